"""What the calls on one adapter share, so that they take turns."""

import asyncio
from typing import NamedTuple
from weakref import WeakValueDictionary

from cecd.errors import Error


class Hold(NamedTuple):
    """A key that is down until its caller releases it."""

    destination: int
    stop: asyncio.Event
    task: asyncio.Task[None]


class Turns:
    def __init__(self) -> None:
        self.changing = asyncio.Lock()  # the addresses and the settings
        self.waking, self.scanning, self.pressing = asyncio.Lock(), asyncio.Lock(), asyncio.Lock()
        self.key_locks: WeakValueDictionary[str | None, asyncio.Lock] = WeakValueDictionary()  # by caller
        self.holds: dict[str | None, Hold] = {}  # by caller
        self.key_stops: set[asyncio.Event] = set()  # of every key that is down, or waits for its turn
        self.setting_volume = asyncio.Lock()
        self.volume_calls = 0  # SetVolume stops when this has changed since it began
        self.wakes_cancelled = 0  # a wake stops when this has changed since it began
        self.last_wake: tuple[float, Error | None] = float("-inf"), None  # when it ended, and how
        self.reminder: asyncio.Task[None] | None = None  # announces this machine again after a wake

    def cancel_wakes(self) -> None:
        self.wakes_cancelled += 1

    def cancel_reminder(self) -> None:
        if self.reminder is not None:
            self.reminder.cancel()

    def end_stepping(self) -> None:
        """End every SetVolume that has begun."""
        self.volume_calls += 1

    def end_keys(self) -> None:
        """End every caller's held keys, and the stepping that would press more."""
        self.end_stepping()
        for stop in self.key_stops:
            stop.set()

    async def keys_released(self) -> None:
        """Wait for the keys that are down, or next in turn."""
        async with self.pressing:
            pass
