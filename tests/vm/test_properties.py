"""Each property, against what the kernel's own tools print."""

import re

from tests.vm.machine import every_node, fields, sh

CEC_WORDS = {
    "Physical Address": "phys-addr",
    "Logical Addresses": "log-addrs",
    "Remote Control Support": "rc",
    "Reply Vendor ID": "reply-vendor-id",
}
V4L2_WORDS = {
    "Metadata Capture": "meta-capture",
    "Metadata Output": "meta-output",
    "Touch Device": "touch",
    "HW Frequency Seek": "hw-freq-seek",
    "Read/Write": "readwrite",
    "Extended Pix Format": "ext-pix-format",
    "Device Capabilities": "device-caps",
}


def flags(output, heading, spellings):
    block = re.search(rf"{heading} *: 0x\w+\n((?:\t\t.*\n)*)", output)[1]
    return {
        spellings.get(line.strip(), line.strip().lower().replace(" ", "-")) for line in block.splitlines()
    }


async def from_cec_ctl(node, ours):
    output = await sh(f"cec-ctl -d {node}")
    found = fields(output)
    # This cec-ctl is older than the one flag that it does not name.
    assert set(ours["Capabilities"]) - {"reply-vendor-id"} == flags(output, "Capabilities", CEC_WORDS)
    return {
        "Driver": found["Driver Name"],
        "AdapterName": found["Adapter Name"],
        "CapabilityMask": int(found["Capabilities"], 16),
        "FrameworkVersion": found["Driver version"],
        "AvailableLogicalAddresses": int(found["Available Logical Addresses"]),
        "Connector": found["Connector Info"].replace("None", ""),
        "PhysicalAddress": found["Physical Address"].replace("f.f.f.f", ""),
        "LogicalAddressMask": int(found["Logical Address Mask"], 16),
    }


async def from_v4l2_ctl(node, ours):
    output = await sh(f"v4l2-ctl -D -d {node}")
    found = fields(output)
    assert set(ours["Capabilities"]) == flags(output, "Device Caps", V4L2_WORDS)
    assert set(ours["HardwareCapabilities"]) == flags(output, "Capabilities", V4L2_WORDS)
    return {
        "Driver": found["Driver name"],
        "Card": found["Card type"],
        "BusInfo": found["Bus info"],
        "Version": found["Driver version"],
        "CapabilityMask": int(found["Device Caps"], 16),
        "HardwareCapabilityMask": int(found["Capabilities"], 16),
    }


async def from_media_ctl(node, _):
    output = await sh(f"media-ctl -p -d {node}")
    found = {line[:16].strip(): line[16:] for line in output.splitlines()[4:10]}
    return {
        "Driver": found["driver"],
        "Model": found["model"],
        "Serial": found["serial"],
        "BusInfo": found["bus info"],
        "MediaVersion": output.splitlines()[0].split()[-1],
        "HardwareRevision": int(found["hw revision"], 16),
        "DriverVersion": found["driver version"],
    }


async def test_every_node_reads_as_the_tools_print_it(client, machine):
    camera, adapter = await machine.camera(), await machine.usb_adapter()
    await client.configure("cec1", "playback")
    everything = await every_node(client)
    assert {*camera.names, *adapter.names} < everything.keys()
    assert len({each["Id"] for each in everything.values()}) == len(everything)

    for ours in everything.values():
        tool = {"cec": from_cec_ctl, "v4l2": from_v4l2_ctl, "media": from_media_ctl}[ours["Kind"]]
        theirs = await tool(ours["Node"], ours)
        assert {name: ours[name] for name in theirs} == theirs
    assert [everything[name]["Role"] for name in camera.names[:2]] == ["capture", "metadata"]
    roles = {everything[name]["Role"] for name in ("video1", "radio0", "swradio0", "v4l_touch0")}
    assert roles == {"output", "radio", "sdr", "touch"}
