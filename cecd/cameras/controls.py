"""A camera's controls, and their return after replug, reboot and resume."""

import asyncio
import logging
from collections.abc import Callable, Mapping
from functools import partial

from cecd.cameras import control_io
from cecd.cameras.control_io import Reading
from cecd.cameras.record import CameraRecord, RememberedControl
from cecd.devices.io import NodeIo
from cecd.errors import Error
from cecd.kernel.controls import ControlType, Value
from cecd.store import Slot
from cecd.tasks import Tasks

log = logging.getLogger(__name__)

REPLAY_PAUSES = (0, 1, 3)  # a camera that has just been powered can ignore the first try


def shown(kind: int, value: Value) -> Value:
    return bool(value) if kind == ControlType.BOOLEAN else value


class Controls:
    def __init__(
        self,
        io: NodeIo,
        slot: Slot[CameraRecord],
        tasks: Tasks,
        plug_in: Callable[[], str],
        changed: Callable[[], None],
    ) -> None:
        """`plug_in` gives a name that differs at each boot and each replug."""
        self._io, self._slot, self._tasks = io, slot, tasks
        self._plug_in, self._changed = plug_in, changed
        self._lock = asyncio.Lock()
        self._owed: set[int] = set()  # the controls that a replay has still to get right
        self._replayer: asyncio.Task[None] | None = None

    @property
    def remembered(self) -> dict[str, Value]:
        return dict(self._slot.record.controls.values())

    def replay_if_replugged(self) -> None:
        if self._slot.record.controls and self._slot.record.applied != self._plug_in():
            self.replay()

    def replay(self) -> None:
        if self._slot.record.controls and (self._replayer is None or self._replayer.done()):
            self._owed = set(self._slot.record.controls)
            self._replayer = self._tasks.spawn(self._replay())

    async def read(self) -> list[Reading]:
        async with self._lock:  # so that it shows no half-made change
            return await self._io.open_and_call(control_io.read_all)

    async def set(self, wanted: Mapping[str, object], *, remember: bool) -> dict[str, Value]:
        async with self._lock:
            changes = await self._io.open_and_call(lambda handle: control_io.plan(handle, wanted))
            before = self._slot.record
            fresh = {
                control.id: RememberedControl(control.name, shown(control.type, value))
                for _, control, value in changes
                if remember and control.has_value
            }
            applied = self._plug_in() if fresh and not before.controls else before.applied
            after = CameraRecord({**before.controls, **fresh}, applied)
            work = partial(control_io.carry_out, changes=changes, abandoned=lambda: self._io.worker.stalled)
            try:
                async with self._slot.recorded(after, essential=bool(fresh)):
                    readings = await self._io.open_and_call(work)
            except Error:
                self._changed()  # a hang is announced while the record is still provisional
                raise
            self._owed -= {change.control.id for change in changes}
            # Only now is it plain which are volatile, since that can depend on a mode.
            volatile = {each.control.id for each in readings if not control_io.is_a_setting(each.control)}
            lasting = {key: control for key, control in fresh.items() if key not in volatile}
            self._slot.note(self._slot.record._replace(controls={**before.controls, **lasting}))
            self._changed()
        return {
            change.name: shown(change.control.type, reading.value)
            for change, reading in zip(changes, readings, strict=True)
            if reading.value is not None
        }

    async def forget(self) -> None:
        async with self._lock:
            await self._slot.save(CameraRecord({}, None))
            self._changed()

    async def _replay(self) -> None:
        slot, trouble = self._slot, ""
        slot.note(slot.record._replace(applied=None))  # so that a camera that hangs and recovers gets another
        for pause in REPLAY_PAUSES:
            if pause:
                await asyncio.sleep(pause)
            async with self._lock:
                remembered = slot.record.controls
                owed = {key: control.value for key, control in remembered.items() if key in self._owed}
                try:
                    unstuck = await self._io.open_and_call(partial(control_io.replay, remembered=owed))
                except Error as error:
                    trouble = f"could not apply the remembered controls: {error}"
                    continue
                self._owed = set(unstuck)
                slot.note(slot.record._replace(applied=self._plug_in() if remembered else None))
            if not unstuck:
                return
            trouble = f"remembered controls did not stick: {', '.join(unstuck.values())}"
        log.warning("%s: %s", self._io.name, trouble)
