"""The reconciler's table, row by row."""

import pytest

from cecd.adapters.reconcile import Action, Attempts, Desired, Observed, Reason, Step, reconcile
from cecd.adapters.sharing import Others
from cecd.adapters.state import State
from cecd.errors import Failed
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import Configuration, Request

NOW, HERE, THERE = 100.0, PhysicalAddress(0x1000), PhysicalAddress(0x2000)
DEN, PADDED, KODI = (Request(["playback"], {"osd-name": name}).resolve() for name in ("Den", "Den ", "Kodi"))
WANTED, ALONE = Desired(DEN), Others(checked=True)
FAILED = Observed(State(HERE, DEN), managed=True, others=ALONE)
TWICE = Attempts(2, NOW - 0.5, line_checked=True, line_works=True)


def ours(configuration=DEN, **state):
    return Observed(State(HERE, configuration, b"\4")._replace(**state), managed=True, others=ALONE)


def theirs(**others):
    return Observed(State(HERE, KODI, b"\4"), others=Others(**others))


def wait(reason, until=None):
    return Step(Action.WAIT, reason, until)


@pytest.mark.parametrize(
    ("desired", "observed", "attempts", "step"),
    [
        (Desired(), theirs(checked=True), Attempts(), Step(Action.NOTHING)),
        (WANTED, ours(), Attempts(), Step(Action.NOTHING)),
        (WANTED, ours(PADDED), Attempts(), Step(Action.NOTHING)),
        (WANTED, ours(addresses=b"", claiming=True), Attempts(), wait(Reason.CLAIM)),
        (WANTED, ours(addresses=b"", physical_address=PhysicalAddress()), Attempts(), wait(Reason.CABLE)),
        (WANTED, Observed(State(HERE), others=ALONE), Attempts(), Step(Action.CLAIM)),
        (Desired(Configuration()), ours(), Attempts(), Step(Action.CLEAR)),
        (Desired(DEN, THERE), ours(), Attempts(), Step(Action.SET_PHYSICAL_ADDRESS)),
        (Desired(None, THERE), theirs(checked=True), Attempts(), Step(Action.NOTHING)),
        (Desired(invalid="bad"), ours(), Attempts(), wait(Reason.SETTINGS)),
        (WANTED, theirs(running=True, checked=True), Attempts(urgent=True), wait(Reason.ANOTHER_PROGRAM)),
        (WANTED, theirs(unseen=True, checked=True), Attempts(), wait(Reason.UNSEEN_PROGRAM)),
        (WANTED, theirs(running=True, checked=True), Attempts(take_over=True), Step(Action.CLAIM)),
        (WANTED, theirs(left_at=NOW), Attempts(), wait(Reason.HANDOVER, NOW + 2)),
        (WANTED, theirs(left_at=NOW, times_taken=99), Attempts(), wait(Reason.HANDOVER, NOW + 60)),
        (WANTED, theirs(left_at=NOW, times_taken=99), Attempts(urgent=True), wait(Reason.HANDOVER, NOW + 2)),
        (WANTED, theirs(left_at=NOW - 2), Attempts(), Step(Action.CHECK_OTHERS)),
        (WANTED, theirs(checked=True), Attempts(), Step(Action.CLAIM)),
        (WANTED, theirs(), Attempts(2, NOW, Failed()), wait(Reason.DRIVER, NOW + 1)),
        (WANTED, FAILED, Attempts(1, NOW), Step(Action.CHECK_LINE)),
        (WANTED, FAILED, TWICE._replace(number=1), Step(Action.CLAIM)),
        (WANTED, FAILED, TWICE, wait(Reason.FREE_ADDRESS, NOW + 0.5)),
        (WANTED, FAILED, TWICE._replace(line_works=False), wait(Reason.LINE, NOW + 0.5)),
        (WANTED, FAILED, TWICE._replace(number=99, error=Failed()), wait(Reason.DRIVER, NOW + 59.5)),
        (WANTED, FAILED, TWICE._replace(line_works=False, last_at=0), Step(Action.CHECK_LINE)),
        (WANTED, ours(addresses=b"\x0c"), Attempts(), Step(Action.CHECK_LINE)),
        (WANTED, ours(addresses=b"\x0c"), Attempts(good_checks=2), Step(Action.NOTHING)),
        (WANTED, FAILED, TWICE._replace(urgent=True), Step(Action.CLAIM)),
    ],
)
def test_the_next_step(desired, observed, attempts, step):
    assert reconcile(desired, observed, attempts, NOW) == step
