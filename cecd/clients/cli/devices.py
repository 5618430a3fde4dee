"""show, watch and dump."""

import time
from collections.abc import Iterator, Sequence
from typing import Any

import click

from cecd.bus.client import Signal
from cecd.bus.names import ROOT
from cecd.clients.cli import completion, output
from cecd.clients.cli.output import Cell, Styled, readable
from cecd.clients.cli.proxy import BusObject, Proxy, connected, examples


def _property_rows(device: BusObject) -> Iterator[Sequence[Cell]]:
    for interface, values in device.interfaces.items():
        yield [Styled(interface, bold=True)]
        for name, value in values.items():
            if isinstance(value, dict) and value:
                yield [f"  {name}"]
                yield from ([f"    {key}", readable(key, item)] for key, item in value.items())
            else:
                yield [f"  {name}", output.status(readable(name, value))]


@click.command(epilog=examples("show cec0", "show usb-046d-0825-2F1A/index0 --node"))
@completion.device()
@click.option("--node", is_flag=True, help="Print only the node's path, for a script.")
@click.option("--refresh", is_flag=True, help="Have cecd read the node again first.")
@connected
async def show(proxy: Proxy, dev: str | None, node: bool, refresh: bool) -> None:
    """Show every property of a device."""
    device = await proxy.choose(dev, "", "device")
    if refresh:
        await proxy.call(device.path, "Device1.Refresh")
    if refresh or await proxy.refresh_virtual([device]):
        device = await proxy.reread(device)
    if node:
        output.say(device["Node"])
    elif proxy.json:
        output.as_json(device.json())
    else:
        output.table([[device.path], *_property_rows(device)])


def _event(signal: Signal) -> dict[str, Any] | None:
    match signal.member, signal.body:
        case "InterfacesAdded", [path, interfaces]:
            return {"event": "added", "path": path, "interfaces": interfaces}
        case "InterfacesRemoved", [path, interfaces]:
            return {"event": "removed", "path": path, "interfaces": interfaces}
        case "PropertiesChanged", [interface, changed, _]:
            return {"event": "changed", "path": signal.path, "interfaces": {interface: changed}}
        case "NameOwnerChanged", [_, _, owner]:
            return {"event": "started" if owner else "stopped", "path": ROOT}
    return None


def _print_event(event: dict[str, Any]) -> None:
    subject = event["path"].removeprefix(ROOT).lstrip("/") or "cecd"
    start = Styled(time.strftime("%H:%M:%S"), dim=True), Styled(subject, bold=True)
    if event["event"] == "changed":
        for changed in event["interfaces"].values():
            for name, value in changed.items():
                output.say(*start, f"{name}:", output.status(readable(name, value)))
    elif event["event"] == "added":
        output.say(*start, "added", BusObject(event["path"], event["interfaces"])["Name"])
    else:
        output.say(*start, event["event"])


@click.command(epilog=examples("watch", "watch --json | jq .event"))
@connected
async def watch(proxy: Proxy) -> None:
    """Print changes as they happen, until Ctrl-C."""
    signals = await proxy.client.signals()
    await proxy.client.objects()  # a round trip, after which nothing can be missed
    output.say("Watching for changes. Ctrl-C stops.", err=True)
    async for signal in proxy.follow(signals):
        if (event := _event(signal)) is None:
            continue
        if proxy.json:
            output.as_json(event, one_line=True)
        else:
            _print_event(event)


@click.command(epilog=examples("dump >machine.json"))
@connected
async def dump(proxy: Proxy) -> None:
    """Print this machine as JSON, for a bug report.

    Serial numbers and the host name are replaced. `cecd --simulate --machine FILE` replays it.
    """
    click.echo(await proxy.call(ROOT, "Manager1.Dump"), nl=False)
