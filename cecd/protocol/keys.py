"""From what a TV sends to presses, repeats and releases that always balance.

At most one key is down. It comes up at a release frame, at another key, at a timeout, or when
the adapter goes; and a release that finds no key down is dropped.
"""

from typing import NamedTuple

# Senders repeat a held key every 200 to 500 ms, so this much silence is a release.
SILENCE = 0.55
# But some hold a key by saying nothing until its release. Those that are known to send releases get longer.
LONG_SILENCE = 5.0


class KeyEvent(NamedTuple):
    initiator: int
    key: str
    action: str = "press"  # or "repeat" or "release"
    button: str = ""  # a vendor's own name for it, by which a key map can tell it from the standard key


class KeyTraits(NamedTuple):
    """How one make of TV sends keys."""

    double_tap: float = 0.0  # a second press of a key this soon after the first is the same press
    sends_releases: bool = False
    repeating: frozenset[str] | None = None  # the only keys whose repeats are meant


class Keys:
    def __init__(self) -> None:
        self.key_traits = KeyTraits()
        self.deadline: float | None = None
        self._down: KeyEvent | None = None
        self._last_press: tuple[KeyEvent, float] | None = None
        self._releasers: set[int] = set()

    def press(self, key: KeyEvent, now: float) -> list[KeyEvent]:
        events = self.tick(now)
        if key == self._down:
            self.deadline = now + SILENCE
            meant = self.key_traits.repeating is None or key.key in self.key_traits.repeating
            return [key._replace(action="repeat")] if meant else []
        if (
            self._last_press
            and self._last_press[0] == key
            and now - self._last_press[1] < self.key_traits.double_tap
        ):
            return events
        events += self.release_held()
        self._down, self._last_press = key, (key, now)
        trusted = self.key_traits.sends_releases or key.initiator in self._releasers
        self.deadline = now + (LONG_SILENCE if trusted else SILENCE)
        return [*events, key]

    def tap(self, key: KeyEvent, now: float) -> list[KeyEvent]:
        """For a frame that stands for a whole press."""
        return self.release_held() + self.press(key, now) + self.release_held()

    def release(self, initiator: int) -> list[KeyEvent]:
        self._releasers.add(initiator)
        return self.release_held() if self._down and self._down.initiator == initiator else []

    def tick(self, now: float) -> list[KeyEvent]:
        return self.release_held() if self.deadline is not None and now >= self.deadline else []

    def release_held(self) -> list[KeyEvent]:
        down, self._down, self.deadline = self._down, None, None
        return [down._replace(action="release")] if down else []
