"""TVs of particular makes. Each withholds what the real one is reported to withhold."""

from cecd.protocol.addresses import BROADCAST, PhysicalAddress
from cecd.protocol.buttons import Key
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import Op, Power
from cecd.sim.appliances import Television
from cecd.sim.wire import Wire


class Branded(Television):
    def __init__(self, wire: Wire) -> None:
        super().__init__(wire)
        self.vendors: dict[int, int] = {}  # the first answer of each device since it appeared
        self.trusted: set[int] = set()  # those that have done what this make wants

    def receive(self, frame: Frame) -> None:
        sender = frame.initiator
        match frame.decode():
            case Op.REPORT_PHYSICAL_ADDR, *_ if self.power is Power.ON:
                self.vendors.pop(sender, None)
                self.appeared(sender)
            case Op.DEVICE_VENDOR_ID, vendor_id:
                self.vendors.setdefault(sender, vendor_id)
            case Op.VENDOR_COMMAND | Op.VENDOR_COMMAND_WITH_ID, *_:
                self.command(sender, frame.payload[1:].hex(":"))
            case _:
                super().receive(frame)

    def appeared(self, player: int) -> None:
        pass

    def command(self, player: int, operands: str) -> None:
        pass

    def switch_off(self) -> None:
        self.trusted.clear()
        super().switch_off()


class Lg(Branded):
    """Keys go only to a device that gave LG's id and finished the handshake."""

    vendor_id = 0x00E091

    def appeared(self, player: int) -> None:
        self.wire.clock.later(0.2, lambda: self.say(player, Op.GIVE_DEVICE_VENDOR_ID))
        self.wire.clock.later(0.8, lambda: self._greet(player))

    def _greet(self, player: int) -> None:
        if self.vendors.get(player) == self.vendor_id:
            self.say(player, Op.VENDOR_COMMAND, b"\x01")

    def command(self, player: int, operands: str) -> None:
        if operands == "02:05":
            self.say(player, Op.VENDOR_COMMAND, b"\x04\x00")
        elif operands == "05:01":
            self.trusted.add(player)

    def tap(self, player: int, key: int) -> None:
        if player in self.trusted:
            super().tap(player, key)


class Samsung(Branded):
    """Return is a vendor button, transport keys are deck commands, and other keys come twice."""

    vendor_id = 0x0000F0
    _OWN_WAYS = {
        Key.BACK: (Op.VENDOR_REMOTE_BUTTON_DOWN, b"\x91"),
        Key.PLAY: (Op.PLAY, 0x24),
        Key.STOP: (Op.DECK_CONTROL, 0x03),
    }

    def introduce(self) -> None:
        super().introduce()
        self.say(BROADCAST, Op.VENDOR_COMMAND_WITH_ID, self.vendor_id, b"\x23")

    def tap(self, player: int, key: int) -> None:
        if key in self._OWN_WAYS:
            self.say(player, *self._OWN_WAYS[Key(key)])
        else:
            super().tap(player, key)
            super().tap(player, key)


class Panasonic(Branded):
    """Only the arrows and OK go to a device that has not sent its capabilities."""

    vendor_id = 0x008045

    def introduce(self) -> None:
        super().introduce()
        self.say(BROADCAST, Op.VENDOR_COMMAND_WITH_ID, self.vendor_id, b"\x20\x00")

    def appeared(self, player: int) -> None:
        self.wire.clock.later(0.5, lambda: self.say(player, Op.VENDOR_COMMAND, b"\x10\x01\x05"))

    def command(self, player: int, operands: str) -> None:
        if operands.startswith("10:02:ff:ff") and self.vendors.get(player) == self.vendor_id:
            self.trusted.add(player)

    def tap(self, player: int, key: int) -> None:
        if key <= Key.RIGHT or player in self.trusted:
            super().tap(player, key)


class Philips(Branded):
    """It ignores the first wake, sends no standard release, and repeats Info."""

    vendor_id = 0x00903E
    wakes_to_ignore = 1

    def introduce(self) -> None:
        super().introduce()
        self.say(BROADCAST, Op.ROUTING_CHANGE, PhysicalAddress(0), PhysicalAddress(0))

    def tap(self, player: int, key: int) -> None:
        for _ in range(3 if key == Key.DISPLAY_INFORMATION else 1):
            self.say(player, Op.USER_CONTROL_PRESSED, key)
        self.say(player, Op.VENDOR_REMOTE_BUTTON_UP, bytes([key]))


class Sony(Branded):
    """It wakes without reporting its power, and knows only the sources that have spoken up since."""

    vendor_id = 0x080046

    def introduce(self) -> None:
        super().introduce()
        self.say(BROADCAST, Op.VENDOR_COMMAND_WITH_ID, self.vendor_id, b"\x00\x04\x00\x01")

    def appeared(self, player: int) -> None:
        self.trusted.add(player)

    def tap(self, player: int, key: int) -> None:
        if player in self.trusted:
            super().tap(player, key)


class Toshiba(Branded):
    """Its menu keys are wrapped, and go only to a device that gave Toshiba's id."""

    vendor_id = 0x000CE7

    def tap(self, player: int, key: int) -> None:
        if key not in (Key.MEDIA_TOP_MENU, Key.MEDIA_CONTEXT_SENSITIVE_MENU):
            super().tap(player, key)
        elif self.vendors.get(player) == 0x000039:
            for inner in (bytes([Op.USER_CONTROL_PRESSED, key]), bytes([Op.USER_CONTROL_RELEASED])):
                self.say(player, Op.VENDOR_COMMAND_WITH_ID, 0x000039, inner)


MAKES = {make.__name__.lower(): make for make in Branded.__subclasses__()}
