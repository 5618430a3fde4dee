"""The task that keeps one adapter as desired. It runs `reconcile` when an input changes or a wait ends."""

import asyncio
from collections.abc import Callable

from cecd.adapters.link import Link
from cecd.adapters.outbox import Outbox
from cecd.adapters.reconcile import Action, Attempts, Desired, Observed, Reason, Step, reconcile
from cecd.adapters.record import AdapterRecord
from cecd.adapters.sharing import Sharing
from cecd.adapters.state import State
from cecd.adapters.waits import error_for
from cecd.errors import Error, Failed, InUse, NotAcknowledged, Timeout
from cecd.protocol.addresses import TV, UNREGISTERED, PhysicalAddress
from cecd.protocol.configuration import Configuration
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
        self._standing, self._changed = desired, changed
        self._now = asyncio.get_running_loop().time
        self.sharing = Sharing()
        self.reason: Reason | None = None  # of the wait. It stays while cecd tries again
        self.error: Error | None = None  # the same, for a person
        self._order: Desired | None = None
        self._desired, self._attempts = Desired(), Attempts()
        self._applied_address: PhysicalAddress | None = None
        self._resting: Step | None = None  # none while there is something to work out or to do
        self._changes = Changes()

    @property
    def managed(self) -> bool:
        return any(map(self._link.state.has, self._slot.record.made))

    @property
    def observed(self) -> Observed:
        return Observed(self._link.state, self.managed, self.sharing.others, self._applied_address)

    def inputs_changed(self) -> None:
        self._resting = None
        self._changes.notify()

    def state_read(self, before: State | None, changed_by_another: bool) -> None:
        """`before` is none for the first state since the node was opened."""
        state, foreign = self._link.state, self.observed.foreign
        if before is None:
            self.sharing = Sharing()
            self._attempts = Attempts(line_works=bool(state.addresses) or None)
            if foreign:
                self.sharing.found_configured()
        elif changed_by_another:
            self.sharing.changed(self._now(), configured=foreign)
            self._attempts = Attempts(urgent=self._attempts.urgent)
        elif (before.addresses, before.claiming) != (state.addresses, state.claiming):
            self._attempts = self._attempts._replace(line_checked=False, line_works=None)
        self.inputs_changed()

    async def settled(self, *, urgent: bool = False) -> None:
        """Wait until there is nothing more to do for now. If `urgent`, what is owed is tried at once."""
        if urgent and (self._resting is None or self._resting.action is Action.WAIT):
            self._attempts = self._attempts._replace(urgent=True)
            self.sharing.check_again()
            self.inputs_changed()
        passing = (Reason.CLAIM, Reason.HANDOVER) if urgent else (Reason.CLAIM,)
        if not await self._changes.until(
            lambda: self._resting is not None and self._resting.reason not in passing, CLAIM_TIMEOUT
        ):
            raise Timeout(f"{self._link.name} is still claiming an address; check the HDMI cable")

    async def carry_out(self, order: Desired) -> None:
        """Make a change that a caller has asked for, or raise why it could not be made."""
        self._order, self._desired, self._attempts = order, order, Attempts(ordered=True)
        self.inputs_changed()
        try:
            await self.settled()
            self.raise_obstacle()
        finally:
            self._order, self._attempts = None, self._attempts._replace(ordered=False)
            self.inputs_changed()

    def raise_obstacle(self) -> None:
        if self.reason and self.reason.is_obstacle and self.error:
            raise self.error

    def close(self, error: Error) -> None:
        self._changes.close(error)

    async def run(self) -> None:
        while True:
            if (desired := self._order or self._standing()) != self._desired:
                self._desired = desired
                self._attempts = Attempts(line_works=self._attempts.line_works, urgent=self._attempts.urgent)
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

    def _rest(self, step: Step) -> None:
        observed, attempts = self.observed, self._attempts
        if step.reason in (None, Reason.CABLE, Reason.DISPLAY):  # the adapter is as desired
            self._attempts = Attempts(line_works=attempts.line_works)
            if not observed.foreign and not observed.others.running:
                self.sharing.regained(self._now())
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
            await self._link.check_others(lambda *found: self.sharing.checked(self._now(), *found))
        elif action is Action.CHECK_LINE:
            line_works = await self._line_works()
            self._attempts = self._attempts._replace(line_checked=True, line_works=line_works)
        elif action is Action.SET_PHYSICAL_ADDRESS and desired.physical_address is not None:
            await self._link.set_physical_address(desired.physical_address)
            self._attempts = Attempts(ordered=self._attempts.ordered)
        else:
            await self._claim(desired.configuration or Configuration(), own=desired.own)

    async def _claim(self, wanted: Configuration, *, own: bool) -> None:
        record = self._slot.record
        if own and wanted.types and wanted not in record.made:
            # This is on disk before the kernel has it, so that a crash disowns neither configuration.
            await self._slot.save_or_note(record._replace(made=(*record.made, wanted)))
            if not (self._attempts.ordered or self.sharing.others.checked):
                return  # another program has come meanwhile
        self.sharing.regained(self._now())
        await self._link.configure(wanted)
        self._count_attempt(None)

    def _count_attempt(self, error: Error | None) -> None:
        earlier = self._attempts
        if isinstance(error, InUse) and isinstance(
            earlier.error, InUse
        ):  # so there is an exclusive initiator
            self.sharing.checked(self._now(), exclusive=True)
        self._attempts = Attempts(earlier.number + 1, self._now(), error, ordered=earlier.ordered)

    async def _line_works(self) -> bool | None:
        try:
            await self._outbox.send(Frame(UNREGISTERED, TV), None)
        except NotAcknowledged:
            pass
        except Error as error:  # an adapter that needs hotplug may send nothing without an address
            return False if isinstance(error, Failed | Timeout) else None
        return True
