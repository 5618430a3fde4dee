"""Turning the TV on and taking its input."""

import asyncio
from contextlib import suppress

from cecd.adapters.adapter import CecAdapter
from cecd.adapters.commands import Commands
from cecd.adapters.state import Phase
from cecd.devices.registry import Registry
from cecd.errors import DeviceGone, Error, Failed, NoPhysicalAddress, NotAcknowledged, Refused, Timeout
from cecd.kernel.cec import Capability
from cecd.protocol.addresses import BROADCAST, TV
from cecd.protocol.opcodes import Op, Power
from cecd.protocol.room import ASLEEP

# Together they stay inside the 25 seconds after which D-Bus clients give up.
ATTEMPTS = 3
ATTEMPT_TIME = 6.0
PAUSE = 1.0
RETURN_TIME = 10.0  # for an adapter that is unregistered during a wake to come back
CALL_TIME = 24.0


async def wake(commands: Commands, registry: Registry) -> None:
    """A wake that finishes on the adapter that comes back, if this one goes.

    A TV that starts can drop hotplug for over a second. The kernel then unregisters a DisplayPort adapter.
    """
    loop = asyncio.get_running_loop()
    deadline, resumed = loop.time() + CALL_TIME, False
    while True:
        adapter, cancelled_before = commands.adapter, commands.adapter.turns.wakes_cancelled
        try:
            async with asyncio.timeout_at(deadline if resumed else None):
                return await Wake(commands, resumed=resumed).run()
        except TimeoutError:
            raise Timeout(f"{adapter.node.name} came back, but the TV did not come on in time") from None
        except DeviceGone:
            successor = await registry.returned(adapter, min(RETURN_TIME, deadline - loop.time()))
            if not isinstance(successor, CecAdapter) or adapter.turns.wakes_cancelled != cancelled_before:
                raise
            commands, resumed = Commands(successor, commands.owner), True


class Wake:
    def __init__(self, commands: Commands, *, resumed: bool = False) -> None:
        self._commands = commands
        self._adapter, self._turns, self._station = commands.adapter, commands.adapter.turns, commands.station
        self._cancelled_before = self._turns.wakes_cancelled
        self._tv_was_told = resumed
        self._was_starting = False
        self._loop = asyncio.get_running_loop()

    async def run(self) -> None:
        asked_at = self._loop.time()
        async with self._turns.waking:
            if self._turns.last_wake[0] <= asked_at:  # else one was running, and its outcome is ours
                try:
                    await self._try()
                except Error as error:
                    if self._cancelled_before != self._turns.wakes_cancelled:
                        raise
                    self._turns.last_wake = self._loop.time(), error.with_traceback(None)
                else:
                    self._turns.last_wake = self._loop.time(), None
            if (failure := self._turns.last_wake[1]) is not None:
                raise failure

    async def _try(self) -> None:
        for attempt in range(1, ATTEMPTS + 1):
            await self._commands.require_managed()
            try:
                await self._attempt(self._loop.time() + ATTEMPT_TIME, last=attempt == ATTEMPTS)
            except (NotAcknowledged, NoPhysicalAddress, Timeout):
                if attempt == ATTEMPTS or (self._lacks_hotplug() and not self._tv_was_told):
                    raise
                await asyncio.sleep(PAUSE)
            else:
                return

    def _lacks_hotplug(self) -> bool:
        return self._adapter.can(Capability.NEEDS_HPD) and not self._adapter.state.physical_address

    async def _attempt(self, deadline: float, last: bool) -> None:
        if self._tv_was_told:  # so hotplug may be down only while the TV starts
            await self._adapter.until(lambda: not self._lacks_hotplug(), deadline - self._loop.time())
        if self._lacks_hotplug():
            raise NoPhysicalAddress(
                f"{self._adapter.node.name} cannot send without hotplug; switch the TV on by hand"
            )
        await self._send(TV, Op.IMAGE_VIEW_ON)
        self._tv_was_told = True
        if not self._adapter.state.physical_address:  # some TVs give none until they are on
            self._adapter.displays_changed()
        await self._adapter.until(
            lambda: self._adapter.state.phase in (Phase.CONFIGURED, Phase.FAILED),
            deadline - self._loop.time(),
        )
        await self._commands.require_address()
        announced = not self._adapter.traffic.follower.rules.slow_to_switch
        if announced:
            await self._take_input()
        while (power := await self._power()) is not Power.ON and self._loop.time() + PAUSE < deadline:
            if self._was_starting and power in ASLEEP:
                raise Failed("the TV was switched off again")
            self._was_starting |= power is Power.TURNING_ON
            announced = False  # a TV that is still starting may forget it, or go back to its last input
            await asyncio.sleep(PAUSE)
        if power is Power.ON or last:
            if not announced:
                await self._take_input()
            if power in (Power.ON, Power.TURNING_ON):
                return
        raise self._failure(power)

    async def _power(self) -> Power | None:
        self._check_not_cancelled()
        try:
            with suppress(Timeout, NotAcknowledged):  # TVs go silent while they start
                await self._commands.ask(TV, Op.GIVE_DEVICE_POWER_STATUS, Op.REPORT_POWER_STATUS)
                return self._station.room.tv_power
        except Refused:
            return Power.ON  # it will never tell, so asking again is of no use
        return None

    async def _take_input(self) -> None:
        await self._send(BROADCAST, Op.ACTIVE_SOURCE, self._station.physical_address)

    async def _send(self, destination: int, opcode: Op, *operands: object) -> None:
        self._check_not_cancelled()
        await self._commands.send(destination, opcode, *operands)

    def _check_not_cancelled(self) -> None:
        if self._cancelled_before != self._turns.wakes_cancelled:
            raise Failed("a later call has cancelled the wake")

    @staticmethod
    def _failure(power: Power | None) -> Error:
        if power is None:
            return Timeout("the TV did not say that it is on; check that CEC is on in its settings")
        return Timeout("the TV stayed off; look in its CEC settings for one that lets devices switch it on")
