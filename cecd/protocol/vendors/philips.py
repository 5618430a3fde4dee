"""Philips EasyLink."""

from cecd.protocol.addresses import BROADCAST, PhysicalAddress
from cecd.protocol.buttons import Key
from cecd.protocol.keys import KeyTraits
from cecd.protocol.messages import Frame, encode
from cecd.protocol.opcodes import Op, Power
from cecd.protocol.vendors.rules import Rules

_ID = 0x00903E
# It repeats other keys too, such as Info, after a single press.
_REPEATING = (
    *range(Key.SELECT, Key.LEFT_DOWN + 1),
    Key.BACK,
    *range(0x20, 0x2A),
    *range(Key.F1_BLUE, Key.F5 + 1),
)


class Philips(Rules):
    vendor_ids = (_ID,)
    announce_as = _ID
    key_traits = KeyTraits(repeating=frozenset(map(Key.name_of, _REPEATING)))

    _selected_at_power_up = False

    def normalise(self, frame: Frame) -> Frame:
        # It routes from itself to itself, and then to the right socket but a wrong address behind
        # it. It may do so by a Set Stream Path that has a Routing Change's operands.
        if frame.opcode not in (Op.ROUTING_CHANGE, Op.SET_STREAM_PATH) or len(frame.payload) < 5:
            return frame
        old, new = (PhysicalAddress(int.from_bytes(frame.payload[at : at + 2])) for at in (1, 3))
        ours = self.station.physical_address
        if old.value == new.value == 0:
            self._selected_at_power_up |= self.station.selected
        else:
            if self._selected_at_power_up and old.value == 0 and new.value >> 12 == ours.value >> 12:
                new = ours
            self._selected_at_power_up = False
        return frame._replace(payload=encode(Op.ROUTING_CHANGE, old, new))

    def receive(self, frame: Frame) -> bool:
        if frame.opcode == Op.DEVICE_VENDOR_ID:  # which it sends only when awake
            self.station.tv_is(Power.ON)
            if self.station.configuration.vendor_id == _ID:
                self.station.send(BROADCAST, Op.DEVICE_VENDOR_ID, _ID)
        return False

    def tv_went_off(self) -> None:
        self._selected_at_power_up = False
