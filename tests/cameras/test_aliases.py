"""The links in /dev/cecd, here in a folder of the test's own."""

import json

import pytest

from tests.cameras.machines import boot, loopback, together, usb_camera
from tests.waiting import refusal

TWINS = together(usb_camera(port="1", first=0), usb_camera(port="2", first=1))
SWAPPED = together(usb_camera(port="1", first=1), usb_camera(port="2", first=0))


def links(rig):
    return {link.name: str(link.readlink()) for link in rig.links.glob("*")}


async def test_a_link_follows_its_twin_through_a_reboot_and_goes_with_it(rig):
    client = await boot(rig, TWINS)
    assert await rig.cecdctl("alias", "video0", "desk") == (0, "/dev/cecd/desk leads to /dev/video0.\n", "")
    await client.write("video1", Alias="door")
    assert links(rig) == {"desk": "/dev/video0", "door": "/dev/video1"}
    client = await boot(rig, SWAPPED)
    assert links(rig) == {"desk": "/dev/video1", "door": "/dev/video0"}
    for name in ("desk", "/dev/cecd/desk"):
        assert await client.do("", "Manager1.FindDevice", "s", name) == "/org/cecd/video1"
    rig.sim.unplug("video1")
    assert links(rig) == {"door": "/dev/video0"}
    assert json.loads((await rig.cecdctl("alias", "--json"))[1]) == [
        {"path": "/org/cecd/video0", "alias": "door"}
    ]
    await rig.stop()
    assert links(rig) == {}


async def test_links_that_a_killed_cecd_left_are_removed_and_nothing_else_is(rig):
    rig.links.mkdir()
    (rig.links / "desk").symlink_to("/dev/video1")
    (rig.links / "notes").symlink_to("/etc/hostname")
    await boot(rig, TWINS)
    assert links(rig) == {"notes": "/etc/hostname"}


async def test_an_alias_is_changed_removed_and_taken_only_from_an_absent_camera(rig):
    client = await boot(rig, TWINS)
    await client.write("video0", Alias="old")
    await client.write("video0", Alias="desk")
    assert (await refusal(client.write("video1", Alias="desk")))[0] == "InUse"
    assert links(rig) == {"desk": "/dev/video0"}
    rig.sim.unplug("video0")
    await client.write("video1", Alias="desk")
    client = await boot(rig, TWINS)
    assert (links(rig), await client.get("video0", "Alias")) == ({"desk": "/dev/video1"}, "")
    assert await rig.cecdctl("alias", "desk", "--remove") == (0, "", "")
    assert links(rig) == {}


@pytest.mark.parametrize(
    "alias", [".", "..", "../video0", "a/b", "/dev/x", "-f", "video2", "a b", "a\n", "é", "x" * 65]
)
async def test_an_alias_is_one_plain_file_name(rig, client, alias):
    assert (await refusal(client.write("video0", Alias=alias)))[0] == "InvalidArgs"
    assert (links(rig), await client.get("video0", "Alias")) == ({}, "")


async def test_an_alias_that_was_edited_into_the_state_file_makes_no_link_outside_the_folder(rig, client):
    await client.write("video0", Alias="desk")
    await rig.stop()
    file = rig.state / "state.json"
    file.write_text(file.read_text().replace('"desk"', '"../escaped"'))
    assert await (await rig.start()).get("video0", "Alias") == ""
    assert not (rig.folder / "escaped").is_symlink()


async def test_a_link_that_cannot_be_made_is_reported(rig, client):
    rig.links.write_text("not a folder")
    _, _, err = await rig.cecdctl("alias", "video0", "desk")
    assert "cannot change its link" in err


@pytest.mark.parametrize("labels", [("Cam", "Cam"), ("Стол", "Дверь")])
async def test_an_alias_does_not_pass_to_another_loopback_device_at_a_restart(rig, labels):
    client = await boot(rig, together(loopback(8, labels[0]), loopback(9, labels[1])))
    await client.write("video8", Alias="desk")
    rig.sim.unplug("video8")
    await rig.restart()
    assert links(rig) == {}


async def test_a_loopback_device_with_a_label_of_its_own_keeps_its_alias_under_another_number(rig):
    await (await boot(rig, together(loopback(8, "Phone"), loopback(9, "Studio")))).write(
        "video8", Alias="desk"
    )
    await boot(rig, together(loopback(0, "Studio"), loopback(1, "Phone")))
    assert links(rig) == {"desk": "/dev/video1"}
