"""Dumping a machine, and replaying it."""

import asyncio
import json
import os
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cecd.api.dump import Anonymiser
from cecd.errors import InvalidArgs
from cecd.sim import machine_file, models
from cecd.sim.replay import replay
from tests.cameras.machines import boot, shipped
from tests.rig import cecd_command


async def dump(client):
    return json.loads(await client.do("", "Manager1.Dump"))


@pytest.mark.parametrize("name", machine_file.shipped_names())
async def test_a_shipped_machine_says_what_it_is_and_its_dump_is_the_same_machine(rig, name):
    machine = shipped(name)
    assert "Rebuilt from public reports" in machine["about"]
    dumped = await dump(await boot(rig, machine))
    assert (dumped["sysfs"], dumped["nodes"]) == (machine["sysfs"], machine["nodes"])


async def test_serials_and_the_host_name_are_replaced_and_twins_stay_twins(rig, player):
    host = os.uname().nodename.partition(".")[0]
    for serial in ("A1B2C3D4E5", "A1B2C3D4E5", "F6F6F6F6"):
        nodes = models.webcam(rig.sim, serial=serial)
        rig.sim.drivers[nodes[0].name].capability.card = f"Cam {serial} {host}".encode()[:31]
        await player.sees(nodes[-1].name, Status="ready")
    machine = await dump(player)
    serials = [
        it["attributes"]["serial"] for it in machine["sysfs"].values() if "serial" in it.get("attributes", {})
    ]
    assert sorted(map(serials.count, set(serials)))[-1] == 2
    text = json.dumps(machine["nodes"]) + json.dumps(machine["sysfs"])
    assert [secret for secret in ("A1B2C3D4E5", "F6F6F6F6", f" {host}", '"Den"') if secret in text] == []


async def test_a_dump_of_the_living_room_replays_with_its_adapter_set_up(rig, player, tmp_path):
    status, out, _ = await rig.cecdctl("dump")
    (file := tmp_path / "machine.json").write_text(out)
    facts = "Status", "Role", "State", "LogicalAddresses", "PhysicalAddress", "Managed", "Primary"

    async def seen(client):
        return {
            name: [it.get(fact) for fact in facts] for name, it in (await client.all()).items() if "Id" in it
        }

    before = await seen(player)
    await rig.stop()
    process = await asyncio.create_subprocess_exec(
        *cecd_command("--bus", rig.bus, "--machine", file), stderr=subprocess.PIPE
    )
    try:
        while b"is ready" not in (line := await process.stderr.readline()):
            assert line
        await player.sees("cec0", State="configured")
        assert (status, await seen(player)) == (0, before)
    finally:
        process.terminate()
        await process.communicate()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "is damaged"),
        (b'{"format": 1, "sysfs": {}, "nod', "is damaged"),
        (b"\xff\xfe\x00", "is damaged"),
        (b"[" * 100_000, "is damaged"),
        (b'{"format": 1, "sysfs": {}}', "it has no nodes"),
        (b'{"format": 1, "sysfs": {}, "nodes": [{"sysfs": "/sys/video0"}]}', "'/sys/video0' is missing"),
        (b'{"format": 2, "all": "different"}', "a newer cecd wrote"),
        (b" " * (machine_file.MAX_SIZE + 1), "over the limit of 8 MiB"),
        (None, "one of infrared-laptop, ipu6-laptop, raspberry-pi-4, raspberry-pi-5"),
    ],
    ids=["empty", "cut", "binary", "nested", "no nodes", "no sysfs", "newer", "too large", "absent"],
)
async def test_a_bad_file_is_refused_in_plain_words(tmp_path, content, words):
    if content is not None:
        (tmp_path / "machine.json").write_bytes(content)
    with pytest.raises(InvalidArgs, match=words):
        replay(str(tmp_path / "machine.json"))


def test_the_daemon_refuses_in_one_line(bus, tmp_path):
    (file := tmp_path / "machine.json").write_text("{}")
    result = subprocess.run(
        cecd_command("--bus", bus, "--machine", file), capture_output=True, text=True, check=False
    )
    assert (result.returncode, result.stderr.count("\n"), "it has no format" in result.stderr) == (1, 1, True)


def places(value):
    """Every container in it, with each of its keys."""
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from places(value[key])


@settings(max_examples=150)
@given(
    st.sampled_from(["infrared-laptop", "raspberry-pi-4"]),
    st.randoms(use_true_random=False),
    st.sampled_from([None, "", "x" * 99, "video0", -1, 7, 2**40, 1.5, True, [], [[]], [1], {}, {"x": 1}]),
)
def test_no_damage_gives_anything_but_a_refusal_or_a_machine(tmp_path_factory, name, random, junk):
    machine, file = shipped(name), tmp_path_factory.getbasetemp() / f"damaged-{os.getpid()}.json"
    container, key = random.choice(list(places(machine)))
    if junk is None:
        del container[key]
    else:
        container[key] = junk
    file.write_text(json.dumps(machine))

    async def outcome():
        try:
            return len(replay(str(file))[0].nodes()) == len(machine["nodes"])
        except InvalidArgs as error:
            return str(file) in str(error)

    assert asyncio.run(outcome())


@pytest.mark.parametrize(
    ("facts", "secret"),
    [
        ({"ID_MODEL_ENC": "Webcam\\x20study-pc"}, "study-pc"),
        ({"serial": "A1B2C3D4E5F6G7H8", "card": "Acme Board Camera A1B2C3D4E5F6G"}, "A1B2C3D4E5F6G"),
        ({"serial": "A1B2C3D4", "bus-info": "usb-A1B2C3D4"}, "A1B2C3D4"),
    ],
)
def test_what_is_escaped_cut_short_or_part_of_a_bus_name_is_replaced_too(facts, secret):
    assert secret not in json.dumps(Anonymiser("study-pc").clean(facts))


def test_a_menu_that_is_too_long_for_one_line_is_still_json():
    menu = dict.fromkeys(range(30), "An entry")
    assert json.loads(machine_file.text({"menu": menu})) == {"menu": {str(at): "An entry" for at in menu}}
