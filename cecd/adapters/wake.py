"""Turning the TV on and taking its input."""

import asyncio
from contextlib import suppress

from cecd.adapters.commands import Commands
from cecd.adapters.link import Phase
from cecd.errors import Error, Failed, NoPhysicalAddress, NotAcknowledged, Refused, Timeout
from cecd.kernel.cec import Capability
from cecd.protocol.addresses import BROADCAST, TV
from cecd.protocol.opcodes import Op, Power
from cecd.protocol.room import ASLEEP

# Together they stay inside the 25 seconds after which D-Bus clients give up.
ATTEMPTS = 3
ATTEMPT_TIME = 6.0
PAUSE = 1.0


class Wake:
    def __init__(self, commands: Commands) -> None:
        self._commands = commands
        self._adapter, self._turns, self._station = commands.adapter, commands.adapter.turns, commands.station
        self._cancelled_before = self._turns.wakes_cancelled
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
                if attempt == ATTEMPTS or self._lacks_hotplug():
                    raise
                await asyncio.sleep(PAUSE)
            else:
                return

    def _lacks_hotplug(self) -> bool:
        return self._adapter.can(Capability.NEEDS_HPD) and not self._adapter.state.physical_address

    async def _attempt(self, deadline: float, last: bool) -> None:
        if self._lacks_hotplug():
            raise NoPhysicalAddress(
                f"{self._adapter.node.name} cannot send without hotplug; switch the TV on by hand"
            )
        await self._send(TV, Op.IMAGE_VIEW_ON)
        # Some TVs give no physical address until they are on.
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
