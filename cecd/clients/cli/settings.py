"""setup, set and reset."""

import shlex
import sys
from collections.abc import Sequence

import click

from cecd.api.signatures import CONFIGURATION, SETTINGS, WRITE_OPTIONS
from cecd.bus.client import typed
from cecd.bus.names import PROPERTIES
from cecd.clients.cli import completion, output
from cecd.clients.cli.addresses import take_over_option
from cecd.clients.cli.devices import adapter_summary
from cecd.clients.cli.output import Styled, readable
from cecd.clients.cli.proxy import BusObject, Proxy, connected, examples
from cecd.clients.cli.room import peers_of, scan_with_progress
from cecd.errors import Error, NotFound, NotSupported
from cecd.protocol.addresses import parse_source
from cecd.words import not_one_of

_FOLLOWING = {"wake-on": ["boot", "resume"], "standby-on": ["suspend", "shutdown"]}


async def _write(proxy: Proxy, adapter: BusObject, key: str, value: object) -> None:
    name, signature = SETTINGS[key]
    variant = typed({name: value}, {name: signature})[name]
    await proxy.call(adapter.path, f"{PROPERTIES}.Set", "ssv", "org.cecd.CecSettings1", name, variant)


async def _report(proxy: Proxy, adapter: BusObject, keys: Sequence[str]) -> None:
    adapter = await proxy.again(adapter)
    if proxy.json:
        output.as_json(adapter.json())
    else:
        output.table([key, readable(key, adapter[SETTINGS[key][0]])] for key in keys)
    for problem in adapter["Problems"]:
        output.warn(problem)


@click.command(
    "set",
    epilog=examples(
        "set wake-on boot,resume", "set standby-on none", "set cec1 remote uinput", "set keys back=KEY_BACK"
    ),
)
@completion.device_and("KEY VALUE", SETTINGS)
@connected
async def set_setting(proxy: Proxy, words: Sequence[str]) -> None:
    """Change one setting, and remember it.

    KEY is wake-on, standby-on, on-tv-standby, remote, keys or physical-address. Lists have commas
    in them, and `none` is an empty one. Changes to keys add to the earlier ones.
    """
    if len(words) not in (2, 3):
        raise click.UsageError("give a key and one value; a list is written with commas, as in boot,resume")
    key, text = words[-2].lower().replace("_", "-"), words[-1]
    if key not in SETTINGS:
        raise click.UsageError(str(not_one_of("setting", key, SETTINGS)))
    adapter = await proxy.adapter(words[0] if len(words) == 3 else None)
    items = [] if text.lower() in ("", "none") else text.split(",")
    value: object = items if SETTINGS[key][1] == "as" else text
    if key == "keys":
        if not all("=" in item for item in items):
            raise click.UsageError("write keys as select=KEY_ENTER,back=KEY_ESC")
        value = (adapter["KeyMap"] if items else {}) | dict(item.split("=", 1) for item in items)
    await _write(proxy, adapter, key, value)
    await _report(proxy, adapter, [key])


@click.command(epilog=examples("reset", "reset cec1"))
@completion.device("cec")
@connected
async def reset(proxy: Proxy, dev: str | None) -> None:
    """Forget an adapter's addresses and settings, and go by the settings file."""
    adapter = await proxy.adapter(dev)
    await proxy.call(adapter.path, "CecSettings1.Reset")
    await _report(proxy, adapter, list(SETTINGS))


async def _pick(proxy: Proxy, dev: str | None) -> BusObject:
    try:
        return await proxy.adapter(dev)
    except NotFound as error:
        raise NotFound(f"{error}; `cecdctl doctor` may tell why") from None
    except click.UsageError:
        if proxy.json or not sys.stdin.isatty():
            raise
    adapters = [device for device in await proxy.devices() if device.has("CecAdapter1")]
    output.table([it.name, it["Name"], adapter_summary(it)] for it in adapters)
    return await proxy.adapter(
        click.prompt("Which one is the TV on", type=click.Choice([it.name for it in adapters]))
    )


@click.command(epilog=examples("setup", "setup cec1 --osd-name Den", "setup --physical-address HDMI-A-1"))
@completion.device("cec")
@click.option("--osd-name", "--name", metavar="TEXT", help="What the TV shows (default: the host name).")
@click.option(
    "--physical-address", metavar="CONNECTOR|A.B.C.D", help="For a USB adapter, with several displays."
)
@take_over_option
@connected
async def setup(
    proxy: Proxy, dev: str | None, osd_name: str | None, physical_address: str | None, take_over: bool
) -> None:
    """Make the TV come on and go off with this machine.

    This picks the connected adapter, claims an address, finds the TV and turns on wake-on and standby-on.
    """
    before = await _pick(proxy, dev)
    name, undo = before.name, []
    # What can be refused now must not be found out part-way.
    placing = {} if physical_address is None else {"physical-address": parse_source(physical_address)}
    if placing and "phys-addr" not in before["Capabilities"]:
        raise NotSupported(f"{name} gets its physical address from its driver")
    try:
        kept = before["Configuration"] if before["Managed"] else {}
        old_name = kept.get("osd-name", "").rstrip()  # a driver may have padded it
        if not before["Managed"] or osd_name not in (None, old_name):
            options = {**before["Desired"], "take-over": take_over}
            options |= {} if osd_name is None else {"osd-name": osd_name}
            types = options.pop("types", before["LogicalAddressTypes"] if kept else ["playback"])
            request = types, typed(options, CONFIGURATION | WRITE_OPTIONS)
            await proxy.call(before.path, "CecAdapter1.ConfigureLogicalAddresses", "asa{sv}", *request)
            undo.append(
                f"cecdctl setup {name} --osd-name {shlex.quote(old_name)}"
                if kept
                else f"cecdctl clear {name}"
            )
        for key, value in [*placing.items(), *_FOLLOWING.items()]:
            await _write(proxy, before, key, value)
            if (earlier := before[SETTINGS[key][0]]) != value:
                text = earlier if isinstance(earlier, str) else ",".join(earlier)
                undo.insert(len(undo) * bool(kept), f"cecdctl set {name} {key} {text or 'none'}")
        if (await proxy.again(before))["LogicalAddresses"]:
            await scan_with_progress(proxy, before)
    except Error:
        if undo:
            output.say("Set-up stopped part-way. To undo what it did:", "; ".join(undo), err=True)
        raise
    await _conclude(proxy, await proxy.again(before), undo)


async def _conclude(proxy: Proxy, adapter: BusObject, undo: list[str]) -> None:
    tv = next(
        (it for it in peers_of(adapter, await proxy.client.objects()) if it["LogicalAddress"] == 0), None
    )
    if proxy.json:
        output.as_json(adapter.json() | {"tv": tv and tv.json(), "undo": undo})
    else:
        output.say(f"{adapter.name} ({adapter['Name']}) is {adapter_summary(adapter)}.")
        if tv is not None:
            output.say(
                f"Found the TV: {' '.join(filter(None, [tv['Vendor'], tv['Name']])) or 'it gives no name'}."
            )
        output.say("The TV will come on at boot and resume, and go off at suspend and shutdown.")
        for line in (
            [
                f"To undo this, `sudo cecdctl reset {adapter.name}` goes back to the settings file, or:",
                *(f"  {command}" for command in undo),
            ]
            if undo
            else ["That was already so."]
        ):
            output.say(line)
    for problem in adapter["Problems"]:
        output.warn(problem)
    if tv is None:
        output.say(
            Styled("error:", "red", bold=True), "no TV answers yet; `cecdctl doctor` may tell why", err=True
        )
        sys.exit(1)
