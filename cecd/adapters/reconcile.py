"""The one place that decides what happens to an adapter's addresses.

`reconcile` compares what is desired with what is observed, whichever event changed either. It has no I/O
and no clock. reconciler.py gathers its inputs and carries out its steps.
"""

from enum import Enum, StrEnum
from typing import NamedTuple

from cecd.adapters.sharing import Others
from cecd.adapters.state import Phase, State
from cecd.errors import Error
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import Configuration

# Seconds after an attempt that failed. The first retry is at once, since the kernel also passes over
# a free address when its poll loses arbitration.
RETRY_PAUSES = (0, 0, 1, 2, 4, 8, 16, 32, 60)
# Seconds after another program has left, by how often in a row one has taken the adapter. Programs
# come in pairs, as cec-ctl and cec-follower do, so cecd never steps in at once.
HANDOVER_PAUSES = (2, 2, 2, 2, 2, 4, 8, 16, 32, 60)
# Seconds after an open. libcec becomes exclusive follower in that time, and would fail during a check.
STARTUP_TIME = 1


class Desired(NamedTuple):
    """None leaves that part of the adapter as it is. An empty configuration clears it."""

    configuration: Configuration | None = None
    physical_address: PhysicalAddress | None = None
    no_display: str = ""  # why the displays give no physical address
    invalid: str = ""  # why the settings give no configuration
    managed: bool = True  # false only to put back another program's configuration


class Observed(NamedTuple):
    state: State
    managed: bool = False  # the configuration is one that cecd made
    others: Others = Others()
    applied_address: PhysicalAddress | None = None  # the last desired physical address that was in force

    @property
    def foreign(self) -> bool:
        return bool(self.state.configuration.types) and not self.managed and not self.state.from_driver


class Attempts(NamedTuple):
    """Since the adapter was last as desired."""

    number: int = 0
    last_at: float = float("-inf")
    error: Error | None = None  # of the last one, if the driver refused it
    line_checked: bool = False
    line_works: bool | None = None  # None where the adapter cannot tell
    good_checks: int = 0  # in a row. Two failed claims on a good line mean a full wire
    take_over: bool = False  # a caller wants this change whoever has the adapter
    urgent: bool = False  # a command needs the adapter


class Action(Enum):
    NOTHING = 0
    WAIT = 1
    CHECK_OTHERS = 2  # see whether another program still has the adapter
    CHECK_LINE = 3  # poll the TV, to tell a line fault from a full wire
    SET_PHYSICAL_ADDRESS = 4
    CLAIM = 5
    CLEAR = 6


class Reason(StrEnum):
    """Why cecd waits. These are the values of the property `WaitingFor`."""

    CLAIM = "claim"
    CABLE = "cable"
    DISPLAY = "display"
    ANOTHER_PROGRAM = "another-program"
    UNSEEN_PROGRAM = "unseen-program"
    HANDOVER = "handover"
    LINE = "line"
    FREE_ADDRESS = "free-address"
    DRIVER = "driver"
    SETTINGS = "settings"

    @property
    def is_obstacle(self) -> bool:
        """Whether it keeps cecd from a change. With the others, cecd has done all that it can."""
        return self not in (Reason.CLAIM, Reason.CABLE, Reason.DISPLAY, Reason.SETTINGS)


class Step(NamedTuple):
    action: Action
    reason: Reason | None = None  # of a wait
    until: float | None = None  # with none, the wait lasts until an input changes


def reconcile(desired: Desired, observed: Observed, attempts: Attempts, now: float) -> Step:
    """The one thing to do next."""
    write = _needed_write(desired, observed, attempts)
    if write is None:
        return _at_rest(desired, observed)
    for_others = None if attempts.take_over else _make_way(observed.others, attempts.urgent, now)
    if for_others and (for_others.action is Action.WAIT or not attempts.error):  # a check can fail too
        return for_others
    if observed.state.claiming:  # the kernel takes no change meanwhile
        return Step(Action.WAIT, Reason.CLAIM)
    failed = _claim_failed(desired, observed.state, attempts)
    if failed and not (attempts.line_checked or attempts.error):
        return Step(Action.CHECK_LINE)
    retry_at = attempts.last_at + _pause(RETRY_PAUSES, attempts.number)
    if now < retry_at and not attempts.urgent:
        why = Reason.LINE if attempts.line_works is False else Reason.FREE_ADDRESS
        return Step(Action.WAIT, Reason.DRIVER if attempts.error else why, retry_at)
    if failed and attempts.line_works is False:  # a claim would pass over good addresses if the fault ended
        return for_others or Step(Action.CHECK_LINE)
    return for_others or Step(write)


def _needed_write(desired: Desired, observed: Observed, attempts: Attempts) -> Action | None:
    state, wanted = observed.state, desired.configuration
    if desired.physical_address not in (None, state.physical_address):
        # An adapter that cecd does not configure is told each address once, and is then anyone's.
        is_new = desired.physical_address != observed.applied_address
        if (wanted and wanted.types) or (is_new and (attempts.take_over or not observed.foreign)):
            return Action.SET_PHYSICAL_ADDRESS
    if wanted is None:
        return None
    if not wanted.types:
        return Action.CLEAR if state.configuration.types else None
    in_force = state.has(wanted) and observed.managed == desired.managed
    return None if in_force and not _claim_failed(desired, state, attempts) else Action.CLAIM


def _claim_failed(desired: Desired, state: State, attempts: Attempts) -> bool:
    if desired.configuration is None or not state.has(desired.configuration):
        return False
    # The fallback addresses are meant for a full wire, but the kernel takes them after a line fault too.
    return state.phase is Phase.FAILED or (state.fell_back and attempts.good_checks < 2)


def _make_way(others: Others, urgent: bool, now: float) -> Step | None:
    """The step that leaves the adapter to another program, or None when there is no such program."""
    reason = Reason.ANOTHER_PROGRAM if others.running else Reason.UNSEEN_PROGRAM if others.unseen else None
    if others.checked:
        return Step(Action.WAIT, reason) if reason else None
    pause = _pause(HANDOVER_PAUSES, 0 if urgent else others.times_taken)
    check_at = max(others.left_at + pause, others.opened_at + STARTUP_TIME)
    if now < check_at:
        return Step(Action.WAIT, Reason.ANOTHER_PROGRAM if others.running else Reason.HANDOVER, check_at)
    return Step(Action.CHECK_OTHERS)


def _at_rest(desired: Desired, observed: Observed) -> Step:
    state, wanted = observed.state, desired.configuration
    if desired.invalid:
        return Step(Action.WAIT, Reason.SETTINGS)
    if state.claiming and wanted is not None:
        return Step(Action.WAIT, Reason.CLAIM)
    if not state.physical_address and desired.no_display:
        return Step(Action.WAIT, Reason.DISPLAY)
    if not state.physical_address and wanted and wanted.types:
        return Step(Action.WAIT, Reason.CABLE)
    return Step(Action.NOTHING)


def _pause(pauses: tuple[int, ...], count: int) -> int:
    return pauses[min(count, len(pauses) - 1)]
