"""The remote drives the current player, and the TV can read what that player is doing."""

import asyncio
from contextlib import suppress

from cecd.clients.adapter import Adapter
from cecd.clients.session.players import PAUSED, PLAYING, Players, follow_players
from cecd.clients.session.status import Report
from cecd.errors import Error
from cecd.protocol import keymap
from cecd.protocol.configuration import Flag
from cecd.protocol.opcodes import DeckInfo
from cecd.tasks import beside

MAX_WAITING = 8  # presses, behind a player that does not answer
# By what the default key map makes of a key.
_METHODS = {
    "KEY_PLAYCD": "Play",
    "KEY_PAUSECD": "Pause",
    "KEY_PLAYPAUSE": "PlayPause",
    "KEY_STOPCD": "Stop",
    "KEY_NEXTSONG": "Next",
    "KEY_PREVIOUSSONG": "Previous",
}
_DECK = {PLAYING: DeckInfo.PLAY, PAUSED: DeckInfo.STILL}


async def run(adapter: Adapter, report: Report) -> None:
    methods: asyncio.Queue[str] = asyncio.Queue(MAX_WAITING)

    def heard(key: str, action: str) -> None:
        method = _METHODS.get(keymap.look_up(keymap.DEFAULT, key, ""))
        if method and action == "press" and not _is_typed(adapter, key) and not methods.full():
            methods.put_nowait(method)

    async with (
        follow_players(adapter.changes.notify) as players,
        adapter.keys(heard),
        beside(_tell_deck_status(adapter, players, report)),
    ):
        while method := await methods.get():
            if (player := players.current) is not None:
                await players.command(player, method)


def _is_typed(adapter: Adapter, key: str) -> bool:
    """Then the desktop gets the key from `remote`, and hands it to the player itself."""
    if not adapter["RemoteActive"]:
        return False
    by_kernel = Flag.ALLOW_RC_PASSTHROUGH.word in adapter["Configuration"].get("flags", ())
    return by_kernel or bool(keymap.look_up(keymap.changed(adapter["KeyMap"]), key, ""))


async def _tell_deck_status(adapter: Adapter, players: Players, report: Report) -> None:
    def status() -> DeckInfo:
        return _DECK.get(players.status.get(players.current or "", ""), DeckInfo.STOP)

    try:
        async for copy, deck in adapter.changes.values(lambda: (adapter.managed, status())):
            try:
                if copy is not None:
                    await adapter.call("SetDeckStatus", "s", deck.word)
                report("")
            except Error as error:
                report(str(error))
    finally:
        with suppress(Error):
            await adapter.call("SetDeckStatus", "s", "")
