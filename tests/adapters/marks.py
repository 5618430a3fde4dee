"""What some tests need of cec0's driver."""

import pytest

from cecd.sim import models

not_on = pytest.mark.not_on
needs_two_addresses = not_on("pulse8-cec", "vc4_hdmi", "drm_dp_cec", "cros-ec-cec", "meson-ao-cec")
needs_its_own_physical_address = not_on("pulse8-cec")
needs_to_outlast_hotplug = not_on("drm_dp_cec")  # that one goes with it, and sends nothing meanwhile
needs_to_see_line_faults = not_on("vc4_hdmi", "cros-ec-cec")  # they report a missing acknowledgement
brings_its_own_adapter = not_on(*models.DRIVERS)
