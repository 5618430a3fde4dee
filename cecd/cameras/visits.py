"""What happens shortly after another program has opened a V4L2 node. Nothing here polls or holds it open."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable

from cecd.devices.io import NodeIo
from cecd.devices.problems import Problems
from cecd.tasks import Tasks

# Programs set a camera up when they open it, or a little later when they start to stream.
PAUSES = (1.0, 1.5)
MAX_UNDONE = 5  # changes within FIGHT_TIME. A program that makes more has its way
FIGHT_TIME = 60.0


class Visits:
    def __init__(
        self, io: NodeIo, tasks: Tasks, problems: Problems, look: Callable[[bool], Awaitable[bool]]
    ) -> None:
        """`look` is told whether it may undo another program's change, and returns whether it did."""
        self._io, self._tasks, self._problems, self._look = io, tasks, problems, look
        self._loop = asyncio.get_running_loop()
        self._stop_watching: Callable[[], None] | None = None
        self._looker: asyncio.Task[None] | None = None
        self._truce: asyncio.Task[None] | None = None
        self._visited = False
        self._undone_at = deque([float("-inf")] * MAX_UNDONE, maxlen=MAX_UNDONE)

    def watch(self, wanted: bool) -> None:
        if not wanted and self._stop_watching is not None:
            self._stop_watching()
            self._stop_watching = None
            self._problems.report("visits", "")
        elif wanted and self._stop_watching is None:
            try:
                self._stop_watching = self._io.watch_others(self._noticed)
            except OSError as error:
                self._stop_watching = lambda: None
                self._problems.report("visits", f"cannot notice other programs: {error.strerror}")

    def _noticed(self) -> None:
        self._visited = True
        if self._looker is None or self._looker.done():
            self._looker = self._tasks.spawn(self._follow())

    async def _follow(self) -> None:
        while self._visited:
            for pause in PAUSES:
                await asyncio.sleep(pause)
                self._visited &= pause != PAUSES[0]  # this round covers those up to now
                if await self._look(self._truce is None or self._truce.done()):
                    self._undone_at.append(now := self._loop.time())
                    if (rest := self._undone_at[0] + FIGHT_TIME - now) > 0:
                        self._truce = self._tasks.spawn(self._give_way(rest))

    async def _give_way(self, seconds: float) -> None:
        self._problems.report(
            "visits", "another program keeps changing the controls, so cecd leaves them for a minute"
        )
        await asyncio.sleep(seconds)
        self._problems.report("visits", "")
