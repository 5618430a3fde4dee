"""cec0's driver. `make test-drivers` runs every test here on each one that the simulator models."""

import os

from cecd.sim import models


def pytest_generate_tests(metafunc):
    test = metafunc.definition
    chooses = any(mark.args[0] == "driver" for mark in test.iter_markers("parametrize"))
    if chooses or "driver" not in metafunc.fixturenames:
        return
    if os.environ.get("DRIVERS") == "all" or test.get_closest_marker("every_driver"):
        unfit = {driver for mark in test.iter_markers("not_on") for driver in mark.args}
        metafunc.parametrize("driver", [it for it in ("hdmi", *models.DRIVERS) if it not in unfit])
