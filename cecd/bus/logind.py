"""systemd-logind, on the bus that cecd serves: delay locks, and the news of sleep and shutdown."""

import asyncio
import os
from contextlib import suppress
from typing import Any, Protocol

from dbus_next import Message

from cecd.bus.connection import BUS, Connection, RemoteError, plain
from cecd.bus.names import PROPERTIES
from cecd.errors import Error, Failed
from cecd.tasks import Tasks

LOGIND = "org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager"
TIMEOUT = 10.0
_METHODS = {"suspend": "Suspend", "poweroff": "PowerOff"}
_WHY = "Switching the TV off"
_RESTARTS = ("reboot", "kexec", "soft-reboot")


class Listener(Protocol):
    def going_down(self, lock: str, occasion: str | None) -> None: ...

    def back_up(self, lock: str) -> None: ...

    def logind_returned(self) -> None: ...


class Logind:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._tasks = Tasks("logind")
        self._owner = ""
        self._locks: dict[str, int] = {}
        self._turn = asyncio.Lock()
        self._shutdown_kind = ""

    @property
    def running(self) -> bool:
        return bool(self._owner)

    async def start(self, listener: Listener) -> None:
        connection = self._connection
        connection.on_signal.append(lambda signal: self._signalled(listener, signal))
        connection.tell_bus("AddMatch", f"sender='{BUS[0]}',member='NameOwnerChanged',arg0='{LOGIND[0]}'")
        for member in ("PrepareForSleep", "PrepareForShutdown", "PrepareForShutdownWithMetadata"):
            connection.tell_bus("AddMatch", f"type='signal',sender='{LOGIND[0]}',member='{member}'")
        with suppress(RemoteError):
            (self._owner,) = await connection.call(*BUS, "GetNameOwner", "s", LOGIND[0])

    async def close(self) -> None:
        await self._tasks.close()
        self._release(set(self._locks))

    async def hold(self, locks: set[str]) -> None:
        async with self._turn:
            self._release(self._locks.keys() - locks)
            failure = None
            # One at a time: as a single sleep:shutdown lock, an unprivileged user is denied.
            for what in sorted(locks - self._locks.keys()):
                try:
                    (self._locks[what],) = await self._call("Inhibit", "ssss", what, "cecd", _WHY, "delay")
                except Error as error:
                    failure = error
            if failure is not None:
                raise failure
            if not self._owner and not locks:
                raise Failed("systemd-logind is not running")

    async def perform(self, action: str) -> None:
        await self._call(_METHODS[action], "b", False)

    def _release(self, locks: set[str]) -> None:
        for what in locks:
            os.close(self._locks.pop(what))

    async def _call(self, member: str, signature: str, *args: object) -> list[Any]:
        try:
            async with asyncio.timeout(TIMEOUT):
                return await self._connection.call(*LOGIND, member, signature, *args)
        except TimeoutError:
            raise Failed("systemd-logind does not answer") from None
        except RemoteError as error:
            if error.name.endswith(("ServiceUnknown", "NameHasNoOwner")):
                raise Failed("systemd-logind is not running") from None
            if member != "Inhibit" and error.name.endswith(
                ("AccessDenied", "InteractiveAuthorizationRequired")
            ):
                raise Failed(
                    "logind does not allow it; run `sudo cecd-allow power`, "
                    "or see what blocks it with `systemd-inhibit --list`"
                ) from None
            raise

    def _signalled(self, listener: Listener, signal: Message) -> None:
        if signal.sender == BUS[0] and signal.member == "NameOwnerChanged" and signal.body[0] == LOGIND[0]:
            self._owner = signal.body[2]
            if self._owner:
                listener.logind_returned()
        elif signal.sender == self._owner:  # any program can send us a signal that looks like logind's
            match signal.member, *plain(signal.body):
                case "PrepareForSleep", True:
                    listener.going_down("sleep", "suspend")
                case "PrepareForSleep", False:
                    listener.back_up("sleep")
                case "PrepareForShutdownWithMetadata", True, {"type": kind}:  # systemd 255, ahead of the next
                    self._shutdown_kind = kind
                case "PrepareForShutdown", True:
                    self._tasks.spawn(self._shutting_down(listener))
                case "PrepareForShutdown", False:
                    self._tasks.cancel()
                    listener.back_up("shutdown")

    async def _shutting_down(self, listener: Listener) -> None:
        kind, self._shutdown_kind = self._shutdown_kind, ""
        if not kind:  # the signal does not say whether it is a reboot, but at this moment the property does
            with suppress(Error, TimeoutError):
                async with asyncio.timeout(1):
                    question = PROPERTIES, "Get", "ss", LOGIND[2], "ScheduledShutdown"
                    ((kind, _),) = plain(await self._connection.call(*LOGIND[:2], *question))
        listener.going_down("shutdown", None if kind in _RESTARTS else "shutdown")
