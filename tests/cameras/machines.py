"""Machine files to vary and to boot. Each goes through the code that reads the real sysfs."""

import json
import re

from cecd.kernel.controls import ControlType
from cecd.sim import machine_file, replay
from cecd.sim.host import Simulator

CAPTURE, OUTPUT = 0x04200001, 0x04200002
XHCI = "/sys/devices/pci0000:00/0000:00:14.0"


def shipped(name, **renames):
    """A shipped machine, with some text replaced. Two names can swap."""
    return renamed(machine_file.read(name), renames)


def renamed(machine, renames):
    pattern = "|".join(rf"(?<![\w-]){re.escape(old)}(?!\w)" for old in renames) or "$^"
    return json.loads(re.sub(pattern, lambda found: renames[found[0]], json.dumps(machine)))


def together(*machines):
    sysfs = {path: entry for machine in machines for path, entry in machine["sysfs"].items()}
    return {"format": 1, "sysfs": sysfs, "nodes": [node for each in machines for node in each["nodes"]]}


def control(number, label, low, high, default=0, **more):
    limits = {"min": low, "max": high, "step": 1, "default": default, "value": default}
    return {"id": number, "label": label, "type": int(ControlType.INTEGER), **limits, **more}


def video(parent, number, card, capabilities, fourccs, controls):
    path = f"{parent}/video4linux/video{number}"
    facts = {"driver": "test", "card": card, "bus-info": "", "version": "6.12.0", "controls": list(controls)}
    facts |= {"capabilities": capabilities, "hardware-capabilities": capabilities | 1 << 31}
    facts["formats"] = [{"fourcc": code, "description": code, "type": 1} for code in fourccs]
    entry = {"subsystem": "video4linux", "attributes": {"name": card, "index": "0"}}
    return {"sysfs": {path: entry}, "nodes": [{"sysfs": path, "v4l2": facts}]}


def usb_camera(*functions, first=0, port="1", ids="1209:0001", product="Cam", card="Cam", controls=()):
    """It has no serial. Each function is the formats of one capture node, numbered from `first`."""
    (vendor, model), usb = ids.split(":"), f"{XHCI}/usb1/1-{port}"
    sysfs = {
        XHCI: {"subsystem": "pci"},
        f"{XHCI}/usb1": {"subsystem": "usb", "type": "usb_device", "attributes": {"version": "2.00"}},
        usb: {
            "subsystem": "usb",
            "type": "usb_device",
            "attributes": {"idVendor": vendor, "idProduct": model, "devpath": port},
            "properties": {"ID_MODEL_ENC": product or model},
        },
    }
    videos = []
    for at, fourccs in enumerate(functions or [["MJPG"]]):
        interface, attributes = f"{usb}/1-{port}:1.{2 * at}", {"bInterfaceNumber": f"{2 * at:02x}"}
        sysfs[interface] = {"subsystem": "usb", "type": "usb_interface", "attributes": attributes}
        videos.append(video(interface, first + at, card, CAPTURE, fourccs, controls))
    return together({"sysfs": sysfs, "nodes": []}, *videos)


def loopback(number, label):
    return video("/sys/devices/virtual", number, label, OUTPUT, ["YUYV"], ())


async def boot(rig, machine):
    """Start the service on that machine, as after a reboot, and wait for the remembered controls."""
    await rig.stop()
    boots, rig.sim = rig.sim.boots + 1, Simulator(0)
    rig.sim.boots = boots
    for node, driver in replay.build(rig.sim, machine):
        rig.sim.register(node, driver)
    client = await rig.start()
    await rig.settle()
    return client


def value(rig, name, number):
    """What the driver has, read without opening it."""
    return rig.sim.drivers[name].knobs[number].value
