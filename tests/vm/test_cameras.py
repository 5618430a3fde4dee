"""Formats, controls and graphs, against v4l2-ctl and media-ctl."""

import re
from pathlib import Path

import pytest
from dbus_next import Variant

from tests.cameras.test_cameras import MANUAL
from tests.vm.machine import VIVID, every_node, pid, reload_vivid, restart, sh
from tests.vm.test_hotplug import footprint
from tests.waiting import refusal

LISTINGS = {
    "video-capture": "--list-formats-ext",
    "video-output": "--list-formats-out-ext",
    "video-overlay": "--list-formats-overlay",
    "sdr-capture": "--list-formats-sdr",
    "meta-capture": "--list-formats-meta",
    "meta-output": "--list-formats-meta-out",
}
TYPES = {
    "int": "integer",
    "int64": "integer64",
    "bool": "boolean",
    "intmenu": "integer-menu",
    "str": "string",
}


def seconds(interval):
    return f"{interval[0] / interval[1]:.3f}s"


def size_lines(size):
    if "width" not in size:
        yield "{min-width}x{min-height} - {max-width}x{max-height}".format_map(size)
        return
    yield f"{size['width']}x{size['height']}"
    yield from map(seconds, size["intervals"])
    if "min-interval" in size:
        yield f"{seconds(size['min-interval'])} - {seconds(size['max-interval'])}"


async def same_formats(client, name, node):
    ours = await client.do(name, "V4l2Device1.ListFormats")
    kinds = {
        kind.removesuffix("-mplane") for kind in await client.get(name, "Capabilities")
    } & LISTINGS.keys()
    assert {found["buffer-type"].removesuffix("-mplane") for found in ours} == kinds
    for kind in kinds:
        lines = []
        for found in (found for found in ours if found["buffer-type"].startswith(kind)):
            compressed = ", compressed" if "compressed" in found["flags"] else ""
            lines.append(f"'{found['fourcc']}' ({found['description']}{compressed}")
            if LISTINGS[kind].endswith("ext"):
                lines += [line for size in found["sizes"] for line in size_lines(size)]
        printed = re.sub(
            r", csc-.*\)|\)$", "", await sh(f"v4l2-ctl -d {node} {LISTINGS[kind]}"), flags=re.MULTILINE
        )
        pattern = r"\]: (.*)|Size: \w+ (\S+(?: - \S+)?)|Interval: \w+ (\S+(?: - \S+)?)"
        assert lines == ["".join(groups) for groups in re.findall(pattern, printed)]
    return len(ours)


async def same_controls(client, name, node):
    printed = await sh(f"v4l2-ctl -d {node} -L")
    unlisted = re.findall(
        r"^error \d+ getting ctrl (.*Array)$", printed, re.MULTILINE
    )  # a fault of v4l2-ctl's
    ours = [it for it in await client.do(name, "V4l2Device1.ListControls") if it["label"] not in unlisted]
    blocks = re.split(r"^ *(\w+) (0x\w{8}) \((\w+)\) *:(.*)", printed, flags=re.MULTILINE)
    theirs = list(zip(*(blocks[start::5] for start in range(1, 6)), strict=True))
    assert [(it["name"], it["id"]) for it in ours] == [
        (label, int(number, 16)) for label, number, *_ in theirs
    ]
    for control, (_, _, kind, facts, menu) in zip(ours, theirs, strict=True):
        assert kind == "unknown" or control["type"] == TYPES.get(kind, kind)
        flags = set(re.search(r"flags=(.*)|$", facts)[1].split(", ")) if "flags=" in facts else set()
        assert set(control["flags"]) - {"dynamic-array"} == {
            flag for flag in flags if not flag.startswith("0x")
        }
        for key, value in re.findall(r"(min|max|step|default|value)=('.*'|\S+)", facts):
            # A volatile one moves by itself, and v4l2-ctl prints 0 for what it cannot read.
            if key in control and not (key == "value" and "volatile" in flags):
                wanted = value[1:-1] if value[0] == "'" else int(value, 0)
                # It prints a bitmask's value signed, and its default unsigned.
                assert control[key] == (wanted % 2**32 if kind == "bitmask" else wanted), (control, facts)
            else:
                assert key == "value" or kind == "button", (control, facts)
        entries = re.findall(r"^\t+(\d+): (.*?)(?: \(0x\w+\))?$", menu, re.MULTILINE)
        assert control.get("menu", {}) == {int(index): label for index, label in entries}
    return len(ours)


async def same_graph(client, name, node):
    entities, links = await client.do(name, "MediaDevice1.GetTopology")
    blocks = re.split(
        r"^- entity (\d+): (.*) \((\d+) pads?, .*", await sh(f"media-ctl -p -d {node}"), flags=re.MULTILINE
    )
    names, their_links = {entity["id"]: entity["name"] for entity in entities}, set()
    for entity, (number, label, _, text) in zip(
        entities, zip(*(blocks[at::4] for at in range(1, 5)), strict=True), strict=True
    ):
        path = re.search(r"device node name /dev/(\S+)|$", text)[1]
        assert (entity["id"], entity["name"]) == (int(number), label)
        assert entity["node"] == (f"/org/cecd/{path.replace('-', '_')}" if path else "/")
        assert path is None or await client.get(path, "Media") == f"/org/cecd/{name}"
        pads = re.findall(r"pad(\d+): (\w+)((?:\n\t\t.*)*)", text)
        assert [(pad["index"], pad["flags"][0]) for pad in entity["pads"]] == [
            (int(at), way.lower()) for at, way, _ in pads
        ]
        for at, _, rest in pads:
            for sink, into, flags in re.findall(r'-> "(.*)":(\d+) \[(.*)\]', rest):
                their_links.add((label, int(at), sink, int(into), flags.lower()))
    assert their_links == {
        (names[it["source"][0]], it["source"][1], names[it["sink"][0]], it["sink"][1], ",".join(it["flags"]))
        for it in links
    }
    return len(entities)


async def compare(client, *names):
    compared, nodes = 0, await every_node(client)
    for name in names:
        for same in (same_graph,) if name.startswith("media") else (same_formats, same_controls):
            compared += await same(client, name, nodes[name]["Node"])
    return compared


async def test_formats_controls_and_topology_are_as_the_tools_print_them(client, machine):
    camera = await machine.camera()
    assert await compare(client, *camera.names) == 12
    await camera.unplug()
    try:
        for options in ("num_inputs=4", "multiplanar=2 node_types=0x101"):
            await reload_vivid(options)
            names = [name for name in await every_node(client) if not name.startswith("cec")]
            assert await compare(client, *names) > 200
    finally:
        await reload_vivid(VIVID)


async def test_every_type_of_control_is_set_and_a_bad_value_changes_nothing(client):
    wanted = {
        "integer_32_bits": -(2**31),
        "integer_64_bits": 2**40,
        "boolean": False,
        "menu": "Menu Item 4",
        "integer_menu": "13",
        "bitmask": 0x80002000,
        "string": "abc",
        "button": True,
    }
    got = await client.adjust("video0", remember=False, **wanted)
    assert got == {name: value for name, value in wanted.items() if name != "button"} | {
        "menu": 4,
        "integer_menu": 6,
    }
    before = await sh(f"v4l2-ctl -C {','.join(got)},brightness")
    assert [
        line.split(": ")[1].split()[0]
        for line in before.splitlines()
        if line.startswith(("integer_64", "string"))
    ] == [str(2**40), "'abc'"]
    for bad, words in [
        ({"nothing": 1}, "unknown control"),
        ({"contrast": 256}, "from 0 to 255"),
        ({"string": "abcde"}, "2 to 4 bytes"),
        ({"bitmask": 1}, "0x80402010"),
        ({"menu": 2}, "3 (Menu Item 3)"),
        ({"boolean": Variant("s", "yes")}, "true or false"),
        ({"u8_2x3x4x5_array": 1}, "compound"),
    ]:
        name, text = await refusal(client.adjust("video0", brightness=7, **bad))
        assert (name, words in text) == ("InvalidArgs", True), text
    assert await sh(f"v4l2-ctl -C {','.join(got)},brightness") == before


async def test_settings_return_to_their_twin_and_not_to_the_other(client, machine):
    async def focus(camera):
        await client.sees(camera.names[0], Status="ready")
        await client.values(camera.names[0])  # which takes its turn after the replay
        return (
            await sh(f"v4l2-ctl -d /dev/{camera.names[0]} -C exposure_time_absolute,focus_absolute")
        ).split()[1::2]

    ours, twin = await machine.camera("twin", port=0), await machine.camera("twin", port=1)
    await client.sees(twin.names[0], Status="ready")
    await client.adjust(ours.names[0], **MANUAL)
    await ours.unplug()
    ours = await machine.camera("twin", port=0)
    assert (await focus(ours), await focus(twin)) == (["300", "250"], ["250", "0"])

    await sh(f"v4l2-ctl -d /dev/{ours.names[0]} -c focus_absolute=100")
    await restart()
    assert await focus(ours) == ["300", "100"]

    numbers = ours.names
    await ours.unplug()
    await twin.unplug()
    await restart()
    twin, ours = await machine.camera("twin", port=1), await machine.camera("twin", port=0)
    assert (twin.names, await focus(ours), await focus(twin)) == (numbers, ["300", "250"], ["250", "0"])


async def test_a_capture_is_not_disturbed_and_no_descriptor_is_kept(client, machine):
    before = await sh("v4l2-ctl -V")
    capture = await machine.start("exec v4l2-ctl --stream-mmap --verbose")
    while b"cap dqbuf" not in await capture.stdout.readline():
        pass
    for member in (
        "Device1.Refresh",
        "V4l2Device1.ListFormats",
        "V4l2Device1.ListControls",
        "V4l2Device1.ForgetControls",
    ):
        await client.do("video0", member)
    assert await client.adjust("video0", remember=False, brightness=100) == {"brightness": 100}
    await client.do("media0", "MediaDevice1.GetTopology")
    held = [str(link.readlink()) for link in Path(f"/proc/{await pid()}/fd").iterdir()]
    assert [
        path for path in held if path.startswith("/dev/") and not path.startswith(("/dev/cec", "/dev/null"))
    ] == []
    assert capture.returncode is None
    capture.terminate()
    output = (await capture.stdout.read()).decode()
    sequence = [int(number) for number in re.findall(r"seq: +(\d+)", output)]
    assert (len(sequence) > 1, sequence, "failed" in output) == (True, sorted(sequence), False)
    assert await sh("v4l2-ctl -V") == before


@pytest.mark.parametrize("cure", ["answers", "replug"])
async def test_a_camera_that_hangs_in_a_control_call(client, machine, cure):
    camera = await machine.camera("hangs")
    await client.sees(name := camera.names[0], Status="ready")
    await client.values(name)
    process = await pid()
    threads = footprint(process)[1]
    camera.hang()
    for _ in range(5):
        assert (await refusal(client.adjust(name, remember=False, brightness=7)))[0] == "Timeout"
    assert await client.get(name, "Status") == "unresponsive"
    assert footprint(process)[1] <= threads + 1
    if cure == "answers":
        camera.hang(False)
    else:
        await camera.unplug()
        await machine.camera("hangs")
    await client.sees(name, Status="ready")
    assert (await client.values(name))["brightness"] == 128
    assert await client.adjust(name, remember=False, brightness=9) == {"brightness": 9}
