"""settings, set, reset and reload."""

from collections.abc import Sequence

import click

from cecd.api.signatures import SETTINGS
from cecd.bus.names import ROOT
from cecd.clients.cli import completion, desktop, output
from cecd.clients.cli.output import Styled, readable
from cecd.clients.cli.proxy import BusObject, Proxy, connected, examples
from cecd.words import not_one_of

_SOURCES = {"default": "default", "file": "from the file", "call": "set by a call"}
_COMPLETIONS = {
    "wake-on": ("boot", "resume", "none"),
    "standby-on": ("suspend", "shutdown", "none"),
    "receiver": ("ignore", "follow"),
    "on-tv-standby": ("ignore", "suspend", "poweroff"),
    "remote": ("off", "kernel", "uinput"),
    "desktop": (*desktop.FEATURES, "none"),
    "physical-address": ("auto",),
}


async def write(proxy: Proxy, adapter: BusObject, key: str, value: object) -> None:
    name, signature = SETTINGS[key]
    await proxy.write(adapter, f"CecSettings1.{name}", signature, value)


async def _report(proxy: Proxy, adapter: BusObject, keys: Sequence[str]) -> None:
    adapter = await proxy.reread(adapter)
    if proxy.json:
        output.as_json(adapter.json())
    else:
        output.table([key, readable(key, adapter[SETTINGS[key][0]])] for key in keys)
    for problem in adapter["Problems"]:
        output.warn(problem)


@click.command(
    "set",
    epilog=examples(
        "set wake-on boot,resume",
        "set standby-on none",
        "set cec1 remote uinput",
        "set keys back=KEY_BACK",
        "set desktop screen,pause",
    ),
)
@completion.device_and("KEY VALUE", SETTINGS, values=_COMPLETIONS)
@connected
async def set_setting(proxy: Proxy, words: Sequence[str]) -> None:
    """Change one setting, and remember it.

    KEY is wake-on, standby-on, receiver, on-tv-standby, remote, keys, desktop or physical-address. Lists
    have commas in them, and `none` is an empty one. Changes to keys add to the earlier ones.

    desktop turns on cecd-session's features: screen, media-keys, pause, volume and controller.
    """
    if len(words) not in (2, 3):
        raise click.UsageError("give a key and one value; a list is written with commas, as in boot,resume")
    key, text = words[-2].lower().replace("_", "-"), words[-1]
    if key == "double-tap-ms":
        raise click.UsageError("only the settings file sets double-tap-ms; see cecd.toml(5)")
    if key not in SETTINGS:
        raise click.UsageError(str(not_one_of("setting", key, SETTINGS)))
    adapter = await proxy.adapter(words[0] if len(words) == 3 else None)
    items = [] if text.lower() in ("", "none") else text.split(",")
    value: object = items if SETTINGS[key][1] == "as" else text
    if key == "keys":
        if not all("=" in item for item in items):
            raise click.UsageError("write keys as select=KEY_ENTER,back=KEY_ESC")
        value = (adapter["KeyMap"] if items else {}) | dict(item.split("=", 1) for item in items)
    await write(proxy, adapter, key, value)
    await _report(proxy, adapter, [key])
    if key == "desktop" and items and desktop.in_desktop() and await desktop.is_running() is False:
        output.warn(f"this needs cecd-session, which is not running. {desktop.HOW_TO_START}")


@click.command(epilog=examples("reset", "reset cec1"))
@completion.device("cec")
@connected
async def reset(proxy: Proxy, dev: str | None) -> None:
    """Forget an adapter's addresses and settings, and go by the settings file."""
    adapter = await proxy.adapter(dev)
    await proxy.call(adapter.path, "CecSettings1.Reset")
    await _report(proxy, adapter, list(SETTINGS))


@click.command("settings", epilog=examples("settings", "settings cec1 --json"))
@completion.device("cec")
@connected
async def show_settings(proxy: Proxy, dev: str | None) -> None:
    """Print each setting, and whether it is a default, the file's or set by a call."""
    adapter = await proxy.adapter(dev)
    sources = await proxy.call(adapter.path, "CecSettings1.GetSources")
    values = {
        "types": [],
        **adapter["Desired"],
        **{key: adapter[name] for key, (name, _) in SETTINGS.items()},
    }
    values["double-tap-ms"] = None if adapter["DoubleTapMs"] < 0 else adapter["DoubleTapMs"]
    found = {
        key: {"value": value, "source": sources.get(key, sources["types"])} for key, value in values.items()
    }
    if proxy.json:
        output.as_json({"path": adapter.path, "settings": found})
    else:
        output.table(
            [
                key,
                "by the TV's vendor" if it["value"] is None else readable(key, it["value"]),
                Styled(_SOURCES[it["source"]], dim=it["source"] == "default"),
            ]
            for key, it in found.items()
        )
    for problem in adapter["Problems"]:
        output.warn(problem)


@click.command(epilog=examples("reload"))
@connected
async def reload(proxy: Proxy) -> None:
    """Read the settings files again, and apply them."""
    await proxy.call(ROOT, "Manager1.Reload")
    proxy.done(BusObject(ROOT, {}), "The settings files are in force.")
