"""The session's MPRIS players, and what each is doing."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any

from cecd.bus.connection import BUS, Connection, RemoteError, plain
from cecd.bus.names import PROPERTIES
from cecd.clients.session.session_bus import session_bus
from cecd.tasks import Tasks

log = logging.getLogger(__name__)

MPRIS = "org.mpris.MediaPlayer2"
PLAYER = "/org/mpris/MediaPlayer2", f"{MPRIS}.Player"
PLAYING, PAUSED, STOPPED = "Playing", "Paused", "Stopped"
TIMEOUT = 2.0
# These stand in for another player here, or for one on a phone.
_PROXIES = tuple(f"{MPRIS}.{name}" for name in ("playerctld", "kdeconnect", "GSConnect"))


class Players:
    """A player is known by its connection, since one program can have several names."""

    def __init__(self, bus: Connection, tasks: Tasks, changed: Callable[[], None]) -> None:
        self.status: dict[str, str] = {}  # the one that played last comes last
        self._bus, self._tasks, self._changed = bus, tasks, changed
        self._owners: dict[str, str] = {}

    @property
    def current(self) -> str | None:
        """The player that is playing, or else played last."""
        playing = [player for player, status in self.status.items() if status == PLAYING]
        return next(reversed(playing or self.status), None)

    async def start(self) -> None:
        bus = self._bus
        bus.on_signal.append(self._signalled)
        bus.tell_bus("AddMatch", f"sender='{BUS[0]}',member='NameOwnerChanged',arg0namespace='{MPRIS}'")
        bus.tell_bus("AddMatch", f"member='PropertiesChanged',path='{PLAYER[0]}',arg0='{PLAYER[1]}'")
        for name in filter(_is_player, (await bus.call(*BUS, "ListNames"))[0]):
            with suppress(RemoteError):  # it has just gone
                self._owned(name, *await bus.call(*BUS, "GetNameOwner", "s", name))

    async def command(self, player: str, method: str) -> bool:
        """False if it refuses. One that does not answer may still obey later."""
        try:
            async with asyncio.timeout(TIMEOUT):
                await self._bus.call(player, *PLAYER, method)
        except RemoteError as error:
            log.info("a player refused %s: %s", method, error)
            return False
        except TimeoutError:
            log.info("a player did not answer %s", method)
        return True

    def _signalled(self, signal: Any) -> None:
        match signal.member, *plain(signal.body):
            case "NameOwnerChanged", str(name), _, str(owner) if _is_player(name):
                self._owned(name, owner)
            case "PropertiesChanged", _, {"PlaybackStatus": str(status)}, _:
                self._note(signal.sender, status)
            case "PropertiesChanged", _, _, list(invalidated) if "PlaybackStatus" in invalidated:
                self._tasks.spawn(self._read(signal.sender))

    def _owned(self, name: str, owner: str) -> None:
        former = self._owners.pop(name, "")
        if owner:
            self._owners[name] = owner
        if former not in self._owners.values():
            self.status.pop(former, None)
        if owner and owner not in self.status:
            self.status = {owner: STOPPED, **self.status}
            self._tasks.spawn(self._read(owner))
        self._changed()

    async def _read(self, player: str) -> None:
        with suppress(RemoteError):
            question = PLAYER[0], PROPERTIES, "Get", "ss", PLAYER[1], "PlaybackStatus"
            match plain(await self._bus.call(player, *question)):
                case [str(status)]:
                    self._note(player, status)

    def _note(self, player: str, status: str) -> None:
        if (before := self.status.get(player, status)) == status:
            return
        none_has_played = all(each == STOPPED for each in self.status.values())
        if PLAYING in (before, status) or none_has_played:
            del self.status[player]
        self.status[player] = status
        self._changed()


def _is_player(name: str) -> bool:
    return name.startswith(f"{MPRIS}.") and not name.startswith(_PROXIES)


@asynccontextmanager
async def follow_players(changed: Callable[[], None]) -> AsyncIterator[Players]:
    tasks = Tasks("players")
    async with session_bus() as bus:
        try:
            players = Players(bus, tasks, changed)
            await players.start()
            yield players
        finally:
            await tasks.close()
