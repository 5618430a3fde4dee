"""configure and clear."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cecd.api.signatures import CONFIGURATION, WRITE_OPTIONS
from cecd.bus.client import typed
from cecd.clients.cli import completion, output
from cecd.clients.cli.listing import adapter_summary
from cecd.clients.cli.proxy import BusObject, Proxy, connected, examples
from cecd.errors import Error
from cecd.protocol.addresses import AddressType
from cecd.protocol.configuration import NO_VENDOR, Flag, Request

remember_option = click.option(
    "--remember/--no-remember", default=True, help="Apply it again after replug and reboot (default)."
)
take_over_option = click.option("--take-over", is_flag=True, help="Replace another program's configuration.")


def hex_bytes(text: str) -> bytes:
    """`40:04`, `40 04`, `4004` or `0x40 0x04`."""
    try:
        return bytes.fromhex(re.sub(r"(?i)\b0x|[:,]", " ", text))
    except ValueError:
        raise click.BadParameter(f"{text!r} is not bytes in hex, such as 40:04") from None


def _vendor_id(text: str) -> int:
    if text.lower() == "none":
        return NO_VENDOR
    if not re.fullmatch(r"(?i)(0x)?[0-9a-f]{1,8}", digits := text.replace(":", "")):
        raise ValueError(f"{text!r} is neither hex, such as 0x00e091, nor none")
    return int(digits, 16)


def _split(words: Sequence[str]) -> tuple[str | None, list[str]]:
    """DEV and the types. A device's name has a digit or a slash in it, or is a link; no type is like that."""
    if re.search(r"[\d/]", words[0]) or Path(words[0]).is_symlink():
        return words[0], list(words[1:])
    return None, list(words)


async def report(proxy: Proxy, adapter: BusObject) -> None:
    adapter = await proxy.reread(adapter)
    if proxy.json:
        output.as_json(adapter.json())
    else:
        output.say(f"{adapter.name}: {adapter_summary(adapter)}")


@click.command(
    epilog=examples(
        "configure playback --osd-name Den",
        "configure cec1 audio-system playback",
        "configure playback --physical-address 1.0.0.0",
    )
)
@completion.device_and("TYPE...", (kind.word for kind in AddressType))
@click.option("--osd-name", "--name", metavar="TEXT", help="What the TV shows (default: the host name).")
@click.option("--vendor-id", type=_vendor_id, metavar="HEX|none")
@click.option("--cec-version", metavar="2.0|1.4")
@click.option(
    "--flag", "flags", multiple=True, metavar="FLAG", help=", ".join(flag.word for flag in Flag) + "."
)
@click.option("--primary-type", "primary_types", multiple=True, metavar="TYPE", help="Once for each address.")
@click.option("--all-device-types", multiple=True, metavar="TYPE,...", help="Once for each address.")
@click.option("--features", multiple=True, type=hex_bytes, metavar="HEX", help="Once for each address.")
@click.option("--physical-address", metavar="A.B.C.D", help="For an adapter that cannot read it from the TV.")
@remember_option
@take_over_option
@connected
async def configure(
    proxy: Proxy,
    /,
    words: Sequence[str],
    physical_address: str | None,
    remember: bool,
    take_over: bool,
    **given: Any,
) -> None:
    """Claim logical addresses.

    TYPE is tv, record, tuner, playback, audio-system, specific or unregistered.
    """
    dev, types = _split(words)
    if not types:
        raise click.UsageError("give at least one TYPE, such as playback")
    given["all_device_types"] = [
        [word for word in each.split(",") if word] for each in given["all_device_types"]
    ]
    options = {
        name.replace("_", "-"): list(value) if isinstance(value, tuple) else value
        for name, value in given.items()
        if value not in (None, (), [])
    }
    write_options = {"remember": remember, "take-over": take_over}
    adapter = await proxy.adapter(dev)

    async def set_physical_address(address: str, *, remember: bool) -> None:
        how = typed(write_options | {"remember": remember}, WRITE_OPTIONS)
        await proxy.call(adapter.path, "CecAdapter1.SetPhysicalAddress", "sa{sv}", address, how)

    # With a physical address this takes several calls, and a refusal must still change nothing.
    Request(types, options).resolve(available=adapter["AvailableLogicalAddresses"])
    if physical_address is not None:
        await set_physical_address(physical_address, remember=False)
    try:
        arguments = types, typed(options | write_options, CONFIGURATION | WRITE_OPTIONS)
        await proxy.call(adapter.path, "CecAdapter1.ConfigureLogicalAddresses", "asa{sv}", *arguments)
    except Error:
        if physical_address is not None:
            await set_physical_address(adapter["PhysicalAddress"], remember=False)
        raise
    if physical_address is not None:
        await set_physical_address(physical_address, remember=remember)
    await report(proxy, adapter)


@click.command(epilog=examples("clear", "clear cec1 --take-over"))
@completion.device("cec")
@remember_option
@take_over_option
@connected
async def clear(proxy: Proxy, dev: str | None, remember: bool, take_over: bool) -> None:
    """Give up the logical addresses, until configured again."""
    adapter = await proxy.adapter(dev)
    options = typed({"remember": remember, "take-over": take_over}, WRITE_OPTIONS)
    await proxy.call(adapter.path, "CecAdapter1.ClearLogicalAddresses", "a{sv}", options)
    await report(proxy, adapter)
