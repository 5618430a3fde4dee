"""formats and controls."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import click

from cecd.api.signatures import REMEMBER, signature_of
from cecd.bus.client import typed
from cecd.clients.cli import completion, output
from cecd.clients.cli.output import Cell, Styled
from cecd.clients.cli.proxy import BusObject, Proxy, connected, examples

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_RANGE = "{min-width}x{min-height} to {max-width}x{max-height}, step {step-width}x{step-height}"
Entry = dict[str, Any]


async def _camera(proxy: Proxy, dev: str | None) -> BusObject:
    return await proxy.choose(dev, "v4l2", "camera", lambda it: it["Role"] == "capture")


def _rate(interval: Sequence[int]) -> str:
    return f"{interval[1] / interval[0]:.2f}".rstrip("0").rstrip(".") if interval[0] else "?"


def _size_cells(size: Entry) -> list[Cell]:
    extent = ("{width}x{height}" if "width" in size else _RANGE).format_map(size)
    if "min-interval" in size:
        return [extent, f"{_rate(size['max-interval'])} to {_rate(size['min-interval'])}"]
    return [extent, ", ".join(map(_rate, size["intervals"]))]


def _format_rows(found: list[Entry]) -> Iterator[list[Cell]]:
    for entry in found:
        about: list[Cell] = [Styled(entry["fourcc"], bold=True), entry["description"], entry["buffer-type"]]
        for cells in map(_size_cells, entry["sizes"]) if entry["sizes"] else [[]]:
            yield [*about, *cells]
            about = ["", "", ""]


@click.command(epilog=examples("formats", "formats video2 --json"))
@completion.device("v4l2")
@connected
async def formats(proxy: Proxy, dev: str | None) -> None:
    """List a camera's pixel formats, sizes and frame rates."""
    camera = await _camera(proxy, dev)
    found = await proxy.call(camera.path, "V4l2Device1.ListFormats")
    if proxy.json:
        output.as_json(found)
    elif found:
        output.table(_format_rows(found), ["FORMAT", "DESCRIPTION", "BUFFERS", "SIZE", "FRAMES A SECOND"])
    else:
        output.say(f"{camera.name} has no formats.")


def _shown(control: Entry, value: object) -> str:
    if isinstance(value, int) and value in control.get("menu", {}):
        return f"{value} ({control['menu'][value]})"
    if control.get("type") == "bitmask" and isinstance(value, int):
        return f"{value:#x}"
    return "-" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


def _allowed(control: Entry) -> str:
    match control["type"]:
        case "menu" | "integer-menu" if "menu" in control:
            return ", ".join(_shown(control, index) for index in control["menu"])
        case "boolean":
            return "true, false"
        case "bitmask":
            return f"bits of {control['max']:#x}"
        case kind if "max" not in control:
            return str(kind)
    extent = f"{control['min']} to {control['max']}" + (" bytes" if control["type"] == "string" else "")
    return extent + (f", step {control['step']}" if control["step"] > 1 else "")


def _list(camera: BusObject, listed: list[Entry]) -> None:
    rows: list[list[Cell]] = []
    for control in listed:
        notes = [
            flag for flag in control["flags"] if flag in ("inactive", "read-only", "volatile", "grabbed")
        ]
        notes += ["remembered"] * (control["name"] in camera["RememberedControls"])
        name = Styled(control["name"], dim="inactive" in notes)
        values = (_shown(control, control.get(key)) for key in ("value", "default"))
        rows.append([name, *values, ", ".join(notes), _allowed(control)])
    if rows:
        output.table(rows, ["NAME", "VALUE", "DEFAULT", "NOTES", "ALLOWED"])
    else:
        output.say(f"{camera.name} has no controls.")


def _apart(word: str, by_name: dict[str, Entry]) -> list[str]:
    """v4l2-ctl's users join several with commas."""
    is_text = by_name.get(word.partition("=")[0], {}).get("type") == "string"
    return [word] if is_text else re.split(r",(?=\w+=)", word)


def _parsed(control: Entry, text: str) -> object:
    """As the type that the control wants, where it can be. cecd says what is wrong with the rest."""
    if control.get("type") == "string":
        return text
    try:
        number = int(text, 16 if "x" in text.lower() else 10)
    except ValueError:
        return text if "menu" in control else _TRUTHS.get(text.lower(), text)
    return number if -(2**63) <= number < 2**63 else text


def _stuck(control: Entry, asked: object, got: object) -> bool:
    if isinstance(asked, str) and "menu" in control:
        letters = (list(filter(str.isalnum, text.lower())) for text in (asked, control["menu"].get(got, "")))
        return next(letters) == next(letters)
    return isinstance(asked, str) != isinstance(got, str) or asked == got


@click.command(
    epilog=examples(
        "controls",
        "controls video0 focus_automatic_continuous=off focus_absolute=250",
        "controls video0 --forget",
    )
)
@completion.device_and("[NAME=VALUE]...", kind="v4l2", required=False)
@click.option(
    "--remember/--no-remember", default=True, help="Apply them again when the camera returns (default)."
)
@click.option("--forget", is_flag=True, help="Forget the remembered controls. Their values stay for now.")
@connected
async def controls(proxy: Proxy, words: Sequence[str], remember: bool, forget: bool) -> None:
    """List a camera's controls, or set some."""
    named = bool(words) and "=" not in words[0]
    if not all("=" in word for word in words[named:]):
        raise click.UsageError("write each control as NAME=VALUE")
    if forget and words[named:]:
        raise click.UsageError("--forget takes no values; set them with a second command")
    camera = await _camera(proxy, words[0] if named else None)
    if forget:
        await proxy.call(camera.path, "V4l2Device1.ForgetControls")
    listed = await proxy.call(camera.path, "V4l2Device1.ListControls")
    if not words[named:]:
        if proxy.json:
            output.as_json(listed)
        else:
            _list(await proxy.again(camera), listed)
        return
    by_name: dict[str, Entry] = {control["name"]: control for control in listed}
    pairs = (pair.split("=", 1) for word in words[named:] for pair in _apart(word, by_name))
    asked = {name: _parsed(by_name.get(name, {}), text) for name, text in pairs}
    values = typed(asked, {name: signature_of(value) for name, value in asked.items()})
    got = await proxy.call(
        camera.path, "V4l2Device1.SetControls", "a{sv}a{sv}", values, typed({"remember": remember}, REMEMBER)
    )
    if proxy.json:
        output.as_json(got)
    else:
        output.table([name, _shown(by_name.get(name, {}), got.get(name))] for name in asked)
    for name, value in got.items():
        if not _stuck(by_name.get(name, {}), asked[name], value):
            output.warn(f"{name} did not stick: {asked[name]} was asked for, and the camera has {value}")
