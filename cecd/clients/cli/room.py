"""tree and scan."""

from typing import NamedTuple

import click

from cecd.bus.client import Objects, Signal
from cecd.clients.cli import completion, output
from cecd.clients.cli.output import Cell, Styled
from cecd.clients.cli.peers import find_peer, own_name, peers_of, shown_name
from cecd.clients.cli.proxy import BusObject, Proxy, connected, devices_in, examples
from cecd.protocol.addresses import name_of


class _Member(NamedTuple):
    physical_address: str
    name: str
    details: str

    @property
    def route(self) -> str:
        return self.physical_address.replace(".", "").rstrip("0")


def _members(adapter: BusObject, peers: list[BusObject]) -> list[_Member]:
    members = []
    for peer in peers:
        facts = [
            peer["Power"] != "unknown" and peer["Power"],
            peer["Volume"] >= 0 and f"volume {peer['Volume']}",
            peer["Mute"] == "on" and "muted",
            peer["PhysicalAddress"] == adapter["ActiveSource"] != "" and "on screen",
        ]
        details = "  ".join(filter(None, [peer["Vendor"], ", ".join(filter(None, facts))]))
        physical_address = peer["PhysicalAddress"] or ("" if peer["LogicalAddress"] else "0.0.0.0")
        members.append(_Member(physical_address, shown_name(peer), details))
    name = own_name(adapter)
    details = "this machine" + (", on screen" if adapter["Active"] else "")
    members.append(_Member(adapter["PhysicalAddress"], name, details))
    if (shown := adapter["ActiveSource"]) and all(it.physical_address != shown for it in members):
        members.append(_Member(shown, "another source", "on screen"))
    return sorted(members, key=lambda it: it.physical_address or "z")


def _branches(members: list[_Member], indent: str = "") -> list[list[Cell]]:
    """The members are sorted by physical address, so each one's descendants follow it."""
    rows: list[list[Cell]] = []
    while members:
        head, *rest = members
        below = [
            it
            for it in rest
            if head.physical_address and it.route != head.route and it.route.startswith(head.route)
        ]
        members = [it for it in rest if it not in below]
        line = f"{indent}{'├── ' if members else '└── '}{head.name}  {head.details}"
        rows += [
            [line, Styled(head.physical_address, dim=True)],
            *_branches(below, indent + ("│   " if members else "    ")),
        ]
    return rows


def _show(proxy: Proxy, adapters: list[BusObject], objects: Objects) -> None:
    if proxy.json:
        output.as_json(
            [it.json() | {"peers": [peer.json() for peer in peers_of(it, objects)]} for it in adapters]
        )
        return
    for adapter in adapters:
        output.say(
            Styled(adapter.name, bold=True), "", adapter["Connector"].partition("-")[2] or adapter["Name"]
        )
        peers = peers_of(adapter, objects)
        output.table(_branches(_members(adapter, peers)))
        if not peers:
            advice = (
                "`cecdctl scan` looks for others"
                if adapter["Managed"]
                else "cecd does not manage this adapter"
            )
            output.say(Styled(f"No other device is known; {advice}.", dim=True))


@click.command(epilog=examples("tree", "tree cec1 --json"))
@completion.device("cec")
@connected
async def tree(proxy: Proxy, dev: str | None) -> None:
    """Draw what is known of the room, sending nothing."""
    objects = await proxy.client.objects()
    adapters = [it for it in devices_in(objects) if it.has("CecAdapter1")]
    _show(proxy, adapters if adapters and dev is None else [await proxy.adapter(dev)], objects)


async def scan_with_progress(proxy: Proxy, adapter: BusObject) -> None:
    from rich.console import Console

    def heard(signal: Signal) -> None:
        if signal.member == "Message" and signal.body[3]:
            _, address, payload, *_ = signal.body
            status.update(f"Asking {name_of(address)}" if payload else f"Looking at address {address} of 14")

    # On anything but a terminal the spinner shows nothing.
    with Console(stderr=True).status("Scanning") as status:
        await proxy.client.listen(heard)
        await proxy.call(adapter.path, "CecControl1.Subscribe", "as", ["messages"])
        await proxy.call(adapter.path, "CecControl1.Scan")
        await proxy.call(adapter.path, "CecControl1.Unsubscribe", "as", ["messages"])


@click.command(epilog=examples("scan", "scan cec1", "scan --only Receiver"))
@completion.device("cec")
@completion.peer_option("--only", help="Read just this device again.")
@connected
async def scan(proxy: Proxy, dev: str | None, only: str | None) -> None:
    """Find the other devices and read their details."""
    adapter = await proxy.adapter(dev)
    if only is None:
        await scan_with_progress(proxy, adapter)
    else:
        await proxy.call((await find_peer(proxy, adapter, only)).path, "CecPeer1.Refresh")
    _show(proxy, [await proxy.reread(adapter)], await proxy.client.objects())
