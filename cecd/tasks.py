"""Background work with an owner, and waiting for a condition."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from cecd.errors import Error

log = logging.getLogger(__name__)

T = TypeVar("T")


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


@asynccontextmanager
async def beside(work: Coroutine[Any, Any, object]) -> AsyncIterator[None]:
    """Run `work` for as long as the block lasts. If it fails, the block ends with its error."""
    try:
        async with asyncio.TaskGroup() as group:
            task = group.create_task(work)
            yield
            task.cancel()
    except ExceptionGroup as errors:
        raise errors.exceptions[0] from None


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

    async def other_than(self, value: T, read: Callable[[], T]) -> T:
        """Wait until `read` gives another value."""
        await self.until(lambda: read() != value, None)
        return read()

    async def values(self, read: Callable[[], T]) -> AsyncIterator[T]:
        """What `read` gives now, and after each change. A busy reader gets only the latest."""
        value = read()
        while True:
            yield value
            value = await self.other_than(value, read)
