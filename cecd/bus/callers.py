"""The connections that are using the service: who each one is, and when it leaves."""

import asyncio
from collections.abc import Callable

from dbus_next import Message

from cecd.bus.connection import BUS, Connection, plain
from cecd.errors import AccessDenied, Error, LimitsExceeded

MAX_CALLERS = 384  # each takes one of the 512 match rules that the system bus allows us


class Caller:
    def __init__(self, name: str) -> None:
        self.name = name
        self.uid: int | None = None  # until it has been identified
        self.gids: list[int] = []
        self.identifying = asyncio.Lock()  # keeps its calls in order meanwhile
        self.gone = False
        self.calls = 0
        self.on_leaving: dict[object, Callable[[], object]] = {}  # keyed by whoever wants to know

    @property
    def match_rule(self) -> str:
        # A rule for each caller: one for all would wake cecd whenever any program left the bus.
        return f"type='signal',sender='{BUS[0]}',member='NameOwnerChanged',arg0='{self.name}'"


class Callers:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._callers: dict[str, Caller] = {}
        connection.on_signal.append(self._signalled)

    def named(self, name: str) -> Caller:
        if name not in self._callers:
            if len(self._callers) >= MAX_CALLERS:
                idle = next((caller for caller in self._callers.values() if not caller.on_leaving), None)
                if idle is None:
                    raise LimitsExceeded(f"cecd serves at most {MAX_CALLERS} programs at once; try again")
                self._forget(idle)
            self._callers[name] = Caller(name)
            self._connection.tell_bus("AddMatch", self._callers[name].match_rule)
        return self._callers[name]

    async def identify(self, caller: Caller) -> None:
        """Ask the bus for the caller's user and groups, unless they are known."""
        async with caller.identifying:
            if caller.uid is not None:
                return
            try:
                answer = await self._connection.call(*BUS, "GetConnectionCredentials", "s", caller.name)
                (credentials,) = plain(answer)
                caller.uid, caller.gids = credentials["UnixUserID"], credentials.get("UnixGroupIDs", [])
            except (Error, KeyError):
                self._forget(caller)
                raise AccessDenied("the bus does not tell who is calling") from None

    def _signalled(self, signal: Message) -> None:
        if (signal.sender, signal.member) == (BUS[0], "NameOwnerChanged"):
            name, _, owner = signal.body
            if not owner and name in self._callers:
                self._forget(self._callers[name])

    def _forget(self, caller: Caller) -> None:
        if self._callers.get(caller.name) is caller:
            del self._callers[caller.name]
            self._connection.tell_bus("RemoveMatch", caller.match_rule)
            caller.gone = True
            for callback in list(caller.on_leaving.values()):
                callback()
