"""The D-Bus API: members by introspection; options, returned keys and error names by calling."""

import asyncio
from xml.etree import ElementTree

from dbus_next import Variant

from cecd.errors import Error
from cecd.sim import models
from tests.client import path
from tests.release.facts import fact
from tests.waiting import until

PROPERTIES = "org.freedesktop.DBus.Properties"
REMEMBER = {"remember": Variant("b", False)}
WRITE_OPTIONS = REMEMBER | {"take-over": Variant("b", True)}
CONFIGURATION = {
    "osd-name": Variant("s", "Den"),
    "vendor-id": Variant("u", 0x123456),
    "cec-version": Variant("s", "1.4"),
    "flags": Variant("as", ["allow-unregistered-fallback"]),
    "primary-types": Variant("as", ["playback"]),
    "all-device-types": Variant("aas", [["playback", "switch"]]),
    "features": Variant("aay", [b"\x40\x10"]),
}
INITIATOR = {"initiator": Variant("y", 4)}
CONFIGURE = "CecAdapter1.ConfigureLogicalAddresses", "asa{sv}"
TRANSMIT = "CecControl1.Transmit", "yaya{sv}"
REQUEST = "CecControl1.Request", "yayya{sv}"
CONTROLS = {
    "brightness": Variant("i", 7),
    "auto_exposure": Variant("s", "Manual Mode"),
    "focus_automatic_continuous": Variant("b", False),
}

# In order: the object, the member, its signature and its arguments.
CALLS = [
    ("", "Simulation1.Plug", "s", "usb-cec"),
    ("", "Simulation1.Plug", "s", "hdmi"),
    ("", "Simulation1.Plug", "s", "webcam"),
    ("cec1", "CecAdapter1.SetPhysicalAddress", "sa{sv}", "3.0.0.0", WRITE_OPTIONS),
    ("cec1", "CecAdapter1.ClearLogicalAddresses", "a{sv}", WRITE_OPTIONS),
    ("cec0", *CONFIGURE, ["playback"], CONFIGURATION | WRITE_OPTIONS),
    ("cec0", "CecControl1.Subscribe", "as", ["messages", "keys"]),
    ("cec0", "CecControl1.Scan", ""),
    ("cec0", *TRANSMIT, 0, b"\x04", INITIATOR),
    ("cec0", *REQUEST, 0, b"\x8f", 0x90, INITIATOR | {"timeout-ms": Variant("u", 5000)}),
    ("video0", "V4l2Device1.ListFormats", ""),
    ("video2", "V4l2Device1.ListFormats", ""),
    ("video0", "V4l2Device1.ListControls", ""),
    ("video0", "V4l2Device1.SetControls", "a{sv}a{sv}", CONTROLS, {"remember": Variant("b", True)}),
    ("media0", "MediaDevice1.GetTopology", ""),
]
REFUSALS = {
    "an unknown option": ("cec0", *CONFIGURE, ["playback"], {"no-such-option": Variant("b", True)}),
    "an unknown device": ("", "Manager1.FindDevice", "s", "cec99"),
    "an unknown object": ("cec99", "Device1.Refresh"),
    "an unknown interface": ("cec0", "NoSuch1.Refresh"),
    "an unknown method": ("cec0", "Device1.NoSuch"),
    "an unknown property": ("cec0", f"{PROPERTIES}.Get", "ss", "org.cecd.Device1", "NoSuch"),
    "a read-only property": ("cec0", f"{PROPERTIES}.Set", "ssv", "org.cecd.Device1", "Id", Variant("s", "")),
    "a driver's own physical address": ("cec0", "CecAdapter1.SetPhysicalAddress", "sa{sv}", "1.0.0.0", {}),
    "an adapter with no types": ("cec1", "CecControl1.TakeInput"),
    "a type whose addresses are taken": ("cec2", *CONFIGURE, ["audio-system"], {}),
    "an address that nobody has": ("cec0", *TRANSMIT, 9, b"\x8f", {}),
    "a Feature Abort": ("cec0", *REQUEST, 0, b"\x71", 0x7A, {}),
    "no reply": ("cec0", *REQUEST, 0, b"\x45", 0x7A, {"timeout-ms": Variant("u", 1)}),
    "a huge call": ("", "Manager1.FindDevice", "s", "x" * 2**21),
}


def report_ranges(camera):
    """Make a simulated camera call its sizes and intervals ranges, which have keys of their own."""
    ioctl = camera.ioctl

    def stepwise(file, request, argument):
        ioctl(file, request, argument)
        if hasattr(argument, "stepwise"):
            argument.type = 3  # V4L2_FRMSIZE_TYPE_STEPWISE and V4L2_FRMIVAL_TYPE_STEPWISE

    camera.ioctl = stepwise


async def observe(rig, polkit):
    client = await rig.start()
    report_ranges(rig.sim.drivers["video2"])
    facts = set()
    for name, member, signature, *args in CALLS:
        results = await _call(client, name, f"org.cecd.{member}", signature, *args)
        facts.update(_variants(args[-1:], f"{member} takes "))
        for number, result in enumerate(results):
            facts.update(_variants(result, f"{member} returns #{number}"))
    for name in ("", "cec0", "cec0/peer0", "video0", "media0"):
        (xml,) = await _call(client, name, "org.freedesktop.DBus.Introspectable.Introspect", "")
        for interface in ElementTree.fromstring(xml).findall("interface"):
            facts.add(f"{path(name)} has {interface.get('name')}")
            facts.update(_members(interface))
            (values,) = await _call(client, name, f"{PROPERTIES}.GetAll", "s", interface.get("name"))
            for member, value in values.items():
                facts.update(
                    _variants(
                        value.value,
                        f"{interface.get('name').removeprefix('org.cecd.')} property {member} has ",
                    )
                )
    return facts | {fact(f"error for {case}", name) async for case, name in _errors(rig, client, polkit)}


async def _call(client, name, member, signature, *args):
    """Unlike `client.do`, this keeps the variants, and so their types."""
    interface, _, method = member.rpartition(".")
    return await client.connection.call("org.cecd", path(name), interface, method, signature, *args)


def _members(interface):
    def types(member, direction, default):
        args = member.findall("arg")
        return ", ".join(arg.get("type") for arg in args if arg.get("direction", default) == direction)

    for member in interface:
        name = f"{interface.get('name').removeprefix('org.cecd.')} {member.tag} {member.get('name')}"
        if member.tag == "method":
            yield f"{name}({types(member, 'in', 'in')}) -> ({types(member, 'out', 'in')})"
        elif member.tag == "signal":
            yield f"{name}({types(member, 'out', 'out')})"
        elif member.tag == "property":  # a fact for each, so that a property may become writable
            yield from (
                f"{name} {member.get('type')} {way}"
                for way in ("read", "write")
                if way in member.get("access")
            )


def _variants(value, where):
    """The path and type of each variant in the value."""
    if isinstance(value, Variant):
        yield f"{where} {value.signature}"
        yield from _variants(value.value, where)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _variants(item, f"{where}{key}" if where.endswith(" ") else f"{where}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _variants(item, where if where.endswith(" ") else f"{where}[]")


async def _error_of(call):
    try:
        await call
    except Error as error:
        return error.name
    return None


async def _errors(rig, client, polkit):
    for case, call in REFUSALS.items():
        yield case, await _error_of(client.do(*call))

    yield "a stranger", await _error_of((await rig.stranger()).do("", "Manager1.Reload"))
    polkit.verdicts["administer"] = "admin"
    yield "a password that is needed", await _error_of((await rig.stranger()).do("", "Manager1.Reload"))

    (node,) = models.hdmi(rig.sim)
    await client.sees(node.name, Status="ready")
    await rig.other_program(node.name, "record")
    yield "another program's adapter", await _error_of(client.configure(node.name, "tuner"))

    (rig.state / "state.json").rename(rig.state / "aside")
    (rig.state / "state.json").mkdir()
    yield "state that cannot be saved", await _error_of(client.configure("cec1", "tuner"))
    (rig.state / "state.json").rmdir()

    await client.configure("cec2", "tuner")
    await client.do("", "Simulation1.SetCable", "ob", path("cec2"), False)
    yield "a cable that is out", await _error_of(client.control("cec2", "TakeInput"))

    await rig.quiet()
    waiting = asyncio.create_task(_error_of(client.request("cec0", 0, "45", 0x7A, timeout_ms=10_000)))
    await until(lambda: "40:45" in rig.sent())
    await client.do("", "Simulation1.Unplug", "o", path("cec0"))
    yield "an unplug during the call", await waiting
