"""KDE's screen power and input, from KWin's DPMS protocol and ext-idle-notify."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, closing
from functools import partial

from cecd.clients.session.compositor import Event
from cecd.clients.session.wayland import Display, number
from cecd.errors import NotSupported
from cecd.tasks import beside

_NEEDED = "org_kde_kwin_dpms_manager", "ext_idle_notifier_v1", "wl_seat"
_GET_DPMS = 0  # the manager's request
_RELEASE_DPMS = 1
_SUPPORTED, _MODE, _DONE = range(3)  # org_kde_kwin_dpms's events
_DESTROY = 0  # a notification's request
_RESUMED = 1  # its event
_IDLE_MS = 1  # "resumed" comes only after "idled"
_OTHER_DESKTOP = "this is neither GNOME nor KDE on Wayland; setup.md has lines for other desktops' idle tools"
_NO_COMPOSITOR = "neither GNOME nor a Wayland compositor answers; for X11, setup.md has an idle tool's line"


class KWin:
    def __init__(self, display: Display, happened: Callable[[Event], None]) -> None:
        if not all(map(display.names_of, _NEEDED)):
            raise NotSupported(_OTHER_DESKTOP)
        self.screen_off = False
        self._display, self._happened = display, happened
        dpms, notifier, seat = (display.names_of(interface)[0] for interface in _NEEDED)
        self._notifier_version = min(2, display.globals[notifier].version)
        self._manager, self._seat = display.bind(dpms), display.bind(seat)
        self._notifier = display.bind(notifier, self._notifier_version)
        self._dpms: dict[int, int] = {}  # by the output's name
        self._states: dict[int, dict[int, int]] = {}  # for each output, the last value of each event
        self._is_new = True  # a screen that is off already has not just gone off
        display.on_globals = self._follow_outputs

    async def start(self) -> None:
        self._follow_outputs()
        await self._display.round_trip()
        self._is_new = False

    async def watch_for_input(self) -> None:
        is_waiting = True

        def notified(opcode: int, _: bytes) -> None:
            nonlocal is_waiting
            if opcode == _RESUMED and is_waiting:
                is_waiting = False
                self._display.send(notification, _DESTROY)
                self._happened(Event.INPUT)

        notification = self._display.new(notified)
        # Each version's request has that opcode. The second's ignores the programs that inhibit idling.
        self._display.send(self._notifier, self._notifier_version, notification, _IDLE_MS, self._seat)
        await self._display.round_trip()

    def _follow_outputs(self) -> None:
        display = self._display
        outputs = set(display.names_of("wl_output"))
        for name in self._dpms.keys() - outputs:
            display.send(self._dpms.pop(name), _RELEASE_DPMS)
            del self._states[name]
        for name in outputs - self._dpms.keys():
            output = display.bind(name)
            self._states[name] = {}
            self._dpms[name] = display.new(partial(self._dpms_event, self._states[name]))
            display.send(self._manager, _GET_DPMS, self._dpms[name], output)

    def _dpms_event(self, state: dict[int, int], opcode: int, arguments: bytes) -> None:
        if opcode != _DONE:
            state[opcode] = number(arguments)
        elif modes := [each.get(_MODE, 0) for each in self._states.values() if each.get(_SUPPORTED)]:
            was_off, self.screen_off = self.screen_off, all(modes)
            if self.screen_off and not was_off and not self._is_new:
                self._happened(Event.SCREEN_OFF)


@asynccontextmanager
async def connect(happened: Callable[[Event], None]) -> AsyncIterator[KWin]:
    try:
        display = await Display.open()
    except OSError:
        raise NotSupported(_NO_COMPOSITOR) from None
    with closing(display):
        async with beside(display.dispatch()):
            await display.round_trip()
            kwin = KWin(display, happened)
            await kwin.start()
            yield kwin
