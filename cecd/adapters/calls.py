"""The calls that change what is desired of an adapter. They take turns, and each waits for its outcome."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress

from cecd.adapters.adapter import CecAdapter
from cecd.adapters.lease import Terms
from cecd.adapters.reconcile import Desired
from cecd.adapters.record import AdapterRecord
from cecd.adapters.waits import in_use
from cecd.errors import Error, InUse, InvalidArgs, NotSupported
from cecd.kernel.cec import Capability
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import Configuration, Flag, Request
from cecd.settings import Settings, clean

_NO_ADDRESSES = Request([], {})


async def configure(
    adapter: CecAdapter, request: Request, *, remember: bool = True, take_over: bool = False
) -> bytes:
    _require(adapter, Capability.LOG_ADDRS, "logical addresses")
    adapter.desired.resolve(request)  # a bad request need not wait for its turn
    if adapter.settings.remote == "uinput" and Flag.ALLOW_RC_PASSTHROUGH.word in request.options.get(
        "flags", ()
    ):
        raise InvalidArgs("with Remote set to uinput, allow-rc-passthrough would give every key twice")
    async with _turn(adapter):
        await _require_free(adapter, take_over)
        before, was_managed = adapter.state.configuration, adapter.managed
        try:
            async with adapter.slot.recorded(_asking(adapter, request, remember), essential=remember):
                adapter.desired.read_host_name()
                await adapter.reconciler.carry_out(adapter.desired.work_out(), take_over=take_over)
        except Error:
            if adapter.managed and not was_managed:  # else the reconciler goes back to what is desired
                with suppress(Error):
                    await adapter.reconciler.carry_out(Desired(before, managed=False), take_over=True)
            raise
        return adapter.state.addresses


async def take_lease(adapter: CecAdapter, holder: str, terms: Terms) -> bytes:
    """An adapter that is set up stays as it is."""
    _require(adapter, Capability.LOG_ADDRS, "logical addresses")
    adapter.desired.resolve(terms.request)
    async with _turn(adapter):
        if not adapter.desired.request.types:
            await _require_free(adapter, take_over=False)
            adapter.lease.join(holder, terms)
            adapter.inputs_changed()
        await adapter.reconciler.settled(urgent=True)
        adapter.reconciler.raise_obstacle()
        return adapter.state.addresses


async def clear(adapter: CecAdapter, *, remember: bool = True, take_over: bool = False) -> None:
    _require(adapter, Capability.LOG_ADDRS, "logical addresses")
    async with _turn(adapter):
        # While cecd stands aside, this hands the adapter over and leaves the other program's addresses.
        hands_over = adapter.reconciler.observed.foreign and not take_over
        if hands_over and not (adapter.desired.request.types or adapter.lease.terms):
            raise in_use(adapter.node.name, adapter.state)
        adapter.lease.cancel()
        async with adapter.slot.recorded(_asking(adapter, _NO_ADDRESSES, remember), essential=remember):
            await adapter.reconciler.carry_out(
                Desired(None if hands_over else Configuration()), take_over=take_over
            )


async def set_physical_address(
    adapter: CecAdapter, source: str, *, remember: bool = True, take_over: bool = False
) -> None:
    """Only an address can be given without `remember`. Otherwise `source` is any value of the setting."""
    _require(adapter, Capability.PHYS_ADDR, "physical address")
    async with _turn(adapter):
        await _require_free(adapter, take_over)
        desired, record = adapter.desired, adapter.slot.record
        record = _setting(record, "physical-address", source) if remember else record
        async with adapter.slot.recorded(record, essential=remember):
            with desired.setting_address(None if remember else PhysicalAddress.parse(source)):
                order = desired.work_out()._replace(configuration=None)
                await adapter.reconciler.carry_out(order, take_over=take_over)


async def set_setting(adapter: CecAdapter, key: str, given: object) -> None:
    value = clean(key, given)
    if key == "physical-address":
        await set_physical_address(adapter, value)
        return
    if (key, value) == ("remote", "kernel") and not adapter.can(Capability.RC):
        raise NotSupported(f"the driver of {adapter.node.name} has no input device; use uinput")
    async with (
        _turn(adapter),
        adapter.slot.recorded(_setting(adapter.slot.record, key, value), essential=True),
    ):
        if key == "remote" and adapter.managed:  # it decides one of the configuration's flags
            await adapter.reconciler.carry_out(adapter.desired.work_out())
    adapter.problems.report(key, "")


async def reset(adapter: CecAdapter) -> None:
    """Forget what was set over D-Bus, and go by the files."""
    async with _turn(adapter):
        record = adapter.slot.record._replace(
            addresses=None,
            asked=None,
            asked_at=None,
            settings=Settings(),
            display=None,
            other_displays=frozenset(),
        )
        await adapter.slot.save(record)
        adapter.desired.forget_address()
    await adapter.reload()


def _require(adapter: CecAdapter, capability: Capability, what: str) -> None:
    if not adapter.can(capability):
        raise NotSupported(f"{adapter.node.name} gets its {what} from its driver")


async def _require_free(adapter: CecAdapter, take_over: bool) -> None:
    reconciler = adapter.reconciler
    if reconciler.observed.foreign and not take_over:
        await reconciler.settled(urgent=True)  # that program may have just left
        if reconciler.observed.foreign:
            error = reconciler.error
            raise error if isinstance(error, InUse) else in_use(adapter.node.name, adapter.state)


def _asking(adapter: CecAdapter, request: Request, remember: bool) -> AdapterRecord:
    record = adapter.slot.record._replace(asked=request, asked_at=adapter.plug_in, from_file=False)
    return record._replace(addresses=request) if remember else record


def _setting(record: AdapterRecord, key: str, value: object) -> AdapterRecord:
    return record._replace(settings=Settings.of({key: value}).over(record.settings))


@asynccontextmanager
async def _turn(adapter: CecAdapter) -> AsyncIterator[None]:
    async with adapter.turns.changing:
        await adapter.read_again()  # without a physical address, the kernel announces no change
        try:
            yield
        except Error:
            await _settle(adapter)
            raise
        await _settle(adapter)


async def _settle(adapter: CecAdapter) -> None:
    """So that whatever follows from a call is announced before it returns."""
    adapter.inputs_changed()
    with suppress(Error):
        await adapter.reconciler.settled()
