"""The follower alone, with hex in and hex out and a clock of our own."""

from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import NO_VENDOR, Request
from cecd.protocol.follower import Follower
from cecd.protocol.keys import KeyEvent
from cecd.protocol.messages import Frame


def frame(text):
    return Frame.from_bytes(bytes.fromhex(text.replace(":", "")))


class Desk:
    """A player named Den, at address 4 and 1.0.0.0. What it sends is acknowledged."""

    def __init__(
        self,
        vendor=NO_VENDOR,
        *,
        active=False,
        kind="playback",
        address=4,
        physical_address=0x1000,
        **options,
    ):
        self.follower, self.now, self.keys = Follower(), 100.0, []
        self.station = self.follower.station
        named = {name.replace("_", "-"): value for name, value in options.items()}
        self.configuration = Request([kind], named).resolve("Den")
        self.follower.set_vendor(vendor)
        self.follower.move(self.configuration, bytes([address]), PhysicalAddress(physical_address))
        if active:
            self.sends(f"{address:x}f:82:{physical_address:04x}")

    def sends(self, text, acknowledged=True):
        return self.carry_out(self.follower.sent(frame(text), acknowledged, self.now))

    def hears(self, *texts):
        """The frames that it sends in answer."""
        return [out for text in texts for out in self.carry_out(self.follower.receive(frame(text), self.now))]

    def waits(self, seconds):
        end, sent = self.now + seconds, []
        while (deadline := self.follower.deadline) is not None and deadline <= end:
            self.now = max(self.now, deadline)
            sent += self.carry_out(self.follower.tick(self.now))
        self.now = end
        return sent

    def carry_out(self, effects):
        sent = []
        for effect in effects:
            if isinstance(effect, KeyEvent):
                self.keys.append(f"{effect.key} {effect.action}")
            elif isinstance(effect, Frame):
                sent += [bytes(effect).hex(":")]
        for text in list(sent):
            sent += self.sends(text)
        return sent
