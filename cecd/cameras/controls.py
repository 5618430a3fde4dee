"""A camera's controls: setting them, presets, and their return after replug, reboot and resume."""

import asyncio
from collections.abc import Callable, Mapping
from functools import partial
from typing import TypeVar

from cecd.cameras import control_io
from cecd.cameras.control_io import Reading, Replayed, is_a_setting
from cecd.cameras.record import CameraRecord, RememberedControl, Values
from cecd.devices.io import NodeIo
from cecd.devices.problems import Problems
from cecd.errors import Error, Failed, InvalidArgs, LimitsExceeded, NotFound
from cecd.kernel.controls import ACTIONS, POSITIONS, V4L2_CID_PRIVACY, ControlType, QueryTimeouts, Value
from cecd.kernel.host import Ioctls
from cecd.store import Slot
from cecd.tasks import Tasks
from cecd.words import quoted

T = TypeVar("T")

REPLAY_PAUSES = (0, 1, 3)  # a camera that has just been powered can ignore the first try
MAX_PRESETS = 32
PRESET_NAME_LENGTH = 32


def shown(kind: int, value: Value) -> Value:
    return bool(value) if kind == ControlType.BOOLEAN else value


def _but_positions(unstuck: Mapping[int, str]) -> dict[int, str]:
    return {key: name for key, name in unstuck.items() if key not in POSITIONS}


class Controls:
    def __init__(
        self,
        io: NodeIo,
        slot: Slot[CameraRecord],
        tasks: Tasks,
        problems: Problems,
        plug_in: Callable[[], str],
        changed: Callable[[], None],
    ) -> None:
        self._io, self._slot, self._tasks, self._problems = io, slot, tasks, problems
        self._plug_in, self._changed = plug_in, changed
        self._lock = asyncio.Lock()
        self._timeouts = QueryTimeouts()
        self._owed: set[int] = set()  # the controls that a replay has still to get right
        self._unstuck: Mapping[int, str] = {}  # the names of those that a write did not get right
        self._replayer: asyncio.Task[None] | None = None

    @property
    def remembered(self) -> Values:
        """Without any movement, which the first release stored, and never opening a privacy shutter."""
        return {
            key: control
            for key, control in self._slot.record.controls.items()
            if key not in ACTIONS and (key != V4L2_CID_PRIVACY or control.value)
        }

    async def read(self) -> list[Reading]:
        async with self._lock:  # so that it shows no half-made change
            return await self._call(control_io.read_all)

    async def adjust(self, wanted: Mapping[str, object], *, remember: bool) -> dict[str, Value]:
        async with self._lock:
            changes = await self._call(lambda handle: control_io.plan(handle, wanted))
            before = self._slot.record
            fresh = {
                control.id: RememberedControl(control.name, shown(control.type, value))
                for _, control, value in changes
                if remember and control.has_value and control.id not in ACTIONS
            }
            applied = self._plug_in() if fresh and not before.controls else before.applied
            after = before._replace(controls={**before.controls, **fresh}, applied=applied)
            work = partial(control_io.carry_out, changes=changes, abandoned=lambda: self._io.worker.stalled)
            try:
                async with self._slot.recorded(after, essential=bool(fresh)):
                    written = await self._call(work)
                    # Some drivers keep a control for each open file, so only the next open shows what stuck.
                    readings = await self._call(partial(control_io.read_again, earlier=written))
            except Error:
                self._changed()  # a hang is announced while the record is still provisional
                raise
            # Only now is it plain which are volatile, since that can depend on a mode.
            stuck = {
                new.control.id
                for old, new in zip(written, readings, strict=True)
                if (old == new or new.control.id in POSITIONS) and is_a_setting(new.control)
            }
            controls = {**before.controls, **{key: control for key, control in fresh.items() if key in stuck}}
            done = {change.control.id for change in changes}
            self._owed -= done
            self._slot.note(self._slot.record._replace(controls=controls, missing=before.missing - done))
            self._report({key: name for key, name in self._unstuck.items() if key not in done})
        return {
            change.name: shown(change.control.type, reading.value)
            for change, reading in zip(changes, readings, strict=True)
            if reading.value is not None
        }

    async def forget(self) -> None:
        async with self._lock:
            await self._slot.save(self._with({}))
            self._report({})

    async def reset(self) -> None:
        async with self._lock:
            async with self._slot.recorded(self._with({}), essential=True):
                await self._call(control_io.write_defaults)
            self._report({})

    async def apply(self, preset: str | None = None) -> None:
        """Write the remembered values. A preset takes their place first."""
        async with self._lock:
            record = self._slot.record if preset is None else self._with(self._preset(preset))
            async with self._slot.recorded(record, essential=preset is not None):
                replayed = await self._write(set(self.remembered))
            self._replay_soon(replayed.unstuck.keys() & POSITIONS)  # which gives their motors time
            if trouble := self._report(_but_positions(replayed.unstuck)):
                raise Failed(trouble)

    async def save_preset(self, name: str) -> None:
        if not (0 < len(name) <= PRESET_NAME_LENGTH and name.isprintable() and name == name.strip()):
            raise InvalidArgs(
                f"a preset's name is 1 to {PRESET_NAME_LENGTH} printable characters, not {quoted(name)}"
            )
        async with self._lock:
            if len(self._slot.record.presets.keys() | {name}) > MAX_PRESETS:
                raise LimitsExceeded(f"a camera has at most {MAX_PRESETS} presets; delete one")
            values = {
                control.id: RememberedControl(control.name, shown(control.type, value))
                for control, value, _ in await self._call(control_io.read_all)
                if value is not None and control_io.is_in_use(control)
            }
            if not values:
                raise InvalidArgs(f"{self._io.name} has no control that can be saved")
            await self._slot.save(
                self._slot.record._replace(presets={**self._slot.record.presets, name: values})
            )
            self._changed()

    async def delete_preset(self, name: str) -> None:
        async with self._lock:
            self._preset(name)
            rest = {key: values for key, values in self._slot.record.presets.items() if key != name}
            await self._slot.save(self._slot.record._replace(presets=rest))
            self._changed()

    def was_read(self) -> None:
        """After a replug or a reboot all are owed, and otherwise those that the camera lacked."""
        record = self._slot.record
        self._replay_soon(set(self.remembered) if record.applied != self._plug_in() else set(record.missing))

    def resumed(self) -> None:
        self._timeouts = QueryTimeouts()
        self._replay_soon(set(self.remembered))  # cameras lose their controls with their power

    async def put_back(self, *, everything: bool) -> bool:
        """Write those that the camera lacked, or all that differ. Returns whether it undid a change."""
        async with self._lock:
            missing = self._slot.record.missing
            replayed = await self._write(
                set(self.remembered if everything else missing), only_if_different=True
            )
            self._report(_but_positions(replayed.unstuck))
        return bool(replayed.written - missing)

    def _preset(self, name: str) -> Values:
        if name not in (presets := self._slot.record.presets):
            raise NotFound(
                f"there is no preset {quoted(name)}; the camera has {', '.join(presets) or 'none'}"
            )
        return presets[name]

    def _with(self, controls: Values) -> CameraRecord:
        return self._slot.record._replace(controls=controls, applied=None, missing=frozenset())

    async def _call(self, work: Callable[[Ioctls], T]) -> T:
        return await self._io.open_and_call(partial(self._timeouts.run, work))

    async def _write(self, keys: set[int], *, only_if_different: bool = False) -> Replayed:
        """The caller holds the lock."""
        remembered = self.remembered
        values = {key: control.value for key, control in remembered.items() if key in keys}
        replayed = await self._call(
            partial(control_io.replay, remembered=values, only_if_different=only_if_different)
        )
        record = self._slot.record
        missing = (record.missing - keys) | replayed.missing
        self._slot.note(record._replace(applied=self._plug_in() if remembered else None, missing=missing))
        return replayed

    def _report(self, unstuck: Mapping[int, str]) -> str:
        """Announce the state of the remembered controls, and return what is wrong with it."""
        record, self._unstuck = self._slot.record, unstuck
        missing = ", ".join(record.controls[key].name for key in sorted(record.missing))
        troubles = [
            missing and f"the camera does not have these remembered controls yet: {missing}",
            f"remembered controls did not stick: {', '.join(unstuck.values())}" if unstuck else "",
        ]
        self._problems.report("controls", trouble := "; ".join(filter(None, troubles)))
        self._changed()
        return trouble

    def _replay_soon(self, keys: set[int]) -> None:
        if keys:
            self._owed |= keys
            if self._replayer is None or self._replayer.done():
                self._replayer = self._tasks.spawn(self._replay())

    async def _replay(self) -> None:
        if self._owed - self._slot.record.missing:  # so that a camera that hangs and recovers gets another
            self._slot.note(self._slot.record._replace(applied=None))
        for pause in REPLAY_PAUSES:
            if pause:
                await asyncio.sleep(pause)
            is_last = pause == REPLAY_PAUSES[-1]
            async with self._lock:
                try:
                    replayed = await self._write(self._owed)
                except Error as error:
                    if is_last:
                        self._problems.report("controls", f"could not apply the remembered controls: {error}")
                    continue
                self._owed = replayed.unstuck.keys() | replayed.missing
                if is_last or not self._owed:
                    self._owed = set()
                    self._report(replayed.unstuck)
                    return
