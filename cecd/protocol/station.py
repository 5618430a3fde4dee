"""This machine as a CEC device: its state, and the operations that the rules use.

An operation changes the state and adds to `effects`. The caller does the sending.
"""

from collections.abc import Callable

from cecd.protocol.addresses import BROADCAST, TV, UNREGISTERED, AddressType, PhysicalAddress, usual_type
from cecd.protocol.configuration import HAS_DECK, VERSIONS, Configuration
from cecd.protocol.keys import KeyEvent, Keys
from cecd.protocol.messages import Frame, encode
from cecd.protocol.opcodes import DeckInfo, MenuState, Op, Power, Reason
from cecd.protocol.room import ASLEEP, Room

SOURCES = ("playback", "record", "tuner")
ECHO_TIME = 5.0  # a Standby heard this soon after ours, or after resume, is an echo or was queued


class TvWentOff:
    """The TV told this machine or everyone to stand by, or announced that it is going off."""


Effect = Frame | KeyEvent | TvWentOff


class Station:
    def __init__(self) -> None:
        self.configuration = Configuration()
        self.addresses = b""
        self.physical_address = PhysicalAddress()
        self.room = Room()
        self.keys = Keys()
        self.power = Power.ON  # as the room is told; the machine itself may well be running
        self.deck = DeckInfo.STOP
        self.menu = MenuState.ACTIVATED
        self.tv_year = 0  # from the EDID, or 0
        self.now = 0.0
        self.owes_answer = False  # Active Source was held back in the quiet time
        self.effects: list[Effect] = []
        self.timers: dict[str, tuple[float, Callable[[], object]]] = {}

    @property
    def address(self) -> int:
        """The one to speak from: a source's, if there is a choice."""
        sources = (address for address in self.addresses if usual_type(address) in SOURCES)
        return next(sources, self.addresses[0] if self.addresses else UNREGISTERED)

    @property
    def is_source(self) -> bool:
        return any(kind.word in SOURCES for kind in self.configuration.types)

    @property
    def selected(self) -> bool:
        """The TV's input leads here, whether or not the TV is on."""
        return bool(self.physical_address) and self.room.active_source == self.physical_address

    @property
    def active(self) -> bool:
        return self.selected and self.room.display_power not in ASLEEP

    @property
    def quiet(self) -> bool:
        return self.room.is_quiet(self.now)

    def has_deck(self, address: int) -> bool:
        """Whether the features announced for that address say so."""
        for kind, features in zip(self.configuration.types, self.configuration.features, strict=True):
            if kind in (AddressType.PLAYBACK, AddressType.RECORD) and usual_type(address) in (
                kind.word,
                "backup",
            ):
                profile_end = next(index for index, byte in enumerate(features) if byte < 0x80)
                return bool(features[profile_end + 1] & HAS_DECK)
        return False

    def send(self, destination: int, opcode: Op, *operands: object) -> None:
        self.effects.append(Frame(self.address, destination, encode(opcode, *operands)))

    def reply(self, frame: Frame, opcode: Op, *operands: object) -> None:
        """A broadcast, or a frame from the unregistered address, gives no pair of addresses to answer by."""
        if not frame.is_broadcast and frame.initiator != UNREGISTERED:
            self.effects.append(Frame(frame.destination, frame.initiator, encode(opcode, *operands)))

    def abort(self, frame: Frame, reason: Reason) -> None:
        self.reply(frame, Op.FEATURE_ABORT, frame.opcode, reason)

    def after(self, delay: float, name: str, act: Callable[[], object]) -> None:
        """A later timer of the same name replaces this one."""
        self.timers[name] = self.now + delay, act

    def set_power(self, power: Power) -> None:
        if power is not self.power:
            self.power = power
            if self.configuration.cec_version >= VERSIONS["2.0"] and self.address != UNREGISTERED:
                self.send(BROADCAST, Op.REPORT_POWER_STATUS, power)

    def select(self) -> None:
        """The TV has chosen this machine."""
        self.room.active_source = self.physical_address
        self.set_power(Power.ON)

    def confirm_selection(self) -> None:
        """Say again that we are the source, if we are. This never takes the input from anyone."""
        if self.selected and self.quiet:
            self.owes_answer = True
        elif self.selected:
            self.owes_answer = False
            self.send(BROADCAST, Op.ACTIVE_SOURCE, self.physical_address)

    def report_physical_address(self) -> None:
        self.send(BROADCAST, Op.REPORT_PHYSICAL_ADDR, self.physical_address, self._primary_type())

    def tv_is(self, power: Power) -> None:
        self.room.set_power(TV, power, self.now)

    def _primary_type(self) -> int:
        pairs = zip(self.configuration.types, self.configuration.primary_types, strict=True)
        own = (primary for kind, primary in pairs if kind.word == usual_type(self.address))
        return next(own, self.configuration.primary_types[0])
