"""Who may do what. All authorisation is here, and the rules are the same on every bus."""

from __future__ import annotations

import asyncio
import contextlib
import grp
import itertools
import logging
import os
from collections import Counter
from collections.abc import Callable, Iterable
from enum import StrEnum

from dbus_next import Message, Variant

from cecd.bus.connection import BUS, Connection, plain
from cecd.errors import AccessDenied, Error, InteractiveAuthorizationRequired, LimitsExceeded

log = logging.getLogger(__name__)

POLKIT = (
    "org.freedesktop.PolicyKit1",
    "/org/freedesktop/PolicyKit1/Authority",
    "org.freedesktop.PolicyKit1.Authority",
)
POLKIT_PATIENCE = 20.0
PROMPT_PATIENCE = 300.0
MAX_QUESTIONS_EACH = 96  # with polkit, for one user: so that the unauthorised cannot crowd others out
MAX_CALLERS = 384  # each takes one of the 512 match rules that the system bus allows us


class Action(StrEnum):
    ANYONE = ""
    CONTROL = "org.cecd.control"
    CONFIGURE = "org.cecd.configure"
    RAW = "org.cecd.raw"
    ADMINISTER = "org.cecd.administer"


# What a member of `video` could do anyway, by opening the nodes.
_VIDEO_MAY = {Action.CONTROL, Action.CONFIGURE, Action.RAW}


class Caller:
    """A connection that is using the service."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.uid: int | None = None
        self.in_video = False
        self.turn = asyncio.Lock()  # keeps its calls in order while it is being identified
        self.gone = False
        self.calls = 0
        self.on_leaving: dict[object, Callable[[], object]] = {}  # by whoever wants to know

    def passes(self, action: Action) -> bool:
        """Without polkit."""
        return self.uid in (0, os.geteuid()) or (self.in_video and action in _VIDEO_MAY)

    @property
    def rule(self) -> str:
        # A rule for each caller: one for all would wake cecd whenever any program left the bus.
        return f"type='signal',sender='{BUS[0]}',member='NameOwnerChanged',arg0='{self.name}'"


class Authority:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._callers: dict[str, Caller] = {}
        self._checks = itertools.count()
        self._questions = Counter[int | None]()
        connection.on_signal.append(self._signalled)

    def caller(self, name: str) -> Caller:
        if name not in self._callers:
            if len(self._callers) >= MAX_CALLERS:
                idle = next((caller for caller in self._callers.values() if not caller.on_leaving), None)
                if idle is None:
                    raise LimitsExceeded(f"cecd serves at most {MAX_CALLERS} programs at once; try again")
                self._forget(idle)
            self._callers[name] = Caller(name)
            self._connection.tell_bus("AddMatch", self._callers[name].rule)
        return self._callers[name]

    async def require(self, caller: Caller, actions: Iterable[Action] | None, *, interactive: bool) -> None:
        if actions is None:
            raise AccessDenied("nobody may call this")
        for action in actions:
            if action is not Action.ANYONE and not await self._passes_by_itself(caller, action):
                if self._questions[caller.uid] >= MAX_QUESTIONS_EACH:
                    raise LimitsExceeded(
                        f"at most {MAX_QUESTIONS_EACH} calls of one user can wait for polkit; try again"
                    )
                self._questions[caller.uid] += 1
                try:
                    await self._ask_polkit(caller, action, interactive)
                finally:
                    self._questions[caller.uid] -= 1

    async def _passes_by_itself(self, caller: Caller, action: Action) -> bool:
        async with caller.turn:
            if caller.uid is None:
                await self._identify(caller)
        return caller.passes(action)

    async def _identify(self, caller: Caller) -> None:
        try:
            (found,) = plain(await self._connection.call(*BUS, "GetConnectionCredentials", "s", caller.name))
            caller.uid = found["UnixUserID"]
        except (Error, KeyError):
            self._forget(caller)
            raise AccessDenied("the bus does not tell who is calling") from None
        with contextlib.suppress(KeyError):
            caller.in_video = grp.getgrnam("video").gr_gid in found["UnixGroupIDs"]

    async def _ask_polkit(self, caller: Caller, action: Action, interactive: bool) -> None:
        subject = ["system-bus-name", {"name": Variant("s", caller.name)}]
        check = f"cecd-{next(self._checks)}"
        question: tuple[object, ...] = subject, str(action), {}, int(interactive), check
        remedy = "join the video group" if action in _VIDEO_MAY else "run this as root"
        try:
            async with asyncio.timeout(PROMPT_PATIENCE if interactive else POLKIT_PATIENCE):
                (answer,) = await self._connection.call(
                    *POLKIT, "CheckAuthorization", "(sa{sv})sa{ss}us", *question
                )
            authorised, could_be, _ = answer
        except (Error, TimeoutError, ValueError, TypeError, asyncio.CancelledError) as error:
            if interactive and isinstance(error, TimeoutError | asyncio.CancelledError):
                self._connection.tell(*POLKIT, "CancelCheckAuthorization", check)  # takes the prompt away
            if isinstance(error, asyncio.CancelledError):
                raise
            log.debug("polkit gave no answer about %s: %s", action, error)
            raise AccessDenied(f"polkit gave no answer about {action}; {remedy}") from None
        if authorised is True:
            return
        if could_be and not interactive:
            raise InteractiveAuthorizationRequired(
                f"{action} needs a password; allow the prompt, or {remedy}"
            )
        raise AccessDenied(f"you are not authorised for {action}; {remedy}")

    def _signalled(self, signal: Message) -> None:
        if (signal.sender, signal.member) == (BUS[0], "NameOwnerChanged"):
            name, _, owner = signal.body
            if not owner and name in self._callers:
                self._forget(self._callers[name])

    def _forget(self, caller: Caller) -> None:
        if self._callers.get(caller.name) is caller:
            del self._callers[caller.name]
            self._connection.tell_bus("RemoveMatch", caller.rule)
            caller.gone = True
            for callback in list(caller.on_leaving.values()):
                callback()
