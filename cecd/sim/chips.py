"""How the kernel's CEC drivers differ, as user space sees them. The facts are those of Linux 6.12."""

from typing import NamedTuple

from cecd.kernel.cec import CEC_TX_STATUS_ERROR, CEC_TX_STATUS_LOW_DRIVE, CEC_TX_STATUS_NACK, Capability
from cecd.sim.cec import USUAL

_ANY = USUAL | Capability.REPLY_VENDOR_ID  # the core adds that one to every adapter
_ON_A_CONNECTOR = _ANY | Capability.CONNECTOR_INFO


class Chip(NamedTuple):
    driver: str  # that of the adapter's parent device, which need not be the CEC driver
    name: str
    capabilities: int
    available: int  # logical addresses
    fault_status: int  # of a frame that meets a line fault


# Named after its serial port, which has a new number each time. pulse8.py has the rest.
PULSE8 = Chip(
    "pulse8-cec", "serio{}", _ANY | Capability.PHYS_ADDR | Capability.MONITOR_ALL, 1, CEC_TX_STATUS_ERROR
)

# These two report every failure as a missing acknowledgement. So on a faulty line a claim succeeds,
# with the first address that it tries, and every other device seems to be absent.
VC4 = Chip("vc4_hdmi", "vc4-hdmi-0", _ON_A_CONNECTOR, 1, CEC_TX_STATUS_NACK)
CROS_EC = Chip("cros-ec-cec", "cros-ec-cec", _ON_A_CONNECTOR, 1, CEC_TX_STATUS_NACK)

# The graphics card is the parent, and the connector gives the name. Some converters can hold four
# addresses, and some can monitor. displayport.py has the rest.
DISPLAYPORT = Chip("i915", "DP-1", _ON_A_CONNECTOR | Capability.NEEDS_HPD, 1, CEC_TX_STATUS_ERROR)

# The parent is the HDMI controller, whose driver is named for the SoC.
DW_HDMI = Chip("dwhdmi-rockchip", "dw_hdmi", _ON_A_CONNECTOR, 4, CEC_TX_STATUS_ERROR)

# It gives an error status only when it cannot reach its registers.
MESON = Chip("meson-ao-cec", "meson_ao_cec", _ON_A_CONNECTOR, 1, CEC_TX_STATUS_LOW_DRIVE)
MESON_G12A = Chip("meson-ao-cec-g12a", "meson_g12a_ao_cec", _ON_A_CONNECTOR, 4, CEC_TX_STATUS_ERROR)
