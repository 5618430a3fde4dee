"""Background work with an owner, and waiting for a condition."""

import asyncio
import logging
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

from cecd.errors import Error

log = logging.getLogger(__name__)


class Tasks:
    """Like a TaskGroup, but one task's failure is logged and the others carry on."""

    def __init__(self, owner: str) -> None:
        self._owner = owner
        self._tasks: set[asyncio.Task[Any]] = set()

    def spawn(self, work: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._done)
        return task

    def cancel(self) -> None:
        for task in self._tasks:
            task.cancel()

    async def close(self) -> None:
        while self._tasks:
            self.cancel()
            await asyncio.wait(self._tasks)

    def _done(self, task: asyncio.Task[Any]) -> None:
        self._tasks.discard(task)
        if task.cancelled() or (error := task.exception()) is None:
            return
        if isinstance(error, Error):
            log.warning("%s: %s", self._owner, error)
        else:
            log.error("%s: internal error", self._owner, exc_info=error)


class Changes:
    """Its owner calls `notify` whenever something has changed that a condition may depend on."""

    def __init__(self) -> None:
        self._next = asyncio.Event()
        self._closed: Error | None = None

    def notify(self) -> None:
        self._next.set()
        self._next.clear()

    def close(self, error: Error) -> None:
        """End every wait with this error, now and later."""
        self._closed = error
        self.notify()

    async def until(self, condition: Callable[[], object], timeout: float | None) -> bool:
        """Whether the condition came true in time."""
        if self._closed is None and condition():
            return True
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout):
                while self._closed is None and not condition():
                    await self._next.wait()
        if self._closed is not None:
            raise self._closed
        return bool(condition())
