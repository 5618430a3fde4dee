"""How cecd answers the frames that it receives.

The kernel answers for version, physical address, vendor, name and features. It stops sending Feature
Abort once there is a follower, so whatever is not handled here is aborted here. Active Source is sent only
in answer to a frame that selects this machine or asks who is selected, and Image View On never.

In the quiet time after a Standby, even that answer is held back. When the time is up, cecd asks the display
whether it is on. The answer stays owed for a while, and goes out when the display reports that it is.
"""

from collections.abc import Container

from cecd.protocol.addresses import BROADCAST, TV, AddressType, PhysicalAddress
from cecd.protocol.buttons import Key, Keypress
from cecd.protocol.configuration import NO_VENDOR, Configuration
from cecd.protocol.deck import Deck
from cecd.protocol.keys import KeyEvent
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import DeckInfo, MenuRequest, MenuState, Op, Power, Reason
from cecd.protocol.room import ASLEEP, AWAKE, NEVER, POWER_KEYS, QUIET_TIME, VOLUME_KEYS, Room
from cecd.protocol.station import Effect, Station, TvWentOff
from cecd.protocol.vendors import rules_for
from cecd.protocol.vendors.rules import Rules

ANSWER_TIME = 2.0
OWED_TIME = 30.0  # after the quiet time, for a display that is slow to start
QUESTIONS = 3  # about its power in that time, at most
QUESTION_PAUSE = 5.0
_SIGNS_OF_STARTING = (Op.REPORT_PHYSICAL_ADDR, Op.DEVICE_VENDOR_ID)
# Statements rather than requests: the room learns from them and nobody is owed an answer.
_NEED_NO_ANSWER = {
    Op.FEATURE_ABORT,
    Op.CEC_VERSION,
    Op.SET_OSD_NAME,
    Op.REPORT_POWER_STATUS,
    Op.REPORT_AUDIO_STATUS,
    Op.SET_SYSTEM_AUDIO_MODE,
    Op.SYSTEM_AUDIO_MODE_STATUS,
    Op.DECK_STATUS,
    Op.MENU_STATUS,
}
# Samsung's, but known to every TV here, since its vendor may not have been heard yet.
VENDOR_BUTTONS = {b"\x91": (Key.BACK.word, "return"), b"\x96": ("channel-list", "")}


class Follower:
    """Each method takes a frame or a time, and returns what is to be done."""

    def __init__(self) -> None:
        self.station = Station()
        self.rules = Rules(self.station)
        self.tv_vendor = NO_VENDOR
        self.double_tap: float | None = None  # the user's choice, over the vendor's
        self.delegated: Container[int] = ()  # opcodes that a client answers instead
        self._asked_until = NEVER  # the TV's answer to our last question about its power is due by then
        self._ask_at: float | None = None  # when to ask the display, if an answer is owed
        self._questions_left = 0
        self._going_off: dict[int, float] = {}  # until when each device that we told to stand by is
        self._deck = Deck(self.station)

    @property
    def deadline(self) -> float | None:
        station = self.station
        times = [station.keys.deadline, station.room.deadline, *(when for when, _ in station.timers.values())]
        if station.owes_answer:
            times.append(self._ask_at)
        return min((when for when in times if when is not None), default=None)

    def set_vendor(self, vendor_id: int) -> None:
        if vendor_id != self.tv_vendor:
            self.tv_vendor, self.rules = vendor_id, rules_for(vendor_id)(self.station)
            self.station.timers.clear()

    def move(
        self, configuration: Configuration, addresses: bytes, physical_address: PhysicalAddress
    ) -> list[Effect]:
        """The adapter's state changed. That is never a reason to send anything."""
        station = self.station
        if addresses != station.addresses:
            station.effects += station.keys.release_held()
            station.timers.clear()
            self._deck.watchers.clear()
        if physical_address != station.physical_address:
            station.room = Room(standby_at=station.room.standby_at, tv_known=self.tv_vendor != NO_VENDOR)
            station.power = Power.ON
            self.rules = rules_for(self.tv_vendor)(station)
        station.configuration, station.addresses, station.physical_address, station.room.ours = (
            configuration,
            addresses,
            physical_address,
            addresses,
        )
        for address in addresses:
            station.room.peers.pop(address, None)
        return self._effects()

    def set_deck_status(self, client: str, status: DeckInfo | None) -> list[Effect]:
        self._deck.tell(client, status)
        return self._effects()

    def tick(self, now: float) -> list[Effect]:
        station = self.station
        station.now = now
        station.effects += station.keys.tick(now)
        station.room.tick(now)
        if station.owes_answer and self._ask_at is not None and self._ask_at <= now:
            self._ask_display()
        for name in [name for name, (when, _) in station.timers.items() if when <= now]:
            station.timers.pop(name)[1]()
        return self._effects()

    def sent(self, frame: Frame, acknowledged: bool, now: float) -> list[Effect]:
        station = self.station
        station.now = now
        if not acknowledged:
            station.room.unacknowledged(frame)
            return []
        if frame.opcode in (Op.IMAGE_VIEW_ON, Op.TEXT_VIEW_ON, Op.ACTIVE_SOURCE) and station.quiet:
            self._set_standby_time(NEVER)  # a caller wants the picture back
        station.room.observe(frame, now)
        match frame.decode():
            case (Op.STANDBY,) if frame.destination in (station.room.display, BROADCAST):
                self._set_standby_time(now)
            case (Op.STANDBY,):
                self._going_off[frame.destination] = now + QUIET_TIME
            case (Op.USER_CONTROL_PRESSED, Key.POWER_ON_FUNCTION, _) | (Op.SYSTEM_AUDIO_MODE_REQUEST, _):
                self._going_off.pop(frame.destination, None)
            case (Op.GIVE_DEVICE_POWER_STATUS,) if frame.destination == TV:
                self._asked_until = now + ANSWER_TIME
            case Op.ACTIVE_SOURCE, _ if station.selected:
                station.owes_answer = False
                station.set_power(Power.ON)
        return self._effects()

    def receive(self, frame: Frame, now: float, *, is_reply: bool = False) -> list[Effect]:
        station = self.station
        station.now = now
        if (
            not station.addresses
            or not frame.decode()
            or not (frame.is_broadcast or frame.destination in station.addresses)
        ):
            return []
        from_tv, tv_before, was_selected = frame.initiator == TV, station.room.tv_power, station.selected
        if from_tv:
            frame = self.rules.normalise(frame)
        station.room.observe(frame, now)
        reports = from_tv and frame.opcode == Op.REPORT_POWER_STATUS
        if reports and now < self._asked_until:  # the kernel marks only the replies that a caller waits for
            is_reply, self._asked_until = True, NEVER
        # A CEC 2.0 TV broadcasts each change. A reply says only what was so already.
        announces = reports and frame.is_broadcast and not is_reply
        if announces and tv_before in AWAKE and station.room.tv_power in ASLEEP:
            station.effects.append(TvWentOff())
            self._set_standby_time(now)
        elif frame.opcode == Op.STANDBY and (frame.is_broadcast or frame.initiator == station.room.display):
            self._set_standby_time(now)
        elif frame.initiator == station.room.display and self._answer_is_due():
            self._display_spoke(frame)
        if from_tv and frame.opcode == Op.DEVICE_VENDOR_ID:
            self.set_vendor(frame.decode()[1])
        key_traits = self.rules.key_traits
        station.keys.key_traits = (
            key_traits if self.double_tap is None else key_traits._replace(double_tap=self.double_tap)
        )
        if frame.opcode not in self.delegated and not (from_tv and self.rules.receive(frame)):
            self._answer(frame, was_selected)
        if is_reply:  # a reply to our own question needs no Feature Abort
            self._withhold(Op.FEATURE_ABORT)
        if now < self._going_off.get(frame.initiator, NEVER):  # an answer would light it again
            self._withhold(Op.ACTIVE_SOURCE)
        if station.room.tv_power in AWAKE and station.room.tv_power is not tv_before:
            self.rules.tv_came_on()
        elif station.room.tv_power in ASLEEP and tv_before not in ASLEEP:
            self.rules.tv_went_off()
        return self._effects()

    def _set_standby_time(self, when: float) -> None:
        self.station.room.standby_at, self.station.owes_answer = when, False
        self._ask_at, self._questions_left = when + QUIET_TIME, QUESTIONS

    def _answer_is_due(self) -> bool:
        station = self.station
        in_time = not station.quiet and station.now < station.room.standby_at + QUIET_TIME + OWED_TIME
        return station.owes_answer and station.selected and in_time

    def _ask_display(self) -> None:
        """Only the display can tell whether a person chose us."""
        station = self.station
        station.owes_answer = self._answer_is_due()
        if station.owes_answer:
            station.send(station.room.display, Op.GIVE_DEVICE_POWER_STATUS)
            self._questions_left -= 1
            self._ask_at = station.now + QUESTION_PAUSE if self._questions_left else None

    def _display_spoke(self, frame: Frame) -> None:
        """One that says it is off is asked no more, unless it then shows signs of starting."""
        station = self.station
        if frame.opcode == Op.REPORT_POWER_STATUS:
            self._ask_at = None
            if station.room.display_power in AWAKE:
                self._routed(station.physical_address)
        elif frame.opcode in _SIGNS_OF_STARTING and self._questions_left and self._ask_at is None:
            self._ask_at = station.now + QUESTION_PAUSE

    def _withhold(self, opcode: Op) -> None:
        effects = self.station.effects
        self.station.effects = [it for it in effects if not (isinstance(it, Frame) and it.opcode == opcode)]

    def _effects(self) -> list[Effect]:
        effects, self.station.effects = self.station.effects, []
        return effects

    def _answer(self, frame: Frame, was_selected: bool) -> None:
        station = self.station
        match frame.decode():
            case (Op.GIVE_DEVICE_POWER_STATUS,):
                station.reply(frame, Op.REPORT_POWER_STATUS, station.power)
            case (Op.STANDBY,):
                self._stand_by(frame, was_selected)
                if frame.initiator == TV:
                    station.effects.append(TvWentOff())
            case (Op.REQUEST_ACTIVE_SOURCE,):
                if station.active or station.quiet:  # while the TV is off, an answer would wake the receiver
                    station.confirm_selection()
            case Op.SET_STREAM_PATH, physical_address:
                self._routed(physical_address)
                if station.active:  # the standard wants this even in the quiet time, and it lights nothing
                    station.set_power(Power.ON)
            case Op.ROUTING_CHANGE | Op.ROUTING_INFORMATION, *_, physical_address if station.is_source:
                self._routed(physical_address)
            case (Op.IMAGE_VIEW_ON | Op.TEXT_VIEW_ON,) if AddressType.TV in station.configuration.types:
                station.set_power(Power.ON)
            case Op.MENU_REQUEST, request:
                self._menu(frame, request)
            case Op.PLAY | Op.DECK_CONTROL as opcode, mode if station.has_deck(frame.destination):
                self._deck.obey(frame, (opcode, mode))
            case Op.GIVE_DECK_STATUS, request if station.has_deck(frame.destination):
                self._deck.give_status(frame, request)
            case Op.USER_CONTROL_PRESSED, key, rest:
                self._key(frame, Keypress.received(key, rest))
            case Op.USER_CONTROL_RELEASED | Op.VENDOR_REMOTE_BUTTON_UP, *_:
                station.effects += station.keys.release(frame.initiator)
            case Op.VENDOR_REMOTE_BUTTON_DOWN, code if code in VENDOR_BUTTONS:
                name, button = VENDOR_BUTTONS[code]
                station.effects += station.keys.tap(
                    KeyEvent(frame.initiator, name, button=button), station.now
                )
            case Op.VENDOR_REMOTE_BUTTON_DOWN, _:
                station.abort(frame, Reason.INVALID_OPERAND)
            case opcode, *_ if opcode not in _NEED_NO_ANSWER:
                station.abort(frame, Reason.UNRECOGNIZED_OPCODE)

    def _routed(self, physical_address: PhysicalAddress) -> None:
        station = self.station
        if physical_address != station.physical_address:
            return
        if station.quiet or station.room.display_power not in ASLEEP:
            station.room.active_source = physical_address
            station.confirm_selection()
            if not station.quiet:
                station.set_power(Power.ON)

    def _stand_by(self, frame: Frame, was_selected: bool) -> None:
        station = self.station
        if was_selected:
            station.room.active_source = PhysicalAddress()
            if not frame.is_broadcast and TV not in station.addresses:
                station.send(TV, Op.INACTIVE_SOURCE, station.physical_address)
        if station.power is Power.ON and frame.opcode == Op.STANDBY and not frame.is_broadcast:
            station.set_power(Power.TURNING_OFF)  # whoever asked is listening; a TV that is going off is not
        station.set_power(Power.STANDBY)

    def _menu(self, frame: Frame, request: int) -> None:
        station = self.station
        if request > MenuRequest.QUERY:
            station.abort(frame, Reason.INVALID_OPERAND)
            return
        if request != MenuRequest.QUERY:
            station.menu = MenuState(request)
        station.reply(frame, Op.MENU_STATUS, station.menu)

    def _key(self, frame: Frame, keypress: Keypress) -> None:
        station, key = self.station, keypress.code
        events = station.keys.press(KeyEvent(frame.initiator, str(keypress)), station.now)
        station.effects += events
        if not events or events[-1].action != "press":
            return
        if key == Key.POWER_OFF_FUNCTION or (key == Key.POWER_TOGGLE_FUNCTION and station.power is Power.ON):
            self._stand_by(frame, station.selected)
        elif key in POWER_KEYS:  # plain POWER too: some TVs send it to a machine that has just woken
            station.set_power(Power.ON)
        elif frame.initiator == TV and key not in VOLUME_KEYS:
            station.room.may_wake(TV, station.now)
            # A TV sends its keys to what it is showing. A sleeping receiver passes the picture
            # through without saying where the route goes on.
            route = station.room.active_source
            if not route or (route.value != 0 and station.physical_address.is_behind(route)):
                station.select()
