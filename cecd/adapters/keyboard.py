"""The TV's remote as a keyboard, for `remote = "uinput"`."""

from __future__ import annotations

import asyncio
import errno
import threading
from typing import TYPE_CHECKING

from cecd.adapters.control import Event
from cecd.devices.device import SLOW_RETRIES
from cecd.kernel.cec import Capability
from cecd.kernel.host import InputDevice
from cecd.protocol import keymap
from cecd.protocol.configuration import Flag
from cecd.protocol.keys import KeyEvent

if TYPE_CHECKING:
    from cecd.adapters.adapter import CecAdapter

_VALUES = {"release": 0, "press": 1, "repeat": 2}
LINGER = 0.3  # readers lose what they have not read when the device goes, such as the last release


class Keyboard:
    def __init__(self, adapter: CecAdapter) -> None:
        self._adapter = adapter
        self._map: dict[str, str] = {}
        self._device: InputDevice | None = None
        self._opener: asyncio.Task[None] | None = None
        self._down = ""
        adapter.control.listeners.append(self._happened)

    def state_changed(self) -> None:
        adapter = self._adapter
        lacking = adapter.wishes["remote"] == "kernel" and not adapter.can(Capability.RC)
        adapter.complain("rc", "its driver has no input device; set remote to uinput" if lacking else "")
        passthrough = adapter.state.configuration.flags & Flag.ALLOW_RC_PASSTHROUGH  # never both
        wanted = adapter.wishes["remote"] == "uinput" and adapter.claims.managed and not passthrough
        keys = keymap.DEFAULT | adapter.wishes["keys"] if wanted else {}
        if keys != self._map:
            self.close()
            self._map = keys
            adapter.complain("keyboard", "")
            if keys:
                self._opener = adapter.tasks.spawn(self._open())

    def close(self) -> None:
        if self._opener is not None:
            self._opener.cancel()
        if self._device is not None:
            self._write(self._down, 0)
            threading.Timer(LINGER, self._device.close).start()  # which the process waits for at exit
            self._device = None

    async def _open(self) -> None:
        adapter = self._adapter
        for pause in (*SLOW_RETRIES[:4], 0):
            try:
                keys = set(filter(None, self._map.values()))
                self._device = adapter.host.keyboard(
                    f"TV remote (cecd, {adapter.name[:40]})", f"cecd/{adapter.id}", keys
                )
            except OSError as error:
                remedy = error.strerror if error.errno == errno.ENOPKG else "run `sudo cecd-allow uinput`"
                adapter.complain("keyboard", f"cannot make a keyboard for the remote: {remedy}")
                await asyncio.sleep(pause)
            else:
                adapter.complain("keyboard", "")
                return

    def _happened(self, event: Event) -> None:
        if isinstance(event, KeyEvent) and self._device is not None:
            pressed = self._map.get(event.button, self._map.get(event.key, ""))
            self._write(pressed if event.action == "press" else self._down, _VALUES[event.action])

    def _write(self, key: str, value: int) -> None:
        self._down = key if value else ""
        if key and self._device is not None:
            try:
                self._device.write(key, value)
            except OSError as error:
                self._adapter.complain("keyboard", f"cannot type on the remote's keyboard: {error.strerror}")
