"""A machine with much to remember, and what can be seen of that.

Every recorded state.json is opened on this machine, so new hardware goes after the old.
"""

import ctypes
import json
import shutil
from functools import partial

from cecd.kernel.cec import cec_log_addrs
from cecd.sim import models
from tests.protocol.test_edid import edid
from tests.release.facts import fact, leaves
from tests.waiting import until

SETTINGS = """\
[[adapter]]
match = "cec[13]"
types = ["record"]
osd-name = "From the file"
"""
TV, MONITOR = {"card0-HDMI-A-2": edid(0x6000)}, {"card0-HDMI-A-1": edid(0x7000)}
BRIGHTNESS = 0x00980900
PANASONIC = 0x008045  # its TVs need a source to announce this too

_PROPERTIES = (
    *("State", "Managed", "PhysicalAddress", "LogicalAddressTypes", "Configuration", "Requested"),
    *("WakeOn", "StandbyOn", "OnTvStandby", "Remote", "KeyMap", "PhysicalAddressSource"),
    *("HardwareId", "RememberedControls"),
)
# All but the addresses that came of a claim, which depend on who was first.
_FIELDS = [name for name, *_ in cec_log_addrs._fields_ if name not in ("log_addr", "log_addr_mask")]


def build(rig):
    """cec0 to cec3 are HDMI outputs, cec4 and cec5 USB adapters; video0 and video2 twins, video4 not."""
    for _ in range(3):
        models.hdmi(rig.sim)
    models.usb_cec(rig.sim, port=3)
    models.usb_cec(rig.sim, port=4)
    models.webcam(rig.sim, "A1B2", port=5)
    rig.sim.edids = TV | MONITOR
    rig.appliance(0).silent = True  # so its vendor can be known only from the state


async def live(rig):
    """Give the service one of everything to remember. Each adapter has a name, or it would get the host's."""
    build(rig)
    rig.sim.edids = dict(TV)
    rig.config.write_text(SETTINGS)
    client = await rig.start()
    await client.configure(
        "cec0",
        "playback",
        "tuner",
        osd_name="Every option",
        vendor_id=0x123456,
        cec_version="1.4",
        flags=["allow-unregistered-fallback"],
        primary_types=["processor", "tuner"],
        all_device_types=[["playback", "switch"], ["tuner"]],
        features=[b"\x41\x12", b"\xc0\x01\x02"],
    )
    await client.set(
        "cec0",
        WakeOn=["boot", "resume"],
        StandbyOn=["suspend", "shutdown"],
        OnTvStandby="suspend",
        Remote="uinput",
        KeyMap={"select": "KEY_OK", "stop": ""},
    )
    await client.clear("cec1")
    await client.configure("cec2", "tuner", osd_name="Remembered")
    await client.configure("cec2", "specific", osd_name="For now", remember=False)
    await client.set_physical_address("cec4", "5.0.0.0")
    await client.configure("cec4", "record", osd_name="Told")
    await client.set("cec4", Remote="kernel")
    await client.configure("cec5", "tuner", osd_name="By display")
    rig.sim.edids |= MONITOR
    rig.sim.listener.displays_changed()
    await rig.hear(f"0f:87:{PANASONIC:06x}")
    await client.adjust("video0", brightness=10, auto_exposure=1, exposure_time_absolute=300)
    await client.adjust("video2", brightness=20, focus_automatic_continuous=False, focus_absolute=50)
    await client.adjust("video4", brightness=30, zoom_absolute=200)
    for name in ("cec2", "cec3", "cec4", "cec5"):
        await until(partial(_announces, client, name, PANASONIC))
    await rig.settle()
    await rig.stop()


async def _announces(client, name, vendor_id):
    state, configuration = await client.get(name, "State", "Configuration")
    return state == "configured" and configuration["vendor-id"] == vendor_id


def kernel(rig):
    """What each adapter holds, which outlasts the service: its `struct cec_log_addrs`, in hex, and place."""
    held = {}
    for name in (name for name in rig.sim.drivers if name.startswith("cec")):
        adapter = rig.sim.adapter(name)
        raw = bytes(adapter.addresses.log_addrs)
        held[name] = {"phys_addr": f"{adapter.addresses.phys_addr:04x}"}
        for field in _FIELDS:
            where = getattr(cec_log_addrs, field)
            held[name][field] = raw[where.offset : where.offset + where.size].rstrip(b"\0").hex()
    return held


def _install(rig, release):
    build(rig)
    rig.state.mkdir()
    shutil.copy(release / "state.json", rig.state)
    shutil.copy(release / "cecd.toml", rig.config)


async def restart(rig, release):
    """As at an upgrade: the same boot, the adapters as the release left them, and a camera changed since."""
    _install(rig, release)
    for name, held in json.loads((release / "kernel.json").read_text()).items():
        raw = bytearray(ctypes.sizeof(cec_log_addrs))
        for field in _FIELDS:
            value, offset = bytes.fromhex(held[field]), getattr(cec_log_addrs, field).offset
            raw[offset : offset + len(value)] = value
        rig.sim.adapter(name).addresses.phys_addr = int(held["phys_addr"], 16)
        rig.open(name).set_log_addrs(cec_log_addrs.from_buffer(raw))
        await rig.settle()
    rig.sim.drivers["video0"].knobs[BRIGHTNESS].value = 99
    await rig.quiet()
    await rig.start()


async def reboot(rig, release):
    """Blank devices and a new display. The twins swap numbers, and the third camera has moved."""
    _install(rig, release)
    rig.sim.boots += 1
    rig.sim.edids |= {"card0-HDMI-A-3": edid(0x8000)}
    for name in ("video0", "video2", "video4"):
        rig.sim.unplug(name)
    for serial, port in (("0001", 2), ("0001", 1), ("A1B2", 6)):
        models.webcam(rig.sim, serial, port=port)
    await rig.start()


async def reboot_with_less(rig, release):
    """The TV and the first twin are away. The other display and twin must not be taken for them."""
    _install(rig, release)
    rig.sim.boots += 1
    rig.sim.edids = dict(MONITOR)
    rig.sim.unplug("video0")
    await rig.start()


OPENINGS = [restart, reboot, reboot_with_less]


async def observe(rig):
    """What D-Bus and the devices show, once all is quiet."""
    await rig.settle()
    seen, adapters = await rig.client.all(), kernel(rig)
    for name, driver in rig.sim.drivers.items():
        seen[name] = {member: seen[name][member] for member in _PROPERTIES if member in seen[name]}
        if name in adapters:
            seen[name]["device"] = adapters[name]
            seen[name]["woke the TV"] = any(frame[1:] == "0:04" for frame in rig.sent(name))
        elif getattr(driver, "knobs", None):
            seen[name]["device"] = {knob.label: knob.value for knob in driver.knobs.values()}
        else:
            del seen[name]
    devices = {name: values for name, values in seen.items() if name in rig.sim.drivers}
    return {fact(where, value) for where, value in leaves(devices)}
