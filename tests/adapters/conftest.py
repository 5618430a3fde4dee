"""cec0's driver. `make test-drivers` runs every test here on each one that the simulator models."""

import os

import pytest

from cecd.sim import models
from tests.waiting import until


def pytest_generate_tests(metafunc):
    test = metafunc.definition
    chooses = any(mark.args[0] == "driver" for mark in test.iter_markers("parametrize"))
    if chooses or "driver" not in metafunc.fixturenames:
        return
    if os.environ.get("DRIVERS") == "all" or test.get_closest_marker("every_driver"):
        unfit = {driver for mark in test.iter_markers("not_on") for driver in mark.args}
        metafunc.parametrize("driver", [it for it in ("hdmi", *models.DRIVERS) if it not in unfit])


@pytest.fixture
async def following(rig, logind, player):
    """On screen, with the TV set to follow the machine."""
    await player.set("cec0", WakeOn=["boot", "resume"], StandbyOn=["suspend", "shutdown"])
    await player.control("cec0", "Wake")
    await until(lambda: logind.held() == ["shutdown", "sleep"])
    await rig.quiet()
    return player
