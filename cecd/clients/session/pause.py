"""Players pause while the TV shows something else or is off, and go on when it comes back."""

from contextlib import AsyncExitStack
from typing import NamedTuple

from cecd.clients.adapter import Adapter
from cecd.clients.session.players import PAUSED, PLAYING, Players, follow_players
from cecd.clients.session.status import Report
from cecd.tasks import Tasks, beside

SETTLING = 0.5  # seconds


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


async def _is_lost(adapter: Adapter, before: View, view: View) -> bool:
    """Whether the picture is no longer ours. Players do not pause when cecd has only lost track."""
    if view.elsewhere:
        return True
    if not (before.ours and view.has_address):
        return False
    # When the adapter is unplugged, or another program takes it, `Active` falls just before the rest.
    return not await adapter.changes.until(lambda: View.of(adapter) != view, SETTLING)


async def run(adapter: Adapter, report: Report) -> None:
    paused: set[str] = set()  # by us, and left so since
    commands = Tasks("pause")  # not waited for: behind a hung player, the loop would miss views

    async def pause(player: str) -> None:
        if not await players.command(player, "Pause"):
            paused.discard(player)

    async with (
        follow_players(adapter.changes.notify) as players,
        beside(_forget_changed_players(adapter, players, paused)),
        AsyncExitStack() as stack,
    ):
        stack.push_async_callback(commands.close)
        report("")
        before = View.of(adapter)
        away = before.elsewhere  # what is started while the TV is away, such as music, plays on
        async for view in adapter.changes.values(lambda: View.of(adapter)):
            if view.ours:
                away = False
                while paused:
                    commands.spawn(players.command(paused.pop(), "Play"))
            elif not away and await _is_lost(adapter, before, view):
                away = True
                for player, status in players.status.items():
                    if status == PLAYING:
                        paused.add(player)
                        commands.spawn(pause(player))
            before = view


async def _forget_changed_players(adapter: Adapter, players: Players, paused: set[str]) -> None:
    """A player that someone has started, stopped or closed meanwhile is no longer ours to resume."""
    before: dict[str, str] = {}
    async for now in adapter.changes.values(lambda: dict(players.status)):
        paused -= {player for player, status in before.items() if now.get(player) not in (status, PAUSED)}
        before = now
