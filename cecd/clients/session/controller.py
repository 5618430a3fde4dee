"""A game controller's Guide button wakes the TV. Controllers are read beside the game, and never grabbed."""

import asyncio
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import evdev
from evdev.ecodes import BTN_MODE, EV_KEY, EV_SYN

from cecd.clients.adapter import Adapter
from cecd.clients.session.status import Report
from cecd.errors import Error, Failed
from cecd.kernel.inotify import IN_ATTRIB, IN_CREATE, IN_IGNORED, Inotify
from cecd.kernel.input import has_key, pass_only

INPUT = Path("/dev/input")
ACCESS_DELAY = 3.0  # seconds. udev lets the active user open a controller a moment after its node appears


async def run(adapter: Adapter, report: Report) -> None:
    pressed = asyncio.Event()
    with closing(Controllers(pressed.set, report)) as controllers:
        controllers.watch()
        while await pressed.wait():
            try:
                await adapter.call("Wake")
                controllers.scan()  # which takes back an earlier failure
            except Error as error:
                report(f"the TV did not wake at the last press: {error}")
            pressed.clear()  # presses during a wake ask for nothing more


class Controllers:
    def __init__(self, pressed: Callable[[], None], report: Report) -> None:
        self._pressed, self._report = pressed, report
        self._loop = asyncio.get_running_loop()
        self._devices: dict[str, evdev.InputDevice[str]] = {}
        self._inotify: Inotify | None = None
        self._second_look: asyncio.TimerHandle | None = None

    def watch(self) -> None:
        self._stop_watching()
        folder = INPUT if INPUT.exists() else INPUT.parent  # it exists only while there is an input device
        try:
            self._inotify = Inotify(str(folder), IN_CREATE | IN_ATTRIB)
        except OSError as error:
            raise Failed(f"cannot watch {INPUT}: {error.strerror}") from None
        self._loop.add_reader(self._inotify.fd, self._folder_changed, self._inotify)
        if folder != INPUT and INPUT.exists():  # it came just before the watch
            self.watch()
        else:
            self.scan()

    def scan(self, *, patient: bool = True) -> None:
        """If `patient`, a controller that may not be read is reported only if that lasts."""
        self._cancel_second_look()
        problem = ""
        for node in INPUT.glob("event*"):
            if node.name not in self._devices and has_key(node.name, BTN_MODE):
                try:
                    self._open(node)
                except PermissionError:
                    problem = f"you may not read the controller at {node}; log in at the screen itself"
                except OSError:  # it has gone again
                    continue
        if problem and patient:
            self._second_look = self._loop.call_later(ACCESS_DELAY, lambda: self.scan(patient=False))
        else:
            self._report(problem)

    def close(self) -> None:
        self._stop_watching()
        self._cancel_second_look()
        for name in list(self._devices):
            self._close(name)

    def _cancel_second_look(self) -> None:
        if self._second_look is not None:
            self._second_look.cancel()
            self._second_look = None

    def _stop_watching(self) -> None:
        if self._inotify is not None:
            self._loop.remove_reader(self._inotify.fd)
            self._inotify.close()
            self._inotify = None

    def _folder_changed(self, inotify: Inotify) -> None:
        if any(mask & IN_IGNORED or name == INPUT.name for mask, name in list(inotify.events())):
            self.watch()
        else:
            self.scan()

    def _open(self, node: Path) -> None:
        self._devices[node.name] = device = evdev.InputDevice(str(node))
        self._loop.add_reader(device.fd, self._read, node.name)
        # Without these, every movement of a stick would wake this program. EV_SYN stands for the types.
        pass_only(device.fd, EV_SYN, EV_KEY)
        pass_only(device.fd, EV_KEY, BTN_MODE)

    def _read(self, name: str) -> None:
        try:
            with suppress(BlockingIOError):
                if any(
                    (it.type, it.code, it.value) == (EV_KEY, BTN_MODE, 1)
                    for it in list(self._devices[name].read())
                ):
                    self._pressed()
        except OSError:
            self._close(name)
            self.scan()  # another may have its number already

    def _close(self, name: str) -> None:
        self._loop.remove_reader((device := self._devices.pop(name)).fd)
        device.close()
