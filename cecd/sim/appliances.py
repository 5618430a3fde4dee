"""The other devices in the simulated room: a TV, a receiver and a player that keep to the standard."""

from collections.abc import Callable

from cecd.protocol.addresses import AUDIO_SYSTEM, BROADCAST, TV, DeviceType, PhysicalAddress
from cecd.protocol.buttons import Key
from cecd.protocol.configuration import VERSIONS
from cecd.protocol.messages import Frame, encode
from cecd.protocol.opcodes import Op, Power, Reason
from cecd.sim.wire import Wire

_STATEMENTS = (Op.FEATURE_ABORT, Op.REPORT_POWER_STATUS, Op.SET_OSD_NAME, Op.DECK_STATUS, Op.MENU_STATUS)


class Appliance:
    vendor_id = 0x000C03  # HDMI Licensing's, for which there are no special rules

    def __init__(self, wire: Wire, address: int, physical_address: int, kind: DeviceType, name: str) -> None:
        self.wire = wire
        self.address, self.physical_address, self.kind, self.name = (
            address,
            PhysicalAddress(physical_address),
            kind,
            name,
        )
        self.power = Power.ON
        self.source = PhysicalAddress()  # the last that it heard to be on screen
        self.keys: list[int] = []  # the last few that it was sent
        self.silent = False  # it acknowledges frames and does no more
        wire.stations.append(self)

    def holds(self, address: int) -> bool:
        return address == self.address

    def say(self, destination: int, opcode: int, *operands: object) -> None:
        self.wire.send(self, bytes(Frame(self.address, destination, encode(opcode, *operands))))

    def hear(self, frame: bytes) -> None:
        if not self.silent and (heard := Frame.from_bytes(frame)).decode():
            self.receive(heard)

    def receive(self, frame: Frame) -> None:
        asker = frame.initiator
        match frame.decode():
            case (Op.GIVE_PHYSICAL_ADDR,):
                self.say(BROADCAST, Op.REPORT_PHYSICAL_ADDR, self.physical_address, self.kind)
            case (Op.GIVE_DEVICE_VENDOR_ID,):
                self.say(BROADCAST, Op.DEVICE_VENDOR_ID, self.vendor_id)
            case (Op.GIVE_OSD_NAME,):
                self.say(asker, Op.SET_OSD_NAME, self.name)
            case (Op.GET_CEC_VERSION,):
                self.say(asker, Op.CEC_VERSION, VERSIONS["1.4"])
            case (Op.GIVE_DEVICE_POWER_STATUS,):
                self.say(asker, Op.REPORT_POWER_STATUS, self.power)
            case (Op.STANDBY,):
                self.power, self.source = Power.STANDBY, PhysicalAddress()
            case Op.ACTIVE_SOURCE, physical_address:
                self.source = physical_address
            case Op.INACTIVE_SOURCE, _:
                self.source = PhysicalAddress()
            case Op.SET_STREAM_PATH, physical_address:
                self.source = physical_address
                if physical_address == self.physical_address:
                    self.take_input()
            case (Op.REQUEST_ACTIVE_SOURCE,) if self.source == self.physical_address:
                self.take_input()
            case Op.USER_CONTROL_PRESSED, key, _:
                self.keys = [*self.keys[-99:], key]
                self.pressed(key)
            case (Op.USER_CONTROL_RELEASED,):
                pass
            case opcode, *_ if opcode not in _STATEMENTS and not frame.is_broadcast and asker != BROADCAST:
                self.say(asker, Op.FEATURE_ABORT, opcode, Reason.UNRECOGNIZED_OPCODE)

    def pressed(self, key: int) -> None:
        if key == Key.POWER_ON_FUNCTION:
            self.power = Power.ON
        elif key == Key.POWER:
            self.power = Power.STANDBY if self.power is Power.ON else Power.ON

    def take_input(self) -> None:
        self.power, self.source = Power.ON, self.physical_address
        self.say(BROADCAST, Op.ACTIVE_SOURCE, self.physical_address)


class Player(Appliance):
    vendor_id = 0x080046

    def __init__(self, wire: Wire) -> None:
        super().__init__(wire, 8, 0x1200, DeviceType.PLAYBACK, "Console")
        self.power = Power.STANDBY


class Receiver(Appliance):
    vendor_id = 0x0005CD

    def __init__(self, wire: Wire) -> None:
        super().__init__(wire, AUDIO_SYSTEM, 0x1000, DeviceType.AUDIO_SYSTEM, "Receiver")
        self.has_sound, self.volume, self.muted = True, 17, False
        self.step = 1  # of one volume key
        self.takes_levels = False  # by Set Audio Volume Level, which came with CEC 2.1

    def receive(self, frame: Frame) -> None:
        match frame.decode():
            case (Op.GIVE_SYSTEM_AUDIO_MODE_STATUS,):
                self.say(
                    frame.initiator, Op.SYSTEM_AUDIO_MODE_STATUS, self.has_sound and self.power is Power.ON
                )
            case Op.SYSTEM_AUDIO_MODE_REQUEST, source:
                self.has_sound = bool(source)
                self.power = Power.ON if source else self.power
                self.say(BROADCAST, Op.SET_SYSTEM_AUDIO_MODE, self.has_sound)
            case Op.SET_AUDIO_VOLUME_LEVEL, level if self.takes_levels:
                self.volume = level if level <= 100 else self.volume
            case (Op.GIVE_AUDIO_STATUS,):
                self._report(frame.initiator)
            case (Op.USER_CONTROL_RELEASED,) if self.keys and Key.VOLUME_UP <= self.keys[-1] <= Key.MUTE:
                self._report(frame.initiator)
            case _:
                super().receive(frame)

    def pressed(self, key: int) -> None:
        super().pressed(key)
        self.volume = min(
            100, max(0, self.volume + self.step * ((key == Key.VOLUME_UP) - (key == Key.VOLUME_DOWN)))
        )
        self.muted ^= key == Key.MUTE

    def _report(self, asker: int) -> None:
        self.say(asker, Op.REPORT_AUDIO_STATUS, self.muted << 7 | self.volume)


class Television(Appliance):
    start_time = 1.5
    wakes_to_ignore = 0

    def __init__(self, wire: Wire) -> None:
        super().__init__(wire, TV, 0, DeviceType.TV, "TV")
        self.hotplug: Callable[[bool], None] | None = None  # for a TV that drops it in standby
        self.text = ""  # the last that it was asked to show

    def receive(self, frame: Frame) -> None:
        if frame.opcode in (Op.IMAGE_VIEW_ON, Op.TEXT_VIEW_ON):
            self.wakes_to_ignore -= 1
            if self.wakes_to_ignore < 0:
                self.switch_on()
        elif frame.opcode == Op.SET_OSD_STRING:
            self.text = frame.decode()[2]
        elif frame.opcode == Op.STANDBY:
            self.switch_off()
        elif frame.opcode != Op.ACTIVE_SOURCE or self.power is Power.ON:  # it is deaf to that while it starts
            super().receive(frame)

    def switch_on(self) -> None:
        if self.power is Power.STANDBY:
            self.power = Power.TURNING_ON
            self.wire.clock.later(self.start_time, self._started)

    def switch_off(self) -> None:
        """It tells everyone, also when it was told itself."""
        if self.power is not Power.STANDBY:
            self.power, self.source = Power.STANDBY, PhysicalAddress()
            self.say(BROADCAST, Op.STANDBY)
            if (hotplug := self.hotplug) is not None:
                self.wire.clock.later(0.2, lambda: hotplug(self.power is not Power.STANDBY))

    def introduce(self) -> None:
        self.say(BROADCAST, Op.REPORT_PHYSICAL_ADDR, self.physical_address, self.kind)
        self.say(BROADCAST, Op.DEVICE_VENDOR_ID, self.vendor_id)

    def tap(self, player: int, key: int) -> None:
        """The user presses a key on the TV's remote."""
        self.say(player, Op.USER_CONTROL_PRESSED, key)
        self.say(player, Op.USER_CONTROL_RELEASED)

    def _started(self) -> None:
        if self.power is Power.TURNING_ON:
            self.power = Power.ON
            if self.hotplug is not None:
                self.hotplug(True)
            self.introduce()
