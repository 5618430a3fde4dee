"""A camera's controls, and their return after replug, reboot and resume.

The camera's record in the store has `controls`, each with its `name` and `value` by its id, since kernels
rename controls; and `applied`, the boot and plug-in at which they were last written. That is how a restart
of cecd knows to leave alone what another program has set since.
"""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from cecd.devices import adjusting
from cecd.devices.adjusting import Reading
from cecd.errors import Error
from cecd.kernel.controls import ControlType, Value
from cecd.store import Record

if TYPE_CHECKING:
    from cecd.devices.video import VideoNode

log = logging.getLogger(__name__)

SECTION = "cameras"
REPLAY_PAUSES = (0, 1, 3)  # a camera that has just been powered can ignore the first try


def shown(kind: int, value: Value) -> object:
    return bool(value) if kind == ControlType.BOOLEAN else value


class Tuning:
    def __init__(self, camera: VideoNode) -> None:
        self._camera = camera
        self._turn = asyncio.Lock()
        self._owed: set[int] = set()  # the controls that a replay has still to get right
        self._replayer: asyncio.Task[None] | None = None

    @property
    def remembered(self) -> dict[str, object]:
        return {entry["name"]: entry["value"] for entry in self._entries.values()}

    def was_read(self) -> None:
        if self._entries and self._record.get("applied") != self._plug_in:
            self.replay()

    def replay(self) -> None:
        if self._entries and (self._replayer is None or self._replayer.done()):
            self._owed = {int(key, 16) for key in self._entries}
            self._replayer = self._camera.tasks.spawn(self._replay())

    async def survey(self) -> list[Reading]:
        async with self._turn:  # so that it shows no half-made change
            return await self._camera.ask(adjusting.survey)

    async def set(self, wanted: Mapping[str, object], *, remember: bool) -> dict[str, object]:
        camera = self._camera
        async with self._turn:
            changes = await camera.ask(lambda handle: adjusting.plan(handle, wanted))
            kept = self._entries
            fresh = {
                f"{each.control.id:#010x}": {
                    "name": each.control.name,
                    "value": shown(each.control.type, each.value),
                }
                for each in changes
                if remember and each.control.has_value
            }
            fields: dict[str, Any] = {"controls": kept | fresh} if fresh else {}
            if fresh and not kept:
                fields["applied"] = self._plug_in
            try:
                async with camera.store.recorded(SECTION, camera.id, fields, essential=bool(fresh)):
                    work = partial(
                        adjusting.carry_out, changes=changes, abandoned=lambda: camera.worker.stalled
                    )
                    readings = await camera.ask(work)
            except Error:
                camera.changed()  # a hang is announced while the record is still provisional
                raise
            self._owed -= {change.control.id for change in changes}
            # Only now is it plain which are volatile, since that can depend on a mode.
            passing = {
                f"{each.control.id:#010x}" for each in readings if not adjusting.is_a_setting(each.control)
            }
            if passing & fresh.keys():
                lasting = kept | {key: entry for key, entry in fresh.items() if key not in passing}
                camera.store.note(SECTION, camera.id, {"controls": lasting or None})
            camera.changed()
        return {
            change.name: shown(change.control.type, reading.value)
            for change, reading in zip(changes, readings, strict=True)
            if reading.value is not None
        }

    async def forget(self) -> None:
        async with self._turn:
            await self._camera.store.save(SECTION, self._camera.id, {"controls": None, "applied": None})
            self._camera.changed()

    @property
    def _record(self) -> Record:
        return self._camera.store.get(SECTION, self._camera.id)

    @property
    def _entries(self) -> dict[str, Any]:
        """Without any that an edit by hand has spoilt."""
        entries = {}
        with suppress(AttributeError):
            for key, entry in self._record.get("controls", {}).items():
                with suppress(ValueError, TypeError, KeyError):
                    value = entry["value"]
                    fits = isinstance(value, str) or (isinstance(value, int) and -(2**63) <= value < 2**63)
                    if int(key, 16) and isinstance(entry["name"], str) and fits:
                        entries[key] = entry
        return entries

    @property
    def _plug_in(self) -> str:
        return f"{self._camera.host.boot_id()}/{self._camera.node.instance}"

    async def _replay(self) -> None:
        camera, trouble = self._camera, ""
        # Then it is tried again if the camera hangs and recovers.
        camera.store.note(SECTION, camera.id, {"applied": None})
        for pause in REPLAY_PAUSES:
            if pause:
                await asyncio.sleep(pause)
            async with self._turn:
                values = {int(key, 16): entry["value"] for key, entry in self._entries.items()}
                owed = {key: value for key, value in values.items() if key in self._owed}
                try:
                    unstuck = await camera.ask(partial(adjusting.replay, remembered=owed))
                except Error as error:
                    trouble = f"could not apply the remembered controls: {error}"
                    continue
                self._owed = set(unstuck)
                camera.store.note(SECTION, camera.id, {"applied": self._plug_in if values else None})
            if not unstuck:
                return
            trouble = f"remembered controls did not stick: {', '.join(unstuck.values())}"
        log.warning("%s: %s", camera.node.name, trouble)
