"""What the calls on one adapter share, so that they take turns."""

import asyncio
from weakref import WeakValueDictionary

from cecd.errors import Error


class Turns:
    def __init__(self) -> None:
        self.changing = asyncio.Lock()  # the addresses and the settings
        self.waking, self.scanning, self.pressing = asyncio.Lock(), asyncio.Lock(), asyncio.Lock()
        self.key_locks: WeakValueDictionary[str | None, asyncio.Lock] = WeakValueDictionary()  # by caller
        # By caller, the key that it holds: on which device, how to end the hold, and its task.
        self.holds: dict[str | None, tuple[int, asyncio.Event, asyncio.Task[None]]] = {}
        self.setting_volume = asyncio.Lock()
        self.volume_calls = 0  # SetVolume stops when this has changed since it began
        self.wakes_cancelled = 0  # a wake stops when this has changed since it began
        self.last_wake: tuple[float, Error | None] = float("-inf"), None  # when it ended, and how
        self.reminder: asyncio.Task[None] | None = None  # announces this machine again after a wake
