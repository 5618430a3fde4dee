"""What is known of the other devices. It is learnt from frames, ours included, and never by polling."""

from typing import Any, NamedTuple

from cecd.protocol.addresses import AUDIO_SYSTEM, BROADCAST, TV, DeviceType, PhysicalAddress, usual_type
from cecd.protocol.buttons import Key
from cecd.protocol.configuration import NO_VENDOR, VERSION_NAMES
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import Op, Power

NEVER = float("-inf")
# Seconds after a Standby. Devices that go off route and ask as if they were on, and an answer relights them.
QUIET_TIME = 8.0
TRANSITION = 30.0  # seconds after which "turning on" or "turning off" says nothing any more
ASLEEP = (Power.STANDBY, Power.TURNING_OFF)
AWAKE = (Power.ON, Power.TURNING_ON)
VOLUME_KEYS = (Key.VOLUME_UP, Key.VOLUME_DOWN, Key.MUTE, Key.MUTE_FUNCTION, Key.RESTORE_VOLUME_FUNCTION)
POWER_KEYS = (Key.POWER, Key.POWER_TOGGLE_FUNCTION, Key.POWER_OFF_FUNCTION, Key.POWER_ON_FUNCTION)


class Peer(NamedTuple):
    address: int
    kind: str
    physical_address: PhysicalAddress = PhysicalAddress()
    name: str = ""
    vendor_id: int = NO_VENDOR
    version: str = ""
    power: Power | None = None
    volume: int = -1
    muted: bool | None = None


class Room:
    def __init__(self, *, standby_at: float = NEVER, tv_known: bool = False) -> None:
        self.standby_at = standby_at  # when the display was told to go off, unless we have woken it since
        self.tv_known = tv_known  # a TV has been heard here, so a missed frame does not show that it has gone
        self.ours = b""  # this adapter's own addresses, which are never peers
        self.peers: dict[int, Peer] = {}
        self.active_source = PhysicalAddress()
        self.system_audio: bool | None = None
        self.audio_unanswered = False  # the receiver did not answer when it was asked about that
        self.tv_absent = False  # an unknown TV has missed a frame, or a known one every try of a wake
        self.aborted: set[tuple[int, int]] = set()  # who has sent Feature Abort for which opcode
        self.volume_steps: dict[int, int] = {}  # by how much one volume key was seen to move each device
        self.takes_no_level: set[int] = set()  # who refuses or ignores Set Audio Volume Level
        self._stale_at: dict[int, float] = {}

    @property
    def tv_power(self) -> Power | None:
        return self.peers[TV].power if TV in self.peers else None

    @property
    def display(self) -> int:
        """The TV's address; or the receiver's, where that stands in for a display that has no CEC."""
        return AUDIO_SYSTEM if self.tv_absent and AUDIO_SYSTEM in self.peers else TV

    @property
    def display_power(self) -> Power | None:
        return self.peers[self.display].power if self.display in self.peers else None

    @property
    def deadline(self) -> float | None:
        return min(self._stale_at.values(), default=None)

    def is_quiet(self, now: float) -> bool:
        return now < self.standby_at + QUIET_TIME

    def facts(self) -> tuple[object, ...]:
        """Differs whenever anything that a client can see does."""
        return *self.peers.values(), self.active_source, self.system_audio

    def tick(self, now: float) -> None:
        for address in [address for address, when in self._stale_at.items() if when <= now]:
            self.set_power(address, None, now, reported=True)

    def forget_state(self, now: float) -> None:
        """Frames were missed, so forget whatever they could have changed."""
        self.active_source, self.system_audio = PhysicalAddress(), None
        for address in self.peers:
            self.set_power(address, None, now, reported=True)
            self._learn(address, volume=-1, muted=None)

    def unacknowledged(self, frame: Frame) -> None:
        if frame.initiator != frame.destination:  # else a device is seeing whether its address is free
            self._forget(frame.destination)
            self.tv_absent |= frame.destination == TV and not self.tv_known

    def _forget(self, address: int) -> None:
        self._stale_at.pop(address, None)
        self.volume_steps.pop(address, None)
        self.takes_no_level.discard(address)
        if (peer := self.peers.pop(address, None)) and peer.physical_address == self.active_source:
            self.active_source = PhysicalAddress()
        if address == AUDIO_SYSTEM:
            self.system_audio = False

    def set_power(self, address: int, power: Power | None, now: float, *, reported: bool = False) -> None:
        was_asleep = address in self.peers and self.peers[address].power in ASLEEP
        seems_to_wake = was_asleep and power not in ASLEEP and not reported
        if seems_to_wake and address == self.display and self.is_quiet(now):
            return  # just after a Standby, only the display's own report shows that it is on
        if address == AUDIO_SYSTEM and was_asleep and power not in ASLEEP:
            self.system_audio, self.audio_unanswered = None, False
        self._learn(address, power=power)
        self._stale_at.pop(address, None)
        if power in (Power.TURNING_ON, Power.TURNING_OFF):
            self._stale_at[address] = now + TRANSITION
        if power in ASLEEP and address in self.peers:
            if address == AUDIO_SYSTEM:
                self.system_audio = False
            if address != TV and self.peers[address].physical_address == self.active_source:
                self.active_source = PhysicalAddress()

    def observe(self, frame: Frame, now: float) -> None:
        """A frame that was on the wire and was acknowledged."""
        sender = frame.initiator
        self._learn(frame.destination)
        if frame.payload:  # a device that is looking for an address polls in that address's name
            self._learn(sender)
        self._observe_identity(sender, frame.decode())
        self._observe_power(frame, now)
        self._observe_routing(sender, frame.decode(), now)

    def _observe_identity(self, sender: int, message: tuple[Any, ...]) -> None:
        match message:
            case Op.REPORT_PHYSICAL_ADDR, physical_address, kind:
                if sender in self.peers and self.peers[sender].physical_address not in (
                    physical_address,
                    PhysicalAddress(),
                ):
                    self._forget(sender)  # another device has that address now
                self._learn(sender, physical_address=physical_address, kind=DeviceType.name_of(kind))
            case Op.FEATURE_ABORT, opcode, _:
                self.aborted.add((sender, opcode))
            case Op.SET_OSD_NAME, name:
                self._learn(sender, name=name.partition("\0")[0].strip())
            case Op.DEVICE_VENDOR_ID, vendor_id:
                self._learn(sender, vendor_id=vendor_id)
            case Op.CEC_VERSION | Op.REPORT_FEATURES, version, *_:
                self._learn(sender, version=VERSION_NAMES.get(version, ""))
            case Op.REPORT_AUDIO_STATUS, status:
                self._learn(
                    sender, volume=status & 0x7F if status & 0x7F <= 100 else -1, muted=status >= 0x80
                )
            case Op.SET_SYSTEM_AUDIO_MODE | Op.SYSTEM_AUDIO_MODE_STATUS, 0 | 1 as on if (
                sender == AUDIO_SYSTEM
            ):
                self.system_audio = bool(on)

    def _observe_power(self, frame: Frame, now: float) -> None:
        sender, receiver = frame.initiator, frame.destination
        match frame.decode():
            case Op.REPORT_POWER_STATUS, status if status <= Power.TURNING_OFF:
                self.set_power(sender, Power(status), now, reported=True)
            case (Op.STANDBY,) if frame.is_broadcast:
                self.forget_state(now)  # each device may or may not obey
                self.set_power(self.display, Power.STANDBY, now)
            case (Op.STANDBY,):
                self.set_power(receiver, Power.STANDBY, now)
                if receiver == self.display:
                    self.active_source = PhysicalAddress()
            case (Op.IMAGE_VIEW_ON | Op.TEXT_VIEW_ON,):
                self.may_wake(receiver, now)
            case Op.USER_CONTROL_PRESSED, key, _ if key in POWER_KEYS:
                self.set_power(receiver, None, now)
            case Op.SET_AUDIO_VOLUME_LEVEL, _:
                self._learn(receiver, volume=-1)
            case Op.USER_CONTROL_PRESSED, key, _ if key in VOLUME_KEYS:
                self._learn(receiver, volume=-1, muted=None)

    def _observe_routing(self, sender: int, message: tuple[Any, ...], now: float) -> None:
        match message:
            case Op.ACTIVE_SOURCE, physical_address:
                self.may_wake(self.display, now)
                self.set_power(sender, Power.ON, now)
                self.active_source = physical_address
            case (Op.REQUEST_ACTIVE_SOURCE,) if sender == self.display:
                self.may_wake(self.display, now)
            case Op.INACTIVE_SOURCE, physical_address if physical_address == self.active_source:
                self.active_source = PhysicalAddress()
            case Op.SET_STREAM_PATH | Op.ROUTING_CHANGE | Op.ROUTING_INFORMATION, *_, physical_address:
                # A switch keeps its selection, so a route that ends at one changes nothing behind it.
                if physical_address.value == 0 or not self.active_source.is_behind(physical_address):
                    self.active_source = physical_address
                if sender == self.display:
                    self.set_power(sender, Power.ON, now)

    def may_wake(self, address: int, now: float) -> None:
        if address in self.peers and self.peers[address].power in ASLEEP:
            self.set_power(address, None, now)

    def _learn(self, address: int, **facts: Any) -> None:
        if address != BROADCAST and address not in self.ours:
            if address == TV:
                self.tv_known, self.tv_absent = True, False
            if address not in self.peers:
                self.peers[address] = Peer(address, usual_type(address))
                if address == AUDIO_SYSTEM:
                    self.system_audio = None
            if facts:
                self.peers[address] = self.peers[address]._replace(**facts)
