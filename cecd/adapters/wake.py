"""Turning the TV on and taking its input."""

import asyncio
from contextlib import suppress

from cecd.adapters.adapter import CecAdapter
from cecd.adapters.commands import POWER_STATUS, Commands
from cecd.adapters.screen import expects_tv, power_on
from cecd.adapters.state import Phase
from cecd.devices.registry import Registry
from cecd.errors import DeviceGone, Error, Failed, NoPhysicalAddress, NotAcknowledged, Refused, Timeout
from cecd.kernel.cec import Capability
from cecd.protocol.addresses import AUDIO_SYSTEM, BROADCAST, TV
from cecd.protocol.opcodes import Op, Power
from cecd.protocol.room import ASLEEP, QUIET_TIME
from cecd.protocol.station import ECHO_TIME

# Together they stay inside the 25 seconds after which D-Bus clients give up.
ATTEMPTS = 3
ATTEMPT_TIME = 6.0
PAUSE = 1.0
RETURN_TIME = 10.0  # for an adapter that is unregistered during a wake to come back
CALL_TIME = 24.0
REMINDER_DELAY = 5.0  # some TVs say that they are on while they still ignore Active Source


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
    def __init__(
        self, commands: Commands, *, resumed: bool = False, awaits_tv: bool = False, after_sleep: bool = False
    ) -> None:
        """With `awaits_tv`, the receiver never stands in for a TV that does not acknowledge."""
        self._commands = commands
        self._adapter, self._turns, self._station = commands.adapter, commands.adapter.turns, commands.station
        self._loop = asyncio.get_running_loop()
        self._cancelled_before = self._turns.wakes_cancelled
        self._awaits_tv, self._expects_tv = awaits_tv, expects_tv(commands.adapter)
        self._display = TV
        self._tv_was_told = resumed
        self._receiver_was_told = False
        self._was_on = self._station.room.display_power is Power.ON
        self._was_starting = False
        now = self._loop.time()
        # A Standby heard until then does not end the wake: a TV repeats an earlier one back to everyone,
        # and one can have been queued across a sleep.
        self._echoes_until = now + ECHO_TIME
        if not after_sleep:
            self._echoes_until = max(now, min(self._echoes_until, self._station.room.standby_at + QUIET_TIME))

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
        await self._switch_on(last)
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
        await self._give_receiver_the_sound()
        while (power := await self._power()) is not Power.ON and self._loop.time() + PAUSE < deadline:
            if self._was_starting and power in ASLEEP:
                raise Failed("the TV was switched off again")
            self._was_starting |= power is Power.TURNING_ON
            # A TV that is still starting may forget the announcement, or go back to its last input.
            self._was_on = announced = False
            await asyncio.sleep(PAUSE)
        if power is Power.ON or last:
            if not announced:
                await self._take_input()
            if power in (Power.ON, Power.TURNING_ON):
                if not announced and not self._station.room.system_audio:  # it was starting too
                    await self._give_receiver_the_sound()
                self._schedule_reminder()
                return
        raise self._failure(power)

    async def _switch_on(self, last: bool) -> None:
        try:
            await self._send(TV, Op.IMAGE_VIEW_ON)
            self._display = TV
        except NotAcknowledged:
            self._expects_tv |= expects_tv(self._adapter)  # it may have been heard since the wake began
            may_be_late = self._awaits_tv or (self._expects_tv and not last)
            if may_be_late or not self._station.addresses:
                raise
            self._station.room.tv_absent = True
            if not await self._switch_receiver_on():
                raise
            self._display = AUDIO_SYSTEM  # the display has no CEC, so the receiver stands in for it

    async def _switch_receiver_on(self) -> bool:
        """Returns whether there is one."""
        self._check_not_cancelled()
        with suppress(NotAcknowledged):
            if AUDIO_SYSTEM not in self._station.addresses:
                await power_on(self._commands, AUDIO_SYSTEM, self._check_not_cancelled)
                self._receiver_was_told = True
        return self._receiver_was_told

    async def _give_receiver_the_sound(self) -> None:
        """It is not waited for, so that it starts beside the TV. The request alone does not wake them all."""
        if self._adapter.settings.receiver == "follow" and (
            self._receiver_was_told or await self._switch_receiver_on()
        ):
            with suppress(NotAcknowledged):
                await self._send(AUDIO_SYSTEM, Op.SYSTEM_AUDIO_MODE_REQUEST, self._station.physical_address)

    def _schedule_reminder(self) -> None:
        if not self._was_on:
            self._turns.cancel_reminder()
            self._turns.reminder = self._adapter.tasks.spawn(self._remind())

    async def _remind(self) -> None:
        """Take the input once more, unless another was chosen, the TV went off or hotplug dropped."""
        await asyncio.sleep(REMINDER_DELAY)
        station = self._station
        with suppress(Error):
            if station.active:
                await self._take_input()
                if not station.room.system_audio:
                    await self._give_receiver_the_sound()

    async def _power(self) -> Power | None:
        self._check_not_cancelled()
        try:
            with suppress(Timeout, NotAcknowledged):  # TVs go silent while they start
                await self._commands.ask(self._display, *POWER_STATUS)
                peer = self._station.room.peers.get(self._display)
                return peer.power if peer else None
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
        if self._station.room.standby_at > self._echoes_until:
            raise Failed("the TV was switched off again")

    def _failure(self, power: Power | None) -> Error:
        who = "the TV" if self._display == TV else "the receiver"
        if power is None:
            return Timeout(f"{who} did not say that it is on; check that CEC is on in its settings")
        return Timeout(f"{who} stayed off; look in its CEC settings for one that lets devices switch it on")
