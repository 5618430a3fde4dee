"""The settings files: cecd.toml, and then cecd.d/*.toml beside it in name order."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from cecd.errors import InvalidArgs
from cecd.protocol.configuration import OPTIONS, Flag, Request
from cecd.settings import Settings, clean, plain_word
from cecd.words import printable, quoted

PATH = Path("/etc/cecd/cecd.toml")
MAX_SIZE = 64 * 1024

Entry = dict[str, Any]

_CONNECTOR = r"(?i)[*-]*(card|HDMI|DP-|DVI)"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and web pages put in place of the plain character.
_LOOK_ALIKES = {
    "[\u2018\u2019\u201c-\u201e]": 'a curly quote; use a plain "',
    "[\u00a0\u2000-\u200b\u202f\ufeff]": "an invisible or non-breaking space; type the line again",
    "[\u2010-\u2015\u2212]": "a typographic dash; use a plain -",
}


class Config:
    def __init__(self, path: Path | None, *, required: bool = False) -> None:
        self._path, self._required = path, required
        self.built_in: list[Entry] = []  # what a replayed machine brings, ahead of the files
        self.entries: list[Entry] = []
        self.error = ""  # why the files, as last read, are not in force
        self.ever_loaded = False

    def load(self) -> None:
        """Read the files. If any is bad, raise InvalidArgs and change nothing."""
        entries = list(self.built_in)
        for path in self._files():
            try:
                for number, table in enumerate(tables := _tables(_parse(_decode(_read(path)))), 1):
                    try:
                        entries.append(_entry(table, entries))
                    except InvalidArgs as error:
                        raise InvalidArgs(
                            f"adapter {number}: {error}" if len(tables) > 1 else error
                        ) from None
            except (InvalidArgs, ValueError, RecursionError) as error:  # the last two for absurd values
                self.error = printable(f"{path}: {error}")
                raise InvalidArgs(self.error) from None
        self.entries, self.error, self.ever_loaded = entries, "", True

    def matching(self, names: tuple[str, ...]) -> tuple[Request, Settings]:
        """What the files say of an adapter that has these names."""
        merged = _merged(entry for entry in self.entries if _matches(entry, names))
        return _request_in(merged), Settings.of(merged)

    def unmatched_connector(self, names: tuple[str, ...]) -> str:
        """A `match` that names a connector, unless an entry names this adapter in some other way."""
        specific = [entry for entry in self.entries if entry["match"] != "*"]
        if any(_matches(entry, names) for entry in specific):
            return ""
        return next((entry["match"] for entry in specific if re.match(_CONNECTOR, entry["match"])), "")

    def __str__(self) -> str:
        """As TOML, in the order in which the entries apply."""
        blocks = [
            "\n".join(["[[adapter]]", *(_line(*pair) for pair in entry.items())]) for entry in self.entries
        ]
        return (
            "\n\n".join(blocks) or "# There are no settings, so cecd does only what it is asked over D-Bus."
        )

    def _files(self) -> Iterator[Path]:
        if self._path is None:
            return
        if self._required or _may_exist(self._path):
            yield self._path
        folder = self._path.with_name("cecd.d")
        try:
            names = sorted(path.name for path in folder.iterdir())
        except (FileNotFoundError, NotADirectoryError):
            return
        except OSError:
            yield folder  # so that reading it reports why
            return
        yield from (folder / name for name in names if name.lower().endswith(".toml") and name[0] != ".")


def _matches(entry: Entry, names: tuple[str, ...]) -> bool:
    return any(fnmatchcase(name.lower(), entry["match"].lower()) for name in names if name)


def _request_in(entry: Entry) -> Request:
    return Request(entry.get("types", []), {name: entry[name] for name in OPTIONS if name in entry})


def _may_exist(path: Path) -> bool:
    try:
        path.lstat()
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return True


def _read(path: Path) -> bytes:
    try:
        if path.is_fifo():
            raise InvalidArgs("it is not a regular file")
        with path.open("rb") as file:
            data = file.read(MAX_SIZE + 1)
    except OSError as error:
        raise InvalidArgs(f"cannot read it: {error.strerror}") from None
    if len(data) > MAX_SIZE:
        raise InvalidArgs(f"it is over the limit of {MAX_SIZE // 1024} KiB")
    return data


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return re.sub(r"\r\n?", "\n", data.decode(encoding)).removesuffix("\x1a")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InvalidArgs(f"line {line} is in another encoding; save the file as UTF-8") from None


def _parse(text: str) -> dict[str, Any]:
    import tomllib  # most machines have no file

    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InvalidArgs("its brackets nest too deeply") from None
    except ValueError as error:
        lines, where = text.split("\n"), re.search(r"line (\d+)", str(error))
        line = lines[int(where[1]) - 1] if where else text.rstrip().rpartition("\n")[2]
        for pattern, cause in _LOOK_ALIKES.items():
            if re.search(pattern, line):
                raise InvalidArgs(f"{quoted(line.strip())} has {cause}") from None
        advice = '; text goes in quotes, as in remote = "off"' if re.search(r"=[\s\[]*\w", line) else ""
        raise InvalidArgs(f"it is not TOML: {error}, in {quoted(line.strip())}{advice}") from None


def _tables(document: dict[str, Any]) -> list[Entry]:
    for name in document:
        if plain_word(name) != "adapter":
            raise InvalidArgs(f"unknown key {quoted(name)}; settings go under a line [[adapter]]")
    if len(document) > 1:
        raise InvalidArgs("[[adapter]] is spelt in more than one way, which loses the order; use lower case")
    value: object = next(iter(document.values()), [])
    tables: list[Any] = value if isinstance(value, list) else [value]
    if not all(isinstance(table, dict) for table in tables):
        raise InvalidArgs("adapter must be a table: write [[adapter]] on a line of its own")
    return tables


def _entry(table: Entry, earlier: list[Entry]) -> Entry:
    entry: Entry = {}
    for name, value in table.items():
        if (key := plain_word(name)) in entry:
            raise InvalidArgs(f"{key} is given twice")
        entry[key] = clean(key, value)
    entry = {"match": "*"} | entry
    # What other entries add depends on the adapter, but these are sure to apply along with this one.
    whole = _merged([*(each for each in earlier if each["match"] in ("*", entry["match"])), entry])
    if whole.get("types"):
        _request_in(whole).resolve()
    if whole.get("remote") == "uinput" and Flag.ALLOW_RC_PASSTHROUGH.word in whole.get("flags", ()):
        raise InvalidArgs('remote = "uinput" with the flag allow-rc-passthrough would give every key twice')
    return entry


def _merged(entries: Iterable[Entry]) -> Entry:
    merged: Entry = {}
    for entry in entries:
        merged |= entry | {"keys": merged.get("keys", {}) | entry.get("keys", {})}
    return merged


def _line(key: str, value: Any) -> str:
    if isinstance(value, dict):
        return f"{key} = {{ {', '.join(_line(*pair) for pair in value.items())} }}"
    return f"{key} = {f'0x{value:06x}' if key == 'vendor-id' else json.dumps(value, ensure_ascii=False)}"
