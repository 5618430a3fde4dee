"""Passes logind's news of sleep and shutdown on to the devices."""

import asyncio
from collections.abc import Callable
from typing import Protocol

from cecd.devices.registry import Registry
from cecd.kernel.host import Host


class Listener(Protocol):
    def going_down(self, lock: str, occasion: str | None) -> None: ...

    def back_up(self, lock: str, at: float, slept: float) -> None: ...

    def logind_returned(self) -> None: ...


class Sleep:
    def __init__(self, registry: Registry, host: Host) -> None:
        self._registry, self._host = registry, host
        self._loop = asyncio.get_running_loop()
        self.started_at = self._loop.time()
        self._time_asleep = host.time_asleep()
        self._listener: Listener | None = None
        self._missed: Callable[[Listener], None] | None = None

    def listen(self, listener: Listener) -> None:
        """The listener gets the last news that it missed, since an adapter can first appear at a resume."""
        self._listener = listener
        if self._missed is not None:
            self._missed(listener)

    def going_down(self, lock: str, occasion: str | None) -> None:
        self._tell(lambda listener: listener.going_down(lock, occasion))

    def back_up(self, lock: str) -> None:
        before, self._time_asleep = self._time_asleep, self._host.time_asleep()
        now, slept = self._loop.time(), self._time_asleep - before
        if lock == "sleep":
            self._registry.resumed()
        self._tell(lambda listener: listener.back_up(lock, now, slept))

    def logind_returned(self) -> None:
        self._tell(lambda listener: listener.logind_returned())

    def _tell(self, news: Callable[[Listener], None]) -> None:
        if self._listener is None:
            self._missed = news
        else:
            news(self._listener)
