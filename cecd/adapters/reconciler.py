"""The task that keeps one adapter as desired. It runs `reconcile` when an input changes or a wait ends."""

import asyncio
from collections.abc import Callable

from cecd.adapters.link import Link
from cecd.adapters.outbox import Outbox
from cecd.adapters.reconcile import Action, Attempts, Desired, Observed, Reason, Step, reconcile
from cecd.adapters.record import AdapterRecord
from cecd.adapters.sharing import Sharing
from cecd.adapters.state import PULSE8, State
from cecd.adapters.waits import error_for
from cecd.errors import Error, Failed, InUse, NotAcknowledged, Timeout
from cecd.protocol.addresses import TV, UNREGISTERED, PhysicalAddress
from cecd.protocol.configuration import NAME_LENGTH, Configuration
from cecd.protocol.messages import Frame
from cecd.store import Slot
from cecd.tasks import Changes

CLAIM_TIMEOUT = 10.0


class Reconciler:
    def __init__(
        self,
        link: Link,
        outbox: Outbox,
        slot: Slot[AdapterRecord],
        desired: Callable[[], Desired],
        changed: Callable[[], None],
    ) -> None:
        self._link, self._outbox, self._slot = link, outbox, slot
        self._work_out_desired, self._changed = desired, changed
        self._now = asyncio.get_running_loop().time
        self._sharing = Sharing()
        self.reason: Reason | None = None  # of the wait. It stays while cecd tries again
        self.error: Error | None = None  # the same, for a person
        self._order: Desired | None = None  # a call's, while it waits for its outcome
        self._desired, self._attempts = Desired(), Attempts()
        self._applied_address: PhysicalAddress | None = None
        self._shortens_name = False
        self._resting: Step | None = None  # none while there is something to work out or to do
        self._changes = Changes()

    @property
    def managed(self) -> bool:
        return any(map(self._link.state.has, self._slot.record.made))

    @property
    def observed(self) -> Observed:
        return Observed(self._link.state, self.managed, self._sharing.others, self._applied_address)

    def inputs_changed(self) -> None:
        self._resting = None
        self._changes.notify()

    def state_read(self, before: State | None, uses: list[bool], changed: bool) -> None:
        state, foreign = self._link.state, self.observed.foreign
        if before is not None and state.has(before.configuration):
            changed &= self._desired.physical_address is not None  # else that is not cecd's concern
        if before is None:
            self._sharing, self._attempts = Sharing(), Attempts(good_checks=2 * state.fell_back)
            if foreign:
                self._sharing.found_configured()
        elif changed:
            self._attempts = Attempts(urgent=self._attempts.urgent)
        elif (before.addresses, before.claiming) != (state.addresses, state.claiming):
            self._attempts = self._attempts._replace(line_checked=False)
        self._sharing.saw(self._now(), uses, changed=changed, configured=foreign)
        self.inputs_changed()

    async def settled(self, *, urgent: bool = False) -> None:
        """Wait until there is nothing more to do for now. If `urgent`, what is owed is tried at once."""
        if urgent and (self._resting is None or self._resting.action is Action.WAIT):
            self._attempts = self._attempts._replace(urgent=True)
            self._sharing.check_again()
            self.inputs_changed()
        brief = (Reason.CLAIM, Reason.HANDOVER) if urgent else (Reason.CLAIM,)
        if not await self._changes.until(
            lambda: self._resting is not None and self._resting.reason not in brief, CLAIM_TIMEOUT
        ):
            raise Timeout(f"{self._link.name} is still claiming an address; check the HDMI cable")

    async def carry_out(self, order: Desired, *, take_over: bool = False) -> None:
        """Desire this until there is an outcome, and raise it if that is a failure."""
        self._order, self._applied_address, self._shortens_name = order, None, False
        self._attempts = Attempts(good_checks=self._attempts.good_checks, take_over=take_over)
        self.inputs_changed()
        try:
            await self.settled(urgent=True)
            self.raise_obstacle()
        finally:
            self._order, self._attempts = None, self._attempts._replace(take_over=False)
            self.inputs_changed()

    def raise_obstacle(self) -> None:
        if self.reason and self.reason.is_obstacle and self.error:
            raise self.error

    def close(self, error: Error) -> None:
        self._changes.close(error)

    async def run(self) -> None:
        while True:
            desired = self._fitted(self._order or self._work_out_desired())
            if self._desired.configuration not in (None, desired.configuration):
                self._attempts = Attempts(take_over=self._attempts.take_over, urgent=self._attempts.urgent)
            self._desired = desired
            if desired.physical_address == self._link.state.physical_address:
                self._applied_address = desired.physical_address
            step = reconcile(desired, self.observed, self._attempts, self._now())
            if step.action in (Action.NOTHING, Action.WAIT):
                self._rest(step)
                await self._changes.until(
                    lambda: self._resting is None, step.until and step.until - self._now()
                )
                self._resting = None
                continue
            try:
                await self._take(step.action, desired)
            except Error as error:
                self._count_attempt(error.with_traceback(None))

    def _fitted(self, desired: Desired) -> Desired:
        if (wanted := desired.configuration) is None or not self._shortens_name:
            return desired
        return desired._replace(configuration=wanted._replace(osd_name=wanted.osd_name[: NAME_LENGTH - 1]))

    def _rest(self, step: Step) -> None:
        observed, attempts = self.observed, self._attempts
        if step.reason in (None, Reason.CABLE, Reason.DISPLAY):  # the adapter is as desired
            self._attempts = Attempts(good_checks=attempts.good_checks * observed.state.fell_back)
            is_free = attempts.take_over or observed.managed or not observed.others.running
            if is_free and self._desired.managed and not observed.foreign:
                self._sharing.regained(self._now())
        if not self._link.stalled:  # else a write may yet be made
            record = self._slot.record
            self._slot.note(record._replace(made=tuple(filter(observed.state.has, record.made))))
        self._resting = step
        if step.reason is not Reason.CLAIM:
            self.reason, self.error = step.reason, None
            if step.reason is not None:
                self.error = error_for(step.reason, self._link.name, self._desired, observed, attempts)
            self._changed()
        self._changes.notify()

    async def _take(self, action: Action, desired: Desired) -> None:
        if action is Action.CHECK_OTHERS:
            await self._link.check_others(lambda *found: self._sharing.kernel_says(self._now(), *found))
        elif action is Action.CHECK_LINE:
            await self._check_line()
        elif action is Action.SET_PHYSICAL_ADDRESS and desired.physical_address is not None:
            await self._link.set_physical_address(desired.physical_address)
            if self._link.state.physical_address != desired.physical_address:
                raise Failed(f"{self._link.name} did not keep its physical address; try again")
            self._attempts = Attempts(take_over=self._attempts.take_over, urgent=self._attempts.urgent)
        else:
            await self._claim(desired.configuration or Configuration(), managed=desired.managed)

    async def _claim(self, wanted: Configuration, *, managed: bool) -> None:
        record = self._slot.record
        if managed and wanted.types and wanted not in record.made:
            # This is on disk before the kernel has it, so that a crash disowns neither configuration.
            await self._slot.save_or_note(record._replace(made=(*record.made, wanted)))
        if not self._attempts.take_over:
            if not self._sharing.others.checked:
                return  # another program has come meanwhile
            self._sharing.regained(self._now())
        if await self._link.configure(wanted):
            self._count_attempt(None)

    def _count_attempt(self, error: Error | None) -> None:
        earlier = self._attempts
        # The kernel is busy while it claims, and otherwise only for an exclusive initiator.
        if isinstance(error, InUse) and isinstance(earlier.error, InUse) and not self._link.state.claiming:
            self._sharing.kernel_says(self._now(), exclusive=True)
        self._attempts = earlier._replace(
            number=earlier.number + 1, last_at=self._now(), error=error, line_checked=False, urgent=False
        )

    async def _check_line(self) -> None:
        works, state = await self._line_works(), self._link.state
        attempts = self._attempts
        if attempts.line_checked and works is False:  # this check was a retry
            attempts = attempts._replace(number=attempts.number + 1, last_at=self._now(), urgent=False)
        good_checks = attempts.good_checks + 1 if works else 0
        self._attempts = attempts._replace(line_checked=True, line_works=works, good_checks=good_checks)
        # pulse8-cec sends the longest name as 17 writes in a row. A USB serial port has 16 buffers,
        # and when they run out the claim fails.
        if works and self._link.caps.driver == PULSE8 and len(state.configuration.osd_name) == NAME_LENGTH:
            self._shortens_name = True

    async def _line_works(self) -> bool | None:
        try:
            await self._outbox.send(Frame(UNREGISTERED, TV), None)
        except NotAcknowledged:
            pass
        except Error as error:  # an adapter that needs hotplug may send nothing without an address
            return False if isinstance(error, Failed | Timeout) else None
        return True
