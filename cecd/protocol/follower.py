"""Answering the room.

The kernel answers for version, physical address, vendor, name and features. It stops sending Feature
Abort once there is a follower, so whatever is not handled here is aborted here. Active Source is sent only
in answer to a frame that selects this machine or asks who is selected, and Image View On never.
"""

from collections.abc import Container
from dataclasses import replace

from cecd.protocol import deck
from cecd.protocol.addresses import TV, AddressType, PhysicalAddress
from cecd.protocol.buttons import Key
from cecd.protocol.configuration import NO_VENDOR, Configuration
from cecd.protocol.keys import KeyEvent
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import MenuRequest, MenuState, Op, Power, Reason, StatusRequest
from cecd.protocol.room import ASLEEP, AWAKE, POWER_KEYS, VOLUME_KEYS, Room
from cecd.protocol.station import Effect, Station, TvWentOff
from cecd.protocol.vendors import Rules, rules_for

# Statements rather than requests: the room learns from them and nobody is owed an answer.
_TAKEN_IN = {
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
        self.me = Station()
        self.rules = Rules(self.me)
        self.tv_vendor = NO_VENDOR
        self.double_tap: float | None = None  # the user's choice, over the vendor's
        self.delegated: Container[int] = ()  # opcodes that a client answers instead
        self._deck_watchers: dict[int, Frame] = {}

    @property
    def deadline(self) -> float | None:
        times = self.me.keys.deadline, self.me.room.deadline, *(when for when, _ in self.me.timers.values())
        return min((when for when in times if when is not None), default=None)

    def set_vendor(self, vendor_id: int) -> None:
        if vendor_id != self.tv_vendor:
            self.tv_vendor, self.rules = vendor_id, rules_for(vendor_id)(self.me)
            self.me.timers.clear()

    def move(self, configuration: Configuration, addresses: bytes, place: PhysicalAddress) -> list[Effect]:
        """The adapter's state changed. That is never a reason to send anything."""
        me = self.me
        if addresses != me.addresses:
            me.effects += me.keys.let_go()
            me.timers.clear()
            self._deck_watchers.clear()
        if place != me.place:
            me.room, me.power = Room(), Power.ON
            self.rules = rules_for(self.tv_vendor)(me)
        me.configuration, me.addresses, me.place, me.room.ours = configuration, addresses, place, addresses
        for address in addresses:
            me.room.peers.pop(address, None)
        return self._effects()

    def tick(self, now: float) -> list[Effect]:
        me = self.me
        me.now = now
        me.effects += me.keys.tick(now)
        me.room.tick(now)
        for name in [name for name, (when, _) in me.timers.items() if when <= now]:
            me.timers.pop(name)[1]()
        return self._effects()

    def sent(self, frame: Frame, acknowledged: bool, now: float) -> list[Effect]:
        me = self.me
        me.now = now
        if not acknowledged:
            me.room.unacknowledged(frame)
            return []
        me.room.observe(frame, now)
        if frame.opcode == Op.ACTIVE_SOURCE and me.selected:
            me.set_power(Power.ON)
        return self._effects()

    def receive(self, frame: Frame, now: float, *, is_reply: bool = False) -> list[Effect]:
        me = self.me
        me.now = now
        if (
            not me.addresses
            or not frame.decode()
            or not (frame.is_broadcast or frame.destination in me.addresses)
        ):
            return []
        from_tv, tv_before, was_selected = frame.initiator == TV, me.room.tv_power, me.selected
        if from_tv:
            frame = self.rules.mend(frame)
        me.room.observe(frame, now)
        if from_tv and frame.opcode == Op.DEVICE_VENDOR_ID:
            self.set_vendor(frame.decode()[1])
        habits = self.rules.habits
        me.keys.habits = habits if self.double_tap is None else replace(habits, double_tap=self.double_tap)
        if frame.opcode not in self.delegated and not (from_tv and self.rules.receive(frame)):
            self._answer(frame, was_selected)
        if is_reply:  # someone here was waiting for it
            me.effects = [
                it for it in me.effects if not (isinstance(it, Frame) and it.opcode == Op.FEATURE_ABORT)
            ]
        if me.room.tv_power in AWAKE and me.room.tv_power is not tv_before:
            self.rules.tv_came_on()
        elif me.room.tv_power in ASLEEP and tv_before not in ASLEEP:
            self.rules.tv_went_off()
        return self._effects()

    def _effects(self) -> list[Effect]:
        effects, self.me.effects = self.me.effects, []
        return effects

    def _answer(self, frame: Frame, was_selected: bool) -> None:
        me = self.me
        match frame.decode():
            case (Op.GIVE_DEVICE_POWER_STATUS,):
                me.reply(frame, Op.REPORT_POWER_STATUS, me.power)
            case (Op.STANDBY,):
                self._stand_by(frame, was_selected)
                if frame.initiator == TV:
                    me.effects.append(TvWentOff())
            case (Op.REQUEST_ACTIVE_SOURCE,):
                if me.active:  # while the TV is off, an answer would wake the receiver
                    me.confirm_selection()
            case Op.SET_STREAM_PATH, place:
                self._routed(place)
            case Op.ROUTING_CHANGE | Op.ROUTING_INFORMATION, *_, place if me.is_source:
                self._routed(place)
            case (Op.IMAGE_VIEW_ON | Op.TEXT_VIEW_ON,) if AddressType.TV in me.configuration.types:
                me.set_power(Power.ON)
            case Op.MENU_REQUEST, request:
                self._menu(frame, request)
            case Op.PLAY | Op.DECK_CONTROL as opcode, mode if me.has_deck(frame.destination):
                self._deck_command(frame, (opcode, mode))
            case Op.GIVE_DECK_STATUS, request if me.has_deck(frame.destination):
                self._deck_status(frame, request)
            case Op.USER_CONTROL_PRESSED, key, _:
                self._key(frame, key)
            case Op.USER_CONTROL_RELEASED | Op.VENDOR_REMOTE_BUTTON_UP, *_:
                me.effects += me.keys.release(frame.initiator)
            case Op.VENDOR_REMOTE_BUTTON_DOWN, code if code in VENDOR_BUTTONS:
                name, button = VENDOR_BUTTONS[code]
                me.effects += me.keys.tap(KeyEvent(frame.initiator, name, button=button), me.now)
            case Op.VENDOR_REMOTE_BUTTON_DOWN, _:
                me.abort(frame, Reason.INVALID_OPERAND)
            case opcode, *_ if opcode not in _TAKEN_IN:
                me.abort(frame, Reason.UNRECOGNIZED_OPCODE)

    def _routed(self, place: PhysicalAddress) -> None:
        if place == self.me.place and self.me.room.tv_power not in ASLEEP:
            self.me.room.active_source = place
            self.me.confirm_selection()
            self.me.set_power(Power.ON)

    def _stand_by(self, frame: Frame, was_selected: bool) -> None:
        me = self.me
        if was_selected:
            me.room.active_source = PhysicalAddress()
            if not frame.is_broadcast and TV not in me.addresses:
                me.send(TV, Op.INACTIVE_SOURCE, me.place)
        if me.power is Power.ON and frame.opcode == Op.STANDBY and not frame.is_broadcast:
            me.set_power(Power.TURNING_OFF)  # whoever asked is listening; a TV that is going off is not
        me.set_power(Power.STANDBY)

    def _menu(self, frame: Frame, request: int) -> None:
        me = self.me
        if request > MenuRequest.QUERY:
            me.abort(frame, Reason.INVALID_OPERAND)
            return
        if request != MenuRequest.QUERY:
            me.menu = MenuState(request)
        me.reply(frame, Op.MENU_STATUS, me.menu)

    def _deck_command(self, frame: Frame, command: tuple[int, int]) -> None:
        me = self.me
        if command not in deck.COMMANDS:
            me.abort(frame, Reason.INVALID_OPERAND)
            return
        before, (me.deck, key) = me.deck, deck.COMMANDS[command]
        if key is not None:
            me.effects += me.keys.tap(KeyEvent(frame.initiator, key.word), me.now)
        if command in deck.WAKING:
            me.set_power(Power.ON)
        if me.deck is not before:
            for request in self._deck_watchers.values():
                me.reply(request, Op.DECK_STATUS, me.deck)

    def _deck_status(self, frame: Frame, request: int) -> None:
        match request:
            case StatusRequest.OFF:
                self._deck_watchers.pop(frame.initiator, None)
            case StatusRequest.ON | StatusRequest.ONCE:
                if request == StatusRequest.ON:
                    self._deck_watchers[frame.initiator] = frame
                self.me.reply(frame, Op.DECK_STATUS, self.me.deck)
            case _:
                self.me.abort(frame, Reason.INVALID_OPERAND)

    def _key(self, frame: Frame, key: int) -> None:
        me = self.me
        events = me.keys.press(KeyEvent(frame.initiator, Key.name_of(key)), me.now)
        me.effects += events
        if not events or events[-1].action != "press":
            return
        if key == Key.POWER_OFF_FUNCTION or (key == Key.POWER_TOGGLE_FUNCTION and me.power is Power.ON):
            self._stand_by(frame, me.selected)
        elif key in POWER_KEYS:  # plain POWER too: some TVs send it to a machine that has just woken
            me.set_power(Power.ON)
        elif frame.initiator == TV and key not in VOLUME_KEYS:
            me.room.may_wake(TV, me.now)
            if not me.room.active_source:  # a TV sends its keys to what it is showing
                me.select()
