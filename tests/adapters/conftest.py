"""cec0's driver. `make test-drivers` runs every test here on each one that the simulator models."""

import os

from cecd.sim import models

ONE_ADDRESS = ("pulse8-cec", "vc4_hdmi", "drm_dp_cec", "cros-ec-cec", "meson-ao-cec")
BLIND_TO_FAULTS = ("vc4_hdmi", "cros-ec-cec")  # they report a line fault as a missing acknowledgement


def pytest_generate_tests(metafunc):
    test = metafunc.definition
    if "driver" not in metafunc.fixturenames:
        return
    if os.environ.get("DRIVERS") == "all" or test.get_closest_marker("every_driver"):
        unfit = {driver for mark in test.iter_markers("not_on") for driver in mark.args}
        metafunc.parametrize("driver", [it for it in ("hdmi", *models.DRIVERS) if it not in unfit])
