"""The TV goes off with the screen, and comes on when a person is back.

A TV in standby often drops hotplug and raises it again, and the desktop then powers the screen on.
So it is input that wakes the TV, never the screen.
"""

import asyncio
from collections.abc import Awaitable
from contextlib import AbstractAsyncContextManager, closing
from weakref import WeakSet

from cecd.bus.connection import Connection
from cecd.clients.adapter import Adapter
from cecd.clients.session import kwin, mutter
from cecd.clients.session.compositor import Compositor, Event
from cecd.clients.session.status import Report
from cecd.errors import Error

RETURN_TIME = 10.0  # for an adapter that comes back only once the screen is on

# Those whose screen has gone off, with no input since. This outlasts `run`, which ends with the compositor:
# the next one starts with its screen on, while the TV is still off.
_unattended: WeakSet[Adapter] = WeakSet()


async def run(adapter: Adapter, report: Report) -> None:
    events: asyncio.Queue[Event] = asyncio.Queue()
    async with await _compositor(events) as compositor:
        if compositor.screen_off:  # since before we started, so it is too late for a Standby
            _unattended.add(adapter)
        if adapter in _unattended:
            await compositor.watch_for_input()
        report("")
        while True:
            if await events.get() is Event.INPUT:
                _unattended.discard(adapter)
                await adapter.changes.until(lambda: adapter.managed, RETURN_TIME)
                report(await _problem_with(adapter.call("Wake")))
            elif compositor.screen_off:
                if adapter not in _unattended:
                    _unattended.add(adapter)
                    await compositor.watch_for_input()
                elif adapter["TvPower"] != "on":  # another Standby could bring another hotplug, and so on
                    continue
                report(await _problem_with(adapter.call("Standby", "b", False)))


async def _problem_with(call: Awaitable[object]) -> str:
    try:
        await call
    except Error as error:
        return f"the TV did not follow the screen the last time: {error}"
    return ""


async def _compositor(events: asyncio.Queue[Event]) -> AbstractAsyncContextManager[Compositor]:
    try:
        with closing(await Connection.open("session")) as bus:
            is_gnome = await bus.has_owner(mutter.DISPLAY[0])
    except Error:
        is_gnome = False
    return mutter.connect(events.put_nowait) if is_gnome else kwin.connect(events.put_nowait)
