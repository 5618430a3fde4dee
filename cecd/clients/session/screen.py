"""The TV goes off with the screen, and comes on when a person is back.

A TV in standby often drops hotplug and raises it again, and the desktop then powers the screen on.
So it is input that wakes the TV, never the screen.
"""

import asyncio
from contextlib import AbstractAsyncContextManager, closing

from cecd.bus.connection import Connection
from cecd.clients.adapter import Adapter
from cecd.clients.session import kwin, mutter
from cecd.clients.session.compositor import Compositor, Event
from cecd.clients.session.status import Report
from cecd.errors import Error

RETURN_TIME = 10.0  # for an adapter that comes back only once the screen is on


async def run(adapter: Adapter, report: Report) -> None:
    events: asyncio.Queue[Event] = asyncio.Queue()
    async with await _compositor(events) as compositor:
        if away := compositor.screen_off:  # since before we started, so it is too late for a Standby
            await compositor.watch_for_input()
        report("")
        while True:
            event = await events.get()
            try:
                if event is Event.INPUT:
                    away = False
                    await adapter.changes.until(lambda: adapter.managed, RETURN_TIME)
                    await adapter.call("Wake")
                elif compositor.screen_off and (not away or adapter["TvPower"] == "on"):
                    if not away:
                        away = True
                        await compositor.watch_for_input()
                    await adapter.call("Standby", "b", False)
                else:
                    continue
                report("")
            except Error as error:
                report(f"the TV did not follow the screen the last time: {error}")


async def _compositor(events: asyncio.Queue[Event]) -> AbstractAsyncContextManager[Compositor]:
    try:
        with closing(await Connection.open("session")) as bus:
            is_gnome = await bus.has_owner(mutter.DISPLAY[0])
    except Error:
        is_gnome = False
    return mutter.connect(events.put_nowait) if is_gnome else kwin.connect(events.put_nowait)
