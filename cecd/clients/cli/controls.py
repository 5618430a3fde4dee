"""controls and preset."""

import re
from collections.abc import Sequence
from typing import Any

import click

from cecd.api.signatures import REMEMBER, signature_of
from cecd.bus.client import typed
from cecd.clients.cli import completion, output
from cecd.clients.cli.output import Cell, Styled
from cecd.clients.cli.proxy import BusObject, Proxy, connected, examples

_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_PRESET_METHODS = {"save": "SavePreset", "apply": "ApplyPreset", "delete": "DeletePreset"}
Entry = dict[str, Any]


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


def _has_value(control: Entry, wanted: object) -> bool:
    """Whether that is its value, but for the driver's rounding to a step."""
    value = control.get("value", wanted)
    if isinstance(wanted, int) and isinstance(value, int) and "menu" not in control:
        return bool(abs(value - wanted) < max(control["step"], 1))
    return bool(value == wanted)


def _list(camera: BusObject, listed: list[Entry]) -> None:
    rows: list[list[Cell]] = []
    for control in listed:
        notes = [
            flag for flag in control["flags"] if flag in ("inactive", "read-only", "volatile", "grabbed")
        ]
        if (remembered := camera["RememberedControls"].get(control["name"])) is not None:
            other = "" if _has_value(control, remembered) else f": {_shown(control, remembered)}"
            notes.append(f"remembered{other}")
        name = Styled(control["name"], dim="inactive" in notes)
        values = (_shown(control, control.get(key)) for key in ("value", "default"))
        rows.append([name, *values, ", ".join(notes), _allowed(control)])
    if rows:
        output.table(rows, ["NAME", "VALUE", "DEFAULT", "NOTES", "ALLOWED"])
    else:
        output.say(f"{camera.name} has no controls.")
    if camera["KeepControls"]:
        output.say(Styled("The remembered values are put back after another program opens it.", dim=True))
    for problem in camera["Problems"]:
        output.warn(problem)


def _split_assignments(word: str, by_name: dict[str, Entry]) -> list[str]:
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


def _was_accepted(control: Entry, asked: object, got: object) -> bool:
    if isinstance(asked, str) and "menu" in control:
        letters = (list(filter(str.isalnum, text.lower())) for text in (asked, control["menu"].get(got, "")))
        return next(letters) == next(letters)
    return isinstance(asked, str) != isinstance(got, str) or asked == got


async def _set(proxy: Proxy, camera: BusObject, words: Sequence[str], *, remember: bool) -> None:
    listed = await proxy.call(camera.path, "V4l2Device1.ListControls")
    by_name = {name: control for control in listed for name in (control["name"], f"{control['id']:#010x}")}
    pairs = (pair.split("=", 1) for word in words for pair in _split_assignments(word, by_name))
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
        if not _was_accepted(by_name.get(name, {}), asked[name], value):
            output.warn(f"{name} did not stick: {asked[name]} was asked for, and the camera has {value}")


@click.command(
    epilog=examples(
        "controls",
        "controls video0 focus_automatic_continuous=off focus_absolute=250",
        "controls video0 --keep",
        "controls video0 --forget",
    )
)
@completion.device_and("[NAME=VALUE]...", kind="v4l2", required=False)
@click.option(
    "--remember/--no-remember", default=True, help="Apply them again when the camera returns (default)."
)
@click.option("--keep/--no-keep", default=None, help="Also put them back after another program opens it.")
@click.option("--apply", is_flag=True, help="Write the remembered values now.")
@click.option("--forget", is_flag=True, help="Forget the remembered controls. Their values stay for now.")
@click.option("--reset", is_flag=True, help="Write the defaults, and forget.")
@connected
async def controls(
    proxy: Proxy, /, words: Sequence[str], remember: bool, keep: bool | None, **flags: bool
) -> None:
    """List a camera's controls, or set some."""
    dev, values = (words[0], words[1:]) if words and "=" not in words[0] else (None, words)
    actions = [name for name, given in flags.items() if given]
    if not all("=" in word for word in values):
        raise click.UsageError("write each control as NAME=VALUE")
    if len(actions) > 1:
        raise click.UsageError("give only one of --apply, --forget and --reset")
    if actions and values:
        raise click.UsageError(f"--{actions[0]} takes no values; set them with a second command")
    camera = await proxy.camera(dev)
    if values:
        await _set(proxy, camera, values, remember=remember)
    for action in actions:
        await proxy.call(camera.path, f"V4l2Device1.{action.title()}Controls")
    if keep is not None:
        await proxy.write(camera, "V4l2Device1.KeepControls", "b", keep)
    if not values:
        listed = await proxy.call(camera.path, "V4l2Device1.ListControls")
        if proxy.json:
            output.as_json(listed)
        else:
            _list(await proxy.reread(camera), listed)


@click.command(epilog=examples("preset save evening", "preset desk apply evening", "preset desk"))
@completion.device_and("[save|apply|delete NAME]", _PRESET_METHODS, kind="v4l2", required=False)
@connected
async def preset(proxy: Proxy, words: Sequence[str]) -> None:
    """Save a camera's control values under a name, or apply them.

    With no verb, it lists the presets. Those of an applied preset become the remembered values.
    """
    dev, rest = (words[0], words[1:]) if len(words) % 2 else (None, words)
    if (dev in _PRESET_METHODS and not rest) or (rest and (len(rest) > 2 or rest[0] not in _PRESET_METHODS)):
        raise click.UsageError("say save, apply or delete, and one name")
    camera = await proxy.camera(dev)
    if rest:
        await proxy.call(camera.path, f"V4l2Device1.{_PRESET_METHODS[rest[0]]}", "s", rest[1])
    presets = (await proxy.reread(camera))["Presets"]
    proxy.done(camera, presets=presets)
    if not (rest or proxy.json):
        output.table([name] for name in presets or [f"{camera.name} has no presets."])
