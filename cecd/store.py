"""What cecd remembers: state.json, as sections of records of fields.

A field set to None is removed, and so is a record left with no fields. The rest of cecd sees a record
as a typed value, through a `Slot`.
"""

import asyncio
import itertools
import json
import logging
import os
from collections.abc import AsyncIterator, Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

from cecd.errors import Failed

log = logging.getLogger(__name__)

FORMAT = 1
Fields = Mapping[str, Any]  # a record as it stands in the file
Sections = dict[str, dict[str, Fields]]


class Store:
    def __init__(self, folder: Path) -> None:
        self._path = folder / "state.json"
        self._lock = asyncio.Lock()
        self._writer = ThreadPoolExecutor(1, "store")  # fsync on an SD card can take seconds
        self._flusher: asyncio.Task[None] | None = None
        self._dirty = False
        self._failure_logged = False
        self._read_only_reason = ""  # why the file must not be replaced
        self._sections = self._load()

    def section(self, name: str) -> Mapping[str, Fields]:
        """Its records, the least recently changed first."""
        return self._sections.get(name, {})

    def get(self, section: str, key: str) -> Fields:
        return self.section(section).get(key, {})

    async def save(self, section: str, key: str, fields: Fields) -> None:
        """Change fields and sync them to disk, or raise Failed and change nothing."""
        async with self._lock:
            changed = {name: dict(records) for name, records in self._sections.items()}
            if _update(changed, section, key, fields) or self._dirty:
                await self._write(changed)
                _update(self._sections, section, key, fields)

    def note(self, section: str, key: str, fields: Fields) -> None:
        """Change fields now and write them soon. For what no caller is waiting on."""
        if _update(self._sections, section, key, fields):
            self._flush_soon()

    async def save_or_note(self, section: str, key: str, fields: Fields, *, essential: bool) -> None:
        """Save. If that fails and the change is not essential, keep it in memory."""
        try:
            await self.save(section, key, fields)
        except Failed as error:
            if essential:
                raise Failed(f"nothing was changed, since it could not be remembered: {error}") from None
            self.note(section, key, fields)

    @asynccontextmanager
    async def recorded(
        self, section: str, key: str, fields: Fields, *, essential: bool
    ) -> AsyncIterator[None]:
        """Write a change down before it is made. If it is not made, take it back."""
        before = {name: self.get(section, key).get(name) for name in fields}
        await self.save_or_note(section, key, fields, essential=essential)
        try:
            yield
        except BaseException:
            self.note(section, key, before)
            raise

    async def close(self) -> None:
        if self._flusher is not None:
            await self._flusher
        self._writer.shutdown()

    def _flush_soon(self) -> None:
        self._dirty = True
        if self._flusher is None or self._flusher.done():
            self._flusher = asyncio.create_task(self._flush())

    async def _flush(self) -> None:
        try:
            async with self._lock:
                while self._dirty:
                    await self._write(self._sections)
        except Failed as error:
            if not self._failure_logged:
                log.warning("%s", error)
            self._failure_logged = True

    async def _write(self, sections: Sections) -> None:
        was_dirty, self._dirty = self._dirty, False
        text = json.dumps({"format": FORMAT, **sections}, indent=1) + "\n"
        try:
            if self._read_only_reason:
                raise OSError(0, self._read_only_reason)
            await asyncio.get_running_loop().run_in_executor(self._writer, _replace, self._path, text)
        except asyncio.CancelledError:
            self._flush_soon()  # the write goes on regardless, and may hold what was never acknowledged
            raise
        except OSError as error:
            self._dirty |= was_dirty
            raise Failed(f"cannot save {self._path}: {error.strerror}") from None
        self._failure_logged = False

    def _load(self) -> Sections:
        try:
            document = json.loads(self._path.read_bytes())
            if not isinstance(document, dict) or not isinstance(version := document.pop("format", None), int):
                raise ValueError("it has no format number")
            if version <= FORMAT:
                return _checked(document)
            self._read_only_reason = f"a newer cecd wrote it (format {version}); upgrade, or move it away"
        except FileNotFoundError:
            return {}
        except OSError as error:
            self._read_only_reason = (
                f"it could not be read at start ({error.strerror}); mend that and restart cecd"
            )
        except (ValueError, RecursionError) as error:
            self._move_aside(str(error))
        if self._read_only_reason:
            log.error("leaving %s untouched: %s", self._path, self._read_only_reason)
        return {}

    def _move_aside(self, reason: str) -> None:
        names = (self._path.with_name(f"state.json.damaged-{n}") for n in itertools.count(1))
        aside = next(name for name in names if not name.exists())
        try:
            self._path.rename(aside)
        except OSError as error:
            self._read_only_reason = f"it is damaged and cannot be moved aside ({error.strerror})"
        else:
            log.error("%s is damaged (%s); moved it to %s", self._path, reason, aside.name)


class Record(Protocol):
    def fields(self) -> Fields: ...


R = TypeVar("R", bound=Record)


class Slot(Generic[R]):
    """One record's place in the store. A write changes the fields that differ, and keeps unknown ones."""

    def __init__(
        self, store: Store, section: str, key: Callable[[], str], parse: Callable[[Fields], R]
    ) -> None:
        self._store, self._section, self._key, self._parse = store, section, key, parse
        self._parsed: tuple[Fields, R] = {}, parse({})

    @property
    def record(self) -> R:
        if (fields := self._store.get(self._section, self._key())) != self._parsed[0]:
            self._parsed = fields, self._parse(fields)
        return self._parsed[1]

    def note(self, record: R) -> None:
        self._store.note(self._section, self._key(), self._changes(record))

    async def save(self, record: R) -> None:
        await self._store.save(self._section, self._key(), self._changes(record))

    async def save_or_note(self, record: R) -> None:
        await self._store.save_or_note(self._section, self._key(), self._changes(record), essential=False)

    def recorded(self, record: R, *, essential: bool) -> AbstractAsyncContextManager[None]:
        return self._store.recorded(self._section, self._key(), self._changes(record), essential=essential)

    def _changes(self, record: R) -> Fields:
        if record == self.record:
            return {}
        before = self.record.fields()
        return {name: value for name, value in record.fields().items() if value != before[name]}


def _checked(document: dict[str, Any]) -> Sections:
    for name, records in document.items():
        if not isinstance(records, dict) or not all(isinstance(r, dict) for r in records.values()):
            raise ValueError(f"{name!r} is not a table of records")
    return document


def _update(sections: Sections, section: str, key: str, fields: Fields) -> bool:
    old = sections.get(section, {}).get(key, {})
    new = {name: value for name, value in {**old, **fields}.items() if value is not None}
    if new == old:
        return False
    records = sections.setdefault(section, {})
    records.pop(key, None)
    if new:
        records[key] = new
    return True


def _replace(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(path.name + ".new")
    with draft.open("w", encoding="ascii") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
    folder = os.open(path.parent, os.O_RDONLY | os.O_DIRECTORY)
    try:
        os.fsync(folder)  # makes the rename itself durable
    finally:
        os.close(folder)
