"""org.cecd.CecAdapter1"""

from collections.abc import Iterator
from functools import partial
from typing import Any

from cecd.adapters import calls
from cecd.adapters.adapter import CecAdapter
from cecd.adapters.lease import Terms
from cecd.api.authority import Action
from cecd.api.signatures import CONFIGURATION, LEASE, WRITE_OPTIONS
from cecd.bus import Variant
from cecd.bus.callers import Caller
from cecd.bus.connection import plain
from cecd.bus.interface import Interface, pack, unpack
from cecd.kernel.cec import Capability
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import Flag, Request

Options = dict[str, Variant]


def _desired(adapter: CecAdapter) -> Options:
    return pack(adapter.desired.requested(), CONFIGURATION | {"types": "as"})


def _requested(adapter: CecAdapter) -> Options:
    return {key: value for key, value in _desired(adapter).items() if key != "types" and adapter.managed}


ADAPTER = Interface[CecAdapter](
    "org.cecd.CecAdapter1",
    {
        "AdapterName": ("s", lambda it: it.caps.name),
        "FrameworkVersion": ("s", lambda it: it.caps.version),
        "AvailableLogicalAddresses": ("u", lambda it: it.caps.available_addresses),
        "Capabilities": ("as", lambda it: Capability.names_in(it.caps.capabilities)),
        "CapabilityMask": ("u", lambda it: it.caps.capabilities),
        "Connector": ("s", lambda it: it.state.connector or ""),
        "PhysicalAddress": ("s", lambda it: str(it.state.physical_address)),
        "State": ("s", lambda it: str(it.state.phase)),
        "LogicalAddresses": ("ay", lambda it: it.state.addresses),
        "LogicalAddressMask": ("q", lambda it: sum(1 << address for address in it.state.addresses)),
        "LogicalAddressTypes": ("as", lambda it: it.state.configuration.type_names),
        "Configuration": ("a{sv}", lambda it: pack(it.state.configuration.options(), CONFIGURATION)),
        "Requested": ("a{sv}", _requested),
        "Desired": ("a{sv}", _desired),
        "Managed": ("b", lambda it: it.managed),
        "WaitingFor": ("s", lambda it: str(it.reconciler.reason or "")),
        "LostMessages": ("t", lambda it: it.lost_messages),
    },
)


def _writes(known: dict[str, str]) -> dict[str, Any]:
    def actions(*args: Any) -> Iterator[Action]:
        options = unpack(args[-1], known)
        if options.get("take-over"):
            yield Action.RAW
        if Flag.ALLOW_RC_PASSTHROUGH.word in options.get("flags", ()):
            yield Action.ADMINISTER

    return {"action": Action.CONFIGURE, "also": actions, "atomic": True}


def _write_options(values: dict[str, Any]) -> dict[str, bool]:
    return {"remember": values.pop("remember", True), "take_over": values.pop("take-over", False)}


@ADAPTER.method(
    "ConfigureLogicalAddresses",
    "as types, a{sv} options",
    "ay addresses",
    **_writes(CONFIGURATION | WRITE_OPTIONS),
)
async def configure(adapter: CecAdapter, types: list[str], options: Options) -> bytes:
    write_options = _write_options(values := plain(options))
    return await calls.configure(adapter, Request(types, values), **write_options)


@ADAPTER.method(
    "Lease", "as types, a{sv} options", "ay addresses", action=Action.CONFIGURE, with_caller=True, atomic=True
)
async def lease(adapter: CecAdapter, caller: Caller, types: list[str], options: Options) -> bytes:
    values = unpack(options, LEASE)
    given = values.pop("physical-address", None)
    terms = Terms(
        Request(types, values), PhysicalAddress() if given is None else PhysicalAddress.parse(given)
    )
    leave = caller.on_leaving["lease", adapter.node.name] = partial(adapter.lease.leave, caller.name)
    try:
        return await calls.take_lease(adapter, caller.name, terms)
    finally:
        if caller.gone:
            leave()


@ADAPTER.method("ClearLogicalAddresses", "a{sv} options", **_writes(WRITE_OPTIONS))
async def clear(adapter: CecAdapter, options: Options) -> None:
    await calls.clear(adapter, **_write_options(plain(options)))


@ADAPTER.method("SetPhysicalAddress", "s address, a{sv} options", **_writes(WRITE_OPTIONS))
async def set_physical_address(adapter: CecAdapter, address: str, options: Options) -> None:
    await calls.set_physical_address(
        adapter, str(PhysicalAddress.parse(address)), **_write_options(plain(options))
    )
