"""org.cecd.CecAdapter1"""

from collections.abc import Iterator
from typing import Any

from dbus_next import Variant

from cecd.bus.authority import Action
from cecd.bus.interface import Interface, pack, unpack
from cecd.bus.signatures import CONFIGURATION, MANNER, TAKE_OVER
from cecd.devices.adapter import CecAdapter
from cecd.kernel.cec import Capability
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import Flag, Request

Options = dict[str, Variant]

ADAPTER = Interface[CecAdapter](
    "org.cecd.CecAdapter1",
    {
        "AdapterName": ("s", lambda it: it.abilities.name),
        "FrameworkVersion": ("s", lambda it: it.abilities.version),
        "AvailableLogicalAddresses": ("u", lambda it: it.abilities.available_addresses),
        "Capabilities": ("as", lambda it: Capability.names_in(it.abilities.capabilities)),
        "CapabilityMask": ("u", lambda it: it.abilities.capabilities),
        "Connector": ("s", lambda it: it.state.connector),
        "PhysicalAddress": ("s", lambda it: str(it.state.physical_address)),
        "State": ("s", lambda it: str(it.state.phase)),
        "LogicalAddresses": ("ay", lambda it: it.state.addresses),
        "LogicalAddressMask": ("q", lambda it: sum(1 << address for address in it.state.addresses)),
        "LogicalAddressTypes": ("as", lambda it: it.state.configuration.type_names),
        "Configuration": ("a{sv}", lambda it: pack(it.state.configuration.options(), CONFIGURATION)),
        "Managed": ("b", lambda it: it.claims.managed),
        "LostMessages": ("t", lambda it: it.lost_messages),
    },
)


def _actions(*args: Any) -> Iterator[Action]:
    options = unpack(args[-1], CONFIGURATION | MANNER)
    if options.get("take-over"):
        yield Action.RAW
    if Flag.ALLOW_RC_PASSTHROUGH.word in options.get("flags", ()):
        yield Action.ADMINISTER


_WRITES: dict[str, Any] = {"action": Action.CONFIGURE, "also": _actions, "atomic": True}


@ADAPTER.method("ConfigureLogicalAddresses", "as types, a{sv} options", "ay addresses", **_WRITES)
async def configure(adapter: CecAdapter, types: list[str], options: Options) -> bytes:
    values = unpack(options, CONFIGURATION | MANNER)
    remember, take_over = values.pop("remember", True), values.pop("take-over", False)
    return await adapter.claims.configure(Request(types, values), remember=remember, take_over=take_over)


@ADAPTER.method("ClearLogicalAddresses", "a{sv} options", **_WRITES)
async def clear(adapter: CecAdapter, options: Options) -> None:
    await adapter.claims.clear(take_over=unpack(options, TAKE_OVER).get("take-over", False))


@ADAPTER.method("SetPhysicalAddress", "s address, a{sv} options", **_WRITES)
async def set_physical_address(adapter: CecAdapter, address: str, options: Options) -> None:
    values = unpack(options, MANNER)
    await adapter.claims.set_physical_address(
        PhysicalAddress.parse(address),
        remember=values.get("remember", True),
        take_over=values.get("take-over", False),
    )
