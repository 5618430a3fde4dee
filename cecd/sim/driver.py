"""What every simulated node shares: open files, unplugging, and ways to fail."""

from __future__ import annotations

import asyncio
import ctypes
import errno
import select
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from cecd.kernel.abi import Argument, failure

KERNEL_VERSION = 0x060C00


def fill(argument: ctypes.Structure, source: ctypes.Structure) -> None:
    ctypes.memmove(ctypes.addressof(argument), bytes(source), ctypes.sizeof(argument))


class Clock:
    """The simulation's one lock, and its timers. Ioctls come from many threads; timers run on the loop."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._loop = asyncio.get_running_loop()

    def now(self) -> float:
        return self._loop.time()

    def later(self, delay: float, action: Callable[[], None]) -> None:
        def locked() -> None:
            with self.lock:
                action()

        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(self._loop.call_later, delay, locked)


class Driver(ABC):
    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.files: list[File] = []
        self.watchers: list[Callable[[], None]] = []  # told of each open
        self.present = True
        self.errors: dict[int | str, int] = {}  # the errno for a request, or for "open"
        self.answering = threading.Event()  # while this is clear, every call hangs
        self.answering.set()

    @abstractmethod
    def ioctl(self, file: File, request: int, argument: Any) -> None: ...

    def readiness(self, file: File) -> int:
        return 0

    def opened(self, file: File) -> None:
        for other in self.files:
            other.notice(opened=True)
        self.files.append(file)
        for watcher in self.watchers:
            self.clock.later(0, watcher)

    def closed(self, file: File) -> None:
        self.files.remove(file)
        for other in self.files:
            other.notice(opened=False)

    def unplug(self) -> None:
        with self.clock.lock:
            self.present = False
            for file in self.files:
                file.changed.notify_all()
        self.answering.set()

    def enter(self, call: int | str) -> None:
        self.answering.wait()
        if not self.present:
            raise failure(errno.ENODEV)
        if call in self.errors:
            raise failure(self.errors[call])


class File:
    def __init__(self, driver: Driver, *, by_cecd: bool = False) -> None:
        driver.enter("open")
        self._driver = driver
        self.by_cecd = by_cecd
        self._uses: list[bool] = []
        self._interrupted = False
        self.changed = threading.Condition(driver.clock.lock)
        with self.changed:
            driver.opened(self)

    def ioctl(self, request: int, argument: Argument) -> None:
        self._driver.enter(request)
        with self.changed:
            self._driver.ioctl(self, request, argument)

    def wait(self) -> int:
        self._driver.answering.wait()
        with self.changed:
            self.changed.wait_for(lambda: self._interrupted or self._readiness())
            self._interrupted = False
            return self._readiness()

    def notice(self, *, opened: bool) -> None:
        """As inotify does, it merges an event with an equal one that is still unread."""
        if self.by_cecd and self._uses[-1:] != [opened]:
            self._uses.append(opened)
            self.changed.notify_all()

    def opens_and_closes(self) -> list[bool]:
        with self.changed:
            uses, self._uses = self._uses, []
        return uses

    def interrupt(self) -> None:
        with self.changed:
            self._interrupted = True
            self.changed.notify_all()

    def close(self) -> None:
        with self.changed:
            self._driver.closed(self)

    def _readiness(self) -> int:
        if not self._driver.present:
            return select.POLLERR | select.POLLHUP | select.POLLPRI
        return self._driver.readiness(self) | (select.POLLPRI if self._uses else 0)
