"""org.cecd.CecPeer1"""

import asyncio
from typing import NamedTuple

from cecd.adapters import keys, scan, screen
from cecd.adapters.adapter import CecAdapter
from cecd.adapters.commands import Commands
from cecd.api.control import CONTROLS, SWITCH, power_word
from cecd.api.names import path_of
from cecd.bus.callers import Caller
from cecd.bus.interface import Interface
from cecd.protocol.brands import brand_of
from cecd.protocol.buttons import Keypress
from cecd.protocol.room import Peer


class PeerObject(NamedTuple):
    adapter: CecAdapter
    address: int

    @property
    def peer(self) -> Peer:
        return self.adapter.station.room.peers[self.address]

    def commands(self, caller: Caller) -> Commands:
        return Commands(self.adapter, caller.name)


PEER = Interface[PeerObject](
    "org.cecd.CecPeer1",
    {
        "Adapter": ("o", lambda it: path_of(it.adapter.node.name)),
        "LogicalAddress": ("y", lambda it: it.address),
        "Type": ("s", lambda it: it.peer.kind),
        "PhysicalAddress": ("s", lambda it: str(it.peer.physical_address)),
        "Name": ("s", lambda it: it.peer.name),
        "VendorId": ("u", lambda it: it.peer.vendor_id),
        "Vendor": ("s", lambda it: brand_of(it.peer.vendor_id)),
        "CecVersion": ("s", lambda it: it.peer.version),
        "Power": ("s", lambda it: power_word(it.peer.power)),
        "Volume": ("i", lambda it: it.peer.volume),
        "Mute": ("s", lambda it: SWITCH[it.peer.muted]),
    },
)


@PEER.method("Refresh", **CONTROLS)
async def refresh(it: PeerObject, caller: Caller) -> None:
    await scan.refresh(it.commands(caller), it.address)


@PEER.method("PowerOn", **CONTROLS)
async def power_on(it: PeerObject, caller: Caller) -> None:
    await screen.power_on(it.commands(caller), it.address)


@PEER.method("Standby", **CONTROLS)
async def standby(it: PeerObject, caller: Caller) -> None:
    await screen.power_off(it.commands(caller), it.address)


@PEER.method("SendKey", "s key, u hold_ms", **CONTROLS)
async def send_key(it: PeerObject, caller: Caller, key: str, hold_ms: int) -> None:
    await keys.press(it.commands(caller), it.address, Keypress.parse(key), hold_ms)


@PEER.method("PressKey", "s key", **CONTROLS, atomic=True)
async def press_key(it: PeerObject, caller: Caller, key: str) -> None:
    stop = asyncio.Event()
    holding = await keys.hold(it.commands(caller), it.address, Keypress.parse(key), stop)
    if caller.gone:
        stop.set()
    caller.on_leaving[holding] = stop.set
    holding.add_done_callback(caller.on_leaving.pop)


@PEER.method("ReleaseKey", **CONTROLS)
async def release_key(it: PeerObject, caller: Caller) -> None:
    await keys.release(it.commands(caller), it.address)


@PEER.method("Select", **CONTROLS)
async def select(it: PeerObject, caller: Caller) -> None:
    await screen.select_peer(it.commands(caller), it.address)
