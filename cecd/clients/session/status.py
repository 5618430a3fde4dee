"""How the features are doing: in the log, and on the session bus for `cecdctl doctor`."""

import logging
from collections.abc import Callable
from contextlib import AsyncExitStack

from cecd.bus.callers import Callers
from cecd.bus.connection import Connection
from cecd.bus.dispatch import Dispatcher
from cecd.bus.interface import Interface
from cecd.bus.names import ROOT, SESSION
from cecd.bus.tree import Tree
from cecd.errors import Error, Failed

log = logging.getLogger(__name__)

Report = Callable[[str], None]


class Status:
    def __init__(self) -> None:
        self.active = False
        self.features: dict[tuple[str, str], str] = {}  # by adapter and word: the problem, or nothing
        self._tree: Tree | None = None
        self._stack = AsyncExitStack()

    async def __aenter__(self) -> "Status":
        try:
            connection = await Connection.open("session")
        except Error as error:
            log.warning("%s", error)  # the volume and the controller work without it
            return self
        self._stack.callback(connection.close)
        self._tree = Tree(connection)
        Dispatcher(connection, self._tree, Callers(connection), _nothing_to_authorise)
        self._export()
        if not await connection.take_name(SESSION):
            connection.close()
            raise Failed("another cecd-session is already running in this session")
        self._tree.announcing = True
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._stack.aclose()

    def report(self, adapter_id: str, word: str, problem: str) -> None:
        if self.features.get((adapter_id, word)) != problem:
            self.features[adapter_id, word] = problem
            log.log(logging.WARNING if problem else logging.INFO, "%s: %s", word, problem or "working")
            self._export()

    def forget(self, adapter_id: str, word: str) -> None:
        self.features.pop((adapter_id, word), None)
        log.info("%s: stopped", word)
        self._export()

    def set_active(self, active: bool) -> None:
        self.active = active
        self._export()

    def _export(self) -> None:
        if self._tree is not None:
            self._tree.update(ROOT, {_INTERFACE: self})


async def _nothing_to_authorise(*_: object) -> None:
    """The interface has no methods, and the bus is the user's own."""


_INTERFACE = Interface[Status](
    SESSION,
    {
        "Active": ("b", lambda it: it.active),
        "Features": ("a(sss)", lambda it: [[*key, problem] for key, problem in it.features.items()]),
    },
)
