"""Players pause while the TV shows something else or is off, and go on when it comes back."""

import asyncio
from typing import NamedTuple

from cecd.clients.adapter import Adapter
from cecd.clients.session.players import PAUSED, PLAYING, Players, follow_players
from cecd.clients.session.status import Report
from cecd.tasks import beside


class View(NamedTuple):
    """What cecd knows of the TV's picture."""

    has_address: bool
    ours: bool
    elsewhere: bool  # the TV is off, or shows another source

    @classmethod
    def of(cls, adapter: Adapter) -> "View":
        address = adapter["PhysicalAddress"] if adapter.managed and adapter["LogicalAddresses"] else ""
        shows_another = adapter["ActiveSource"] not in ("", address)
        is_off = adapter["TvPower"] in ("standby", "turning-off")
        return cls(
            bool(address), bool(address and adapter["Active"]), bool(address) and (shows_another or is_off)
        )

    def is_lost(self, before: "View") -> bool:
        """A restart of cecd or a blink of hotplug only makes it unknown, and nobody's film stops for that."""
        return self.elsewhere or (before.ours and self.has_address and not self.ours)


async def run(adapter: Adapter, report: Report) -> None:
    paused: set[str] = set()  # by us, and left so since
    async with (
        follow_players(adapter.changes.notify) as players,
        beside(_forget_moved(adapter, players, paused)),
    ):
        report("")
        before = View.of(adapter)
        away = before.elsewhere  # what is started while the TV is away, such as music, plays on
        async for view in adapter.changes.values(lambda: View.of(adapter)):
            if view.ours:
                away = False
                resuming = list(paused)
                paused.clear()
                await asyncio.gather(*(players.command(player, "Play") for player in resuming))
            elif view.is_lost(before) and not away:
                away = True
                playing = [player for player, status in players.status.items() if status == PLAYING]
                paused.update(playing)
                await asyncio.gather(*(players.command(player, "Pause") for player in playing))
            before = view


async def _forget_moved(adapter: Adapter, players: Players, paused: set[str]) -> None:
    """A player that someone has started, stopped or closed meanwhile is no longer ours to resume."""
    before: dict[str, str] = {}
    async for now in adapter.changes.values(lambda: dict(players.status)):
        paused -= {player for player, status in before.items() if now.get(player) not in (status, PAUSED)}
        before = now
