"""Background work with an owner."""

import asyncio
import logging
from collections.abc import Coroutine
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
