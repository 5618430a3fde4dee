"""The TV's remote as a keyboard, for `remote = "uinput"`."""

import asyncio
import errno
import threading
from collections.abc import Callable, Mapping

from cecd.adapters.traffic import Event
from cecd.devices.device import SLOW_RETRIES
from cecd.devices.problems import Problems
from cecd.kernel.host import Host, InputDevice
from cecd.protocol import keymap
from cecd.protocol.keys import KeyEvent
from cecd.tasks import Tasks

_VALUES = {"release": 0, "press": 1, "repeat": 2}
LINGER = 0.3  # readers lose what they have not read when the device goes, such as the last release


class Keyboard:
    def __init__(self, host: Host, tasks: Tasks, problems: Problems, made: Callable[[], None]) -> None:
        self._host, self._tasks, self._problems, self._made = host, tasks, problems, made
        self._map: dict[str, str] = {}
        self._device: InputDevice | None = None
        self._opener: asyncio.Task[None] | None = None
        self._down = ""

    @property
    def exists(self) -> bool:
        return self._device is not None

    def update(self, keys: Mapping[str, str] | None, adapter_name: str, adapter_id: str) -> None:
        """`keys` are the changes to the default key map. With none, there is no keyboard."""
        if (wanted := {} if keys is None else keymap.changed(keys)) != self._map:
            self.close()
            self._map = wanted
            self._problems.report("keyboard", "")
            if wanted:
                name = f"TV remote (cecd, {adapter_name[:40]})"
                self._opener = self._tasks.spawn(self._open(name, f"cecd/{adapter_id}"))

    def close(self) -> None:
        if self._opener is not None:
            self._opener.cancel()
        if self._device is not None:
            self._write(self._down, 0)
            threading.Timer(LINGER, self._device.close).start()  # which the process waits for at exit
            self._device = None

    async def _open(self, name: str, phys: str) -> None:
        for pause in (*SLOW_RETRIES[:4], 0):
            try:
                self._device = self._host.keyboard(name, phys, set(filter(None, self._map.values())))
            except OSError as error:
                remedy = error.strerror if error.errno == errno.ENOPKG else "run `sudo cecd-allow uinput`"
                self._problems.report("keyboard", f"cannot make a keyboard for the remote: {remedy}")
                await asyncio.sleep(pause)
            else:
                self._problems.report("keyboard", "")
                self._made()
                return

    def happened(self, event: Event) -> None:
        if isinstance(event, KeyEvent) and self._device is not None:
            pressed = keymap.look_up(self._map, event.key, event.button)
            self._write(pressed if event.action == "press" else self._down, _VALUES[event.action])

    def _write(self, key: str, value: int) -> None:
        self._down = key if value else ""
        if key and self._device is not None:
            try:
                self._device.write(key, value)
            except OSError as error:
                self._problems.report("keyboard", f"cannot type on the remote's keyboard: {error.strerror}")
