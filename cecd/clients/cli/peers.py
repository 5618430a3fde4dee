"""The other devices in the room, and the names by which a person can choose one."""

import click

from cecd.bus.client import Objects
from cecd.clients.cli.proxy import BusObject, Proxy
from cecd.errors import Failed
from cecd.protocol.addresses import AUDIO_SYSTEM, BROADCAST, TV, name_of
from cecd.words import quoted

_FIXED_NAMES = {name: address for address in range(BROADCAST) for name in (name_of(address), str(address))}


def peers_of(adapter: BusObject, objects: Objects) -> list[BusObject]:
    items = (BusObject(path, interfaces) for path, interfaces in objects.items())
    return sorted((it for it in items if it["Adapter"] == adapter.path), key=lambda it: it["LogicalAddress"])


def peer_at(address: int, peers: list[BusObject]) -> BusObject | None:
    return next((peer for peer in peers if peer["LogicalAddress"] == address), None)


def shown_name(peer: BusObject) -> str:
    return peer["Name"] or name_of(peer["LogicalAddress"])


def own_name(adapter: BusObject) -> str:
    return adapter["Configuration"].get("osd-name", "").rstrip() or adapter.name


def address_named(text: str, peers: list[BusObject]) -> int:
    """A number or an address's name wins over a device's own name, which anything on the wire can choose."""
    word = text.strip().lower()
    if word in _FIXED_NAMES:
        return _FIXED_NAMES[word]
    found: list[int] = [peer["LogicalAddress"] for peer in peers if peer["Name"].lower() == word != ""]
    if len(found) > 1:
        raise click.UsageError(f"{quoted(text)} could be {' or '.join(map(name_of, found))}; say which")
    if found or word == "receiver":
        return found[0] if found else AUDIO_SYSTEM
    known = "".join(f"{quoted(shown_name(peer))}, " for peer in peers)
    raise click.UsageError(
        f"no device is known as {quoted(text)}; use {known}0 to 14, or a name such as tv, audio-system or "
        "playback-2. `cecdctl scan` looks for more"
    )


def speakers_of(adapter: BusObject, peers: list[BusObject]) -> BusObject | None:
    """The device that has the sound."""
    tv = peer_at(TV, peers)
    return peer_at(AUDIO_SYSTEM, peers) if tv is None or adapter["SystemAudio"] == "on" else tv


async def find_peer(proxy: Proxy, adapter: BusObject, text: str) -> BusObject:
    """It scans only for an address that nothing has been heard from, or a name while none is known."""

    async def scan() -> list[BusObject]:
        await proxy.call(adapter.path, "CecControl1.Scan")
        return peers_of(adapter, await proxy.client.objects())

    peers, word = peers_of(adapter, await proxy.client.objects()), text.strip().lower()
    names = {peer["Name"].lower() for peer in peers} - {""}
    if word in _FIXED_NAMES:
        is_ours = _FIXED_NAMES[word] in adapter["LogicalAddresses"]
    else:
        is_ours = word == own_name(adapter).lower() and word not in names
    if is_ours:
        raise click.UsageError(f"{quoted(text)} is this machine; `cecdctl tree` shows the other devices")
    if needs_names := not names and word not in (*_FIXED_NAMES, "receiver", ""):
        peers = await scan()
    if peer_at(address := address_named(text, peers), peers) is None and not needs_names:
        peers = await scan()
    if (peer := peer_at(address, peers)) is None:
        raise Failed(f"{name_of(address)} does not answer; `cecdctl tree` shows what does")
    return peer
