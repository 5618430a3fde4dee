"""Whether this user's desktop is the one on the screen, by logind."""

import asyncio
import os
from collections.abc import Callable
from typing import Any

from cecd.bus.connection import BUS, Connection, RemoteError, plain
from cecd.bus.logind import LOGIND
from cecd.bus.names import PROPERTIES

_GRAPHICAL = ("wayland", "x11")
_MATCHES = (
    f"sender='{BUS[0]}',member='NameOwnerChanged',arg0='{LOGIND[0]}'",
    f"type='signal',sender='{LOGIND[0]}',path_namespace='{LOGIND[1]}/seat'",
    # A compositor that is started from a console changes the type of its session.
    f"type='signal',sender='{LOGIND[0]}',path_namespace='{LOGIND[1]}/session'",
    f"type='signal',sender='{LOGIND[0]}',member='SessionRemoved'",
)


class Seat:
    def __init__(self, connection: Connection, changed: Callable[[], None]) -> None:
        self.active: bool | None = None  # until logind has been asked
        self._connection, self._changed = connection, changed

    async def follow(self) -> None:
        connection, stale = self._connection, asyncio.Event()

        def signalled(signal: Any) -> None:
            about_logind = signal.sender == BUS[0] and signal.body[:1] == [LOGIND[0]]
            if about_logind or signal.path.startswith(LOGIND[1]):
                stale.set()

        connection.on_signal.append(signalled)
        for rule in _MATCHES:
            connection.tell_bus("AddMatch", rule)
        while True:
            try:
                self.active = is_active(await self._sessions(), os.getuid())
            except RemoteError:  # there is no logind, or it is restarting
                self.active = self.active is not False
            self._changed()
            await stale.wait()
            stale.clear()

    async def _sessions(self) -> list[dict[str, Any]]:
        found = []
        for *_, path in (await self._connection.call(*LOGIND, "ListSessions"))[0]:
            question = PROPERTIES, "GetAll", "s", f"{LOGIND[0]}.Session"
            try:
                found += plain(await self._connection.call(LOGIND[0], path, *question))
            except RemoteError as error:
                if not error.name.endswith("UnknownObject"):  # else it has just ended
                    raise
        return found


def is_active(sessions: list[dict[str, Any]], uid: int) -> bool:
    """A user unit is in no session, so this goes by the user's. logind calls all seatless ones active."""
    # After a logout, a session stays as "closing" for as long as any of its processes does.
    own = [session for session in sessions if session["User"][0] == uid and session["State"] != "closing"]
    desktops = [session for session in own if session["Type"] in _GRAPHICAL]
    if candidates := desktops or [session for session in own if session["Seat"][0]]:
        return any(session["Active"] and session["Seat"][0] for session in candidates)
    return not any(session["Active"] and session["Seat"][0] for session in sessions)
