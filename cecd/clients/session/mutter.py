"""GNOME's screen power and input, from mutter's interfaces on the session bus."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any, NoReturn

from cecd.bus.connection import BUS, Connection, plain
from cecd.bus.names import PROPERTIES
from cecd.clients.session.compositor import Event
from cecd.clients.session.session_bus import session_bus
from cecd.errors import Failed
from cecd.tasks import beside

DISPLAY = "org.gnome.Mutter.DisplayConfig", "/org/gnome/Mutter/DisplayConfig"
IDLE = "org.gnome.Mutter.IdleMonitor", "/org/gnome/Mutter/IdleMonitor/Core", "org.gnome.Mutter.IdleMonitor"


class Mutter:
    def __init__(self, bus: Connection, happened: Callable[[Event], None]) -> None:
        self.screen_off = False
        self._bus, self._happened = bus, happened
        self._gone = asyncio.Event()

    async def start(self) -> None:
        bus = self._bus
        bus.on_signal.append(self._signalled)
        bus.tell_bus("AddMatch", f"sender='{BUS[0]}',member='NameOwnerChanged',arg0='{DISPLAY[0]}'")
        bus.tell_bus("AddMatch", f"sender='{DISPLAY[0]}',path='{DISPLAY[1]}',member='PropertiesChanged'")
        (mode,) = plain(await bus.call(*DISPLAY, PROPERTIES, "Get", "ss", DISPLAY[0], "PowerSaveMode"))
        self.screen_off = mode > 0  # -1 is unknown

    async def watch_for_input(self) -> None:
        await self._bus.call(*IDLE, "AddUserActiveWatch")

    async def fail_when_gone(self) -> NoReturn:
        await self._gone.wait()
        raise Failed("GNOME's compositor has stopped")

    def _signalled(self, signal: Any) -> None:
        match signal.member, *plain(signal.body):
            case "PropertiesChanged", _, {"PowerSaveMode": int(mode)}, _:
                was_off, self.screen_off = self.screen_off, mode > 0
                if self.screen_off and not was_off:
                    self._happened(Event.SCREEN_OFF)
            case "WatchFired", _:
                self._happened(Event.INPUT)
            case "NameOwnerChanged", *_:
                self._gone.set()


@asynccontextmanager
async def connect(happened: Callable[[Event], None]) -> AsyncIterator[Mutter]:
    async with session_bus() as bus:
        mutter = Mutter(bus, happened)
        await mutter.start()
        async with beside(mutter.fail_when_gone()):
            yield mutter
