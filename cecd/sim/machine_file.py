"""The file that `cecdctl dump` writes and `cecd --simulate --machine` reads: see docs/machines.md."""

import json
import re
from pathlib import Path
from typing import Any

from cecd.errors import InvalidArgs
from cecd.words import printable, quoted

FORMAT = 1
MAX_SIZE = 8 * 1024 * 1024
MAX_NODES = 1000
SHIPPED = Path(__file__).with_name("machines")

Json = dict[str, Any]

# A schema is a type, a range, a pattern, a tuple of choices, a list with the schema of its items, or a dict.
# In a dict, a key that ends in ? can be left out, and the key * stands for any.
_U32, _NUMBER = range(2**32), range(-(2**63), 2**64)
_VERSION = re.compile(r"\d{1,3}\.\d{1,3}\.\d{1,3}")
_SIZE = {"size": {"*": _U32}, "intervals?": [[_U32]], "interval-range?": {"*": [_U32]}}
_FORMAT = {
    "fourcc": re.compile("[\0-\x7f]{4}(-BE)?"),
    "description": str,
    "type": _U32,
    "flags?": _U32,
    "sizes?": [_SIZE],
}
_CONTROL = {"id": _U32, "label": str, "type": _U32, "flags?": _U32, "compound?": bool, "menu?": {"*": str}}
_CONTROL |= {"min": _NUMBER, "max": _NUMBER, "step": _NUMBER, "default": _NUMBER, "value?": (_NUMBER, str)}
_V4L2 = {
    "driver": str,
    "card": str,
    "bus-info": str,
    "version": _VERSION,
    "formats?": [_FORMAT],
    "controls?": [_CONTROL],
}
_V4L2 |= {"capabilities": _U32, "hardware-capabilities": _U32}
_ENTITY = {"id": range(2**24), "name": str, "function": _U32, "flags?": _U32, "pads?": [_U32], "node?": str}
_MEDIA = {
    "driver": str,
    "model": str,
    "serial?": str,
    "bus-info": str,
    "version": _VERSION,
    "revision?": _U32,
}
_MEDIA |= {"entities?": [_ENTITY], "links?": [[_U32]], "other-nodes?": [str]}
_CEC = {"driver": str, "name": str, "capabilities": _U32, "available": range(1, 5), "physical-address?": str}
_CEC |= {"connector?": str, "configuration?": dict, "addresses?": [range(16)], "managed?": bool}
_NODE = {
    "sysfs": re.compile(r"/sys(/[^/]+)*/[a-z0-9-]*\d"),
    "links?": [str],
    "v4l2?": _V4L2,
    "media?": _MEDIA,
    "cec?": _CEC,
}
_NODE |= {"status?": re.compile("probing|denied|busy|unresponsive|unsupported")}
_ENTRY = {
    "subsystem?": str,
    "type?": str,
    "driver?": str,
    "attributes?": {"*": str},
    "properties?": {"*": str},
}
_MACHINE = {"format": int, "about?": str, "sysfs": {"*": _ENTRY}, "nodes": [_NODE]}


def shipped_names() -> list[str]:
    return sorted(path.stem for path in SHIPPED.glob("*.json"))


def read(name: str) -> Json:
    """A shipped machine or a file, checked against the schema."""
    path = SHIPPED / f"{name}.json" if name in shipped_names() else Path(name)
    try:
        with path.open("rb") as file:
            data = file.read(MAX_SIZE + 1)
    except OSError as error:
        advice = f"give a file from `cecdctl dump`, or one of {', '.join(shipped_names())}"
        raise InvalidArgs(printable(f"cannot read {name}: {error.strerror}; {advice}")) from None
    if len(data) > MAX_SIZE:
        raise InvalidArgs(printable(f"{name} is over the limit of {MAX_SIZE // 2**20} MiB"))
    try:
        machine: Json = json.loads(data)
        _check(machine, {"format": int}, "")
        if machine["format"] > FORMAT:
            raise InvalidArgs(
                printable(f"a newer cecd wrote {name} (format {machine['format']}); upgrade cecd")
            )
        _check(machine, _MACHINE, "")
    except (ValueError, RecursionError) as error:
        raise damaged(name, str(error)) from None
    if len(machine["nodes"]) > MAX_NODES:
        raise InvalidArgs(printable(f"{name} has more than {MAX_NODES} nodes"))
    return machine


def damaged(name: str, why: str) -> InvalidArgs:
    return InvalidArgs(printable(f"{name} is damaged: {why}; make it again with `cecdctl dump`"))


def _check(value: Any, schema: Any, where: str) -> None:
    """Keys that the schema lacks are ignored, so that later releases can add some."""
    if isinstance(schema, dict) and isinstance(value, dict):
        for key, inner in schema.items():
            for name in value if key == "*" else [key.removesuffix("?")]:
                if name in value:
                    _check(value[name], inner, f"{where}.{name}")
                elif not key.endswith("?"):
                    raise ValueError(f"{where[1:] or 'it'} has no {name}")
    elif isinstance(schema, list) and isinstance(value, list):
        for index, item in enumerate(value):
            _check(item, schema[0], f"{where}[{index}]")
    elif not _fits(value, schema):
        raise ValueError(f"{where[1:] or 'it'} cannot be {quoted(value)}")


def _fits(value: object, schema: object) -> bool:
    if isinstance(schema, tuple):
        return any(_fits(value, choice) for choice in schema)
    if isinstance(schema, range):
        return type(value) is int and value in schema
    if isinstance(schema, re.Pattern):
        return isinstance(value, str) and schema.fullmatch(value) is not None
    return type(value) is schema and not (isinstance(value, str) and re.search("[\ud800-\udfff]", value))


def text(value: Any, indent: str = "") -> str:
    """As JSON, with whatever is short enough on one line."""
    if len(line := json.dumps(value)) <= 200 or not isinstance(value, dict | list):
        return line
    inner = indent + " "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + text(item, inner) for item in value) + f"\n{indent}]"
    items = (f"{inner}{json.dumps(str(key))}: {text(item, inner)}" for key, item in value.items())
    return "{\n" + ",\n".join(items) + f"\n{indent}}}"
