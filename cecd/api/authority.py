"""Who may do what. All authorisation is here, and the rules are the same on every bus."""

import asyncio
import grp
import itertools
import logging
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from enum import StrEnum

from cecd.bus import Variant
from cecd.bus.callers import Caller, Callers
from cecd.bus.connection import Connection
from cecd.errors import AccessDenied, Error, InteractiveAuthorizationRequired, LimitsExceeded

log = logging.getLogger(__name__)

POLKIT = (
    "org.freedesktop.PolicyKit1",
    "/org/freedesktop/PolicyKit1/Authority",
    "org.freedesktop.PolicyKit1.Authority",
)
POLKIT_TIMEOUT = 20.0
PROMPT_TIMEOUT = 300.0
MAX_QUESTIONS_EACH = 96  # one user's calls that wait for polkit, so that nobody can crowd others out
# The system bus lets a connection wait for 128 replies. These leave 16 of them for logind.
MAX_OPEN_PROMPTS, MAX_OPEN_CHECKS = 80, 32
MAX_OPEN_EACH = 8  # of either kind, for one user


class Action(StrEnum):
    ANYONE = ""
    CONTROL = "org.cecd.control"
    CONFIGURE = "org.cecd.configure"
    RAW = "org.cecd.raw"
    ADMINISTER = "org.cecd.administer"


# What a member of `video` could do anyway, by opening the nodes.
_VIDEO_MAY = {Action.CONTROL, Action.CONFIGURE, Action.RAW}


def passes_without_polkit(caller: Caller, action: str) -> bool:
    return caller.uid in (0, os.geteuid()) or (action in _VIDEO_MAY and _is_in_video(caller))


def _is_in_video(caller: Caller) -> bool:
    try:
        return grp.getgrnam("video").gr_gid in caller.gids
    except KeyError:
        return False


class _Places:
    """For questions that polkit has not answered yet. The others wait here for their turn."""

    def __init__(self, count: int) -> None:
        self._shared = asyncio.Semaphore(count)
        self._own = defaultdict[int | None, asyncio.Semaphore](lambda: asyncio.Semaphore(MAX_OPEN_EACH))

    async def take(self, uid: int | None) -> Callable[[], None]:
        """Returns the function that gives the place back."""
        await (own := self._own[uid]).acquire()
        try:
            await self._shared.acquire()
        except asyncio.CancelledError:
            own.release()
            raise

        def give_back() -> None:
            self._shared.release()
            own.release()

        return give_back


class Authority:
    def __init__(self, connection: Connection, callers: Callers) -> None:
        self._connection = connection
        self._callers = callers
        self._checks = itertools.count()
        self._questions = Counter[int | None]()
        self._prompts, self._silent_checks = _Places(MAX_OPEN_PROMPTS), _Places(MAX_OPEN_CHECKS)

    async def require(self, caller: Caller, actions: Iterable[str] | None, interactive: bool) -> None:
        if actions is None:
            raise AccessDenied("nobody may call this")
        for action in filter(None, actions):
            await self._callers.identify(caller)
            if passes_without_polkit(caller, action):
                continue
            if self._questions[caller.uid] >= MAX_QUESTIONS_EACH:
                raise LimitsExceeded(
                    f"at most {MAX_QUESTIONS_EACH} calls of one user can wait for polkit; try again"
                )
            self._questions[caller.uid] += 1
            try:
                await self._ask_polkit(caller, action, interactive)
            finally:
                self._questions[caller.uid] -= 1

    async def _ask_polkit(self, caller: Caller, action: str, interactive: bool) -> None:
        subject = ["system-bus-name", {"name": Variant("s", caller.name)}]
        check = f"cecd-{next(self._checks)}"
        question: tuple[object, ...] = subject, str(action), {}, int(interactive), check
        remedy = "join the video group" if action in _VIDEO_MAY else "run this as root"
        try:
            async with asyncio.timeout(PROMPT_TIMEOUT if interactive else POLKIT_TIMEOUT):
                give_back = await (self._prompts if interactive else self._silent_checks).take(caller.uid)
                (answer,) = await self._connection.call(
                    *POLKIT, "CheckAuthorization", "(sa{sv})sa{ss}us", *question, replied=give_back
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
