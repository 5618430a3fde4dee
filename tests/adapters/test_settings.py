"""The settings file and CecSettings1, at work."""

import errno

import pytest
from dbus_next import Variant

from cecd.bus.names import PROPERTIES
from cecd.sim import models
from tests.adapters.marks import needs_its_own_physical_address
from tests.protocol.test_edid import edid
from tests.waiting import refusal, until

PLAYER = 'types = ["playback"]'


async def name(client):
    return (await client.get("cec0", "Configuration")).get("osd-name")


@needs_its_own_physical_address
async def test_the_file_configures_and_a_reload_follows_it(rig, client):
    await rig.reload(PLAYER, 'osd-name = "One"', 'wake-on = "resume"', 'match = "hdmi-a-*"')
    assert (await name(client), client.changes("cec0", "WakeOn")) == ("One", [["resume"]])
    await rig.quiet()
    await rig.reload(PLAYER, 'osd-name = "One"')
    client = await rig.restart()
    await rig.settle()
    assert rig.sent() == []
    await rig.reload(PLAYER, 'osd-name = "Two"')
    assert await name(client) == "Two"
    await rig.reload(PLAYER, 'match = "cec7"')
    assert await client.get("cec0", "State") == "unconfigured"


async def test_a_bad_file_changes_nothing_at_reload_or_at_start(rig, client, caplog):
    await rig.reload(PLAYER, 'wake-on = "resume"')
    error, text = await refusal(rig.reload('typs = "tuner"'))
    assert (error, str(rig.config) in text, "did you mean types?" in text) == ("InvalidArgs", True, True)
    assert await client.get("cec0", "State", "WakeOn") == ("configured", ["resume"])
    assert client.changes("", "SettingsError") == [text]
    client = await rig.restart()
    await rig.settle()
    assert (await client.get("cec0", "Managed"), text in caplog.text) == (True, True)


async def test_what_is_set_over_dbus_wins_and_lasts_until_reset(rig, client):
    await rig.reload(PLAYER, 'osd-name = "File"', 'standby-on = ["suspend"]')
    await client.set("cec0", StandbyOn=[], KeyMap={"Exit": "back"})
    await client.configure("cec0", "playback", osd_name="Bus")
    await rig.reload(PLAYER, 'osd-name = "File"', 'standby-on = ["shutdown"]')
    assert await name(client) == rig.as_reported("Bus")
    await client.clear("cec0")
    await rig.stop()
    rig.sim.unplug("cec0")
    rig.plug()
    client = await rig.start()
    await rig.settle()
    assert await client.get("cec0", "State", "StandbyOn", "KeyMap") == (
        "unconfigured",
        [],
        {"back": "KEY_BACK"},
    )
    await client.do("cec0", "CecSettings1.Reset")
    assert (await name(client), await client.get("cec0", "StandbyOn", "KeyMap")) == (
        "File",
        (["shutdown"], {}),
    )


async def test_reset_with_no_file_leaves_the_adapter_unconfigured(player):
    await player.do("cec0", "CecSettings1.Reset")
    assert await player.get("cec0", "State") == "unconfigured"


async def test_the_file_does_not_take_an_adapter_from_another_program(rig, client):
    await rig.other_program("cec0", "record")
    await rig.reload(PLAYER)
    assert await client.get("cec0", "LogicalAddressTypes", "Managed") == (["record"], False)


@needs_its_own_physical_address
async def test_bad_values_are_refused_with_what_is_allowed(client):
    for values, words in [
        ({"WakeOn": ["bot"]}, "boot, resume"),
        ({"Remote": "on"}, "off, kernel, uinput"),
        ({"KeyMap": {"selct": "KEY_A"}}, "did you mean select"),
        ({"KeyMap": {"select": "KEY_ENTR"}}, "did you mean KEY_ENTER"),
        ({"PhysicalAddressSource": "left"}, "HDMI-A-1"),
    ]:
        error, text = await refusal(client.set("cec0", **values))
        assert (error, words in text) == ("InvalidArgs", True)
    wrong = client.do(
        "cec0", f"{PROPERTIES}.Set", "ssv", "org.cecd.CecSettings1", "WakeOn", Variant("s", "boot")
    )
    assert (await refusal(wrong))[0] == "InvalidArgs"
    assert (await refusal(client.set("cec0", PhysicalAddressSource="1.0.0.0")))[0] == "NotSupported"


async def test_video_may_not_let_the_wire_act_on_the_machine(rig, client):
    member = await rig.stranger("video")
    await member.set("cec0", WakeOn=["boot"], StandbyOn=["suspend"])
    calls = [
        member.set("cec0", **{key: value})
        for key, value in {"Remote": "uinput", "KeyMap": {}, "OnTvStandby": "suspend"}.items()
    ]
    calls += [member.do("", "Manager1.Reload"), member.do("cec0", "CecSettings1.Reset")]
    assert {(await refusal(call))[0] for call in calls} == {"AccessDenied"}


async def test_the_remote_types_holds_and_can_be_remapped(rig, player):
    await player.set("cec0", Remote="uinput", KeyMap={"return": "KEY_BACKSPACE", "stop": ""})
    await rig.hear(
        "04:44:00", "04:45", "04:44:02", "04:44:02", "04:45", "04:8a:91", "04:44:0d", "04:42:03", "04:44:21"
    )
    rig.sim.unplug("cec0")
    keyboard = rig.sim.keyboards[-1]
    typed = " ".join(f"{key[4:]}{'^v.'[value]}" for key, value in keyboard.events)
    assert typed == "ENTERv ENTER^ DOWNv DOWN. DOWN^ BACKSPACEv BACKSPACE^ ESCv ESC^ 1v 1^"
    await until(lambda: not keyboard.open)


async def test_never_both_ways(rig, player):
    async def flags():
        return (await player.get("cec0", "Configuration"))["flags"]

    await player.set("cec0", Remote="kernel")
    assert (await flags(), rig.sim.keyboards) == (["allow-rc-passthrough"], [])
    await player.set("cec0", Remote="uinput")
    assert (await flags(), len(rig.sim.keyboards)) == ([], 1)
    assert "twice" in (await refusal(player.configure("cec0", "playback", flags=["allow-rc-passthrough"])))[1]
    await player.do("cec0", "CecSettings1.Reset")
    await player.configure("cec0", "playback")
    await rig.reload('remote = "kernel"')
    assert await flags() == ["allow-rc-passthrough"]
    await until(lambda: not rig.sim.keyboards[0].open)


async def test_no_access_to_uinput_is_reported_with_its_remedy(rig, player):
    def denied(*_):
        raise OSError(errno.EACCES, "")

    rig.sim.keyboard = denied
    await player.set("cec0", Remote="uinput")
    assert "cecd-allow uinput" in (await until(lambda: player.get("cec0", "Problems")))[0]


async def test_the_double_tap_window_is_a_setting(rig, player):
    await rig.reload("double-tap-ms = 1000")
    await rig.hear("04:44:00", "04:45", "04:44:00", "04:45")
    assert player.key_events() == ["select press", "select release"]


@pytest.fixture
async def usb(rig, client):
    await client.do("", "Simulation1.Plug", "s", "usb-cec")

    def displays(**places):
        rig.sim.edids = {
            f"card0-HDMI-A-{name[1]}": edid(physical_address) for name, physical_address in places.items()
        }
        rig.sim.listener.displays_changed()

    return displays


async def test_the_address_comes_from_the_edid_and_follows_hotplug(rig, client, usb):
    usb(a1=0x2000)
    await rig.settle()
    assert await client.get("cec1", "PhysicalAddress") == ""  # nobody has asked for anything yet
    assert await client.configure("cec1", "playback") == [4]
    usb()
    await client.sees("cec1", State="waiting")
    usb(a1=0x3000)
    await client.sees("cec1", PhysicalAddress="3.0.0.0", State="configured", Problems=[])


async def test_several_displays_are_not_guessed_between(rig, client, usb):
    usb(a1=0x1000, a2=0x2000)
    assert await client.configure("cec1", "playback") == []
    (problem,) = await client.get("cec1", "Problems")
    assert all(words in problem for words in ("card0-HDMI-A-1", "card0-HDMI-A-2", "physical-address"))
    await client.set("cec1", PhysicalAddressSource="hdmi-a-2")
    assert await client.get("cec1", "PhysicalAddress", "Problems") == ("2.0.0.0", [])
    await client.set_physical_address("cec1", "4.0.0.0")
    assert await client.get("cec1", "PhysicalAddressSource") == "4.0.0.0"


@needs_its_own_physical_address
async def test_a_monitor_that_came_later_is_not_taken_for_the_tv(rig, client, usb):
    usb(a1=0x2000)
    await client.configure("cec1", "playback")
    for displays, expected in [
        ({"a1": 0x2000, "a2": 0x1000}, "2.0.0.0"),
        ({}, ""),
        ({"a2": 0x1000}, ""),
        ({"a1": 0x2000, "a2": 0x1000}, "2.0.0.0"),
    ]:
        usb(**displays)
        await rig.settle()
        await client.sees("cec1", PhysicalAddress=expected)
    rig.sim.unplug("cec1")
    models.usb_cec(rig.sim)
    await client.sees("cec1", PhysicalAddress="2.0.0.0", AdapterName="serio3")


async def test_a_bad_file_at_start_does_not_move_the_physical_address(rig, client, usb):
    usb(a1=0x2000)
    await rig.reload(PLAYER, 'match = "/dev/cec1"', 'physical-address = "3.0.0.0"')
    rig.config.write_text("oops")
    client = await rig.restart()
    await rig.settle()
    assert await client.get("cec1", "PhysicalAddress") == "3.0.0.0"


async def test_an_address_from_elsewhere_is_not_taken_away_for_want_of_a_display(rig, client, usb):
    rig.open("cec1").set_phys_addr(0x2000)
    assert await client.configure("cec1", "playback") == [4]


@pytest.mark.parametrize(("year", "answer"), [(2015, "40:90:00"), (2020, "40:90:01")])
async def test_the_model_year_reaches_the_vendor_rules(rig, client, year, answer):
    rig.sim.edids = {"card1-HDMI-A-1": edid(0x1100, year)}
    await client.configure("cec0", "playback")
    await rig.settle()
    await rig.hear("0f:87:00:00:f0", "04:90:01", "04:8f")
    assert rig.sent()[-1] == answer


async def start_with_a_typo(rig):
    await rig.stop()
    rig.config.write_text(rig.config.read_text() + "\noops = = 1")
    client = await rig.start()
    await rig.settle()
    return client


async def test_a_setting_does_not_clear_the_adapter_while_the_file_is_broken(rig, client):
    await rig.reload('types = "playback"')
    client = await start_with_a_typo(rig)
    assert await rig.client.get("cec0", "LogicalAddressTypes", "Managed") == (["playback"], True)
    await client.set("cec0", WakeOn=["resume"])
    await rig.settle()
    assert await rig.client.get("cec0", "LogicalAddressTypes", "Managed") == (["playback"], True)


@needs_its_own_physical_address
async def test_with_a_broken_file_a_usb_adapter_still_gets_its_address_when_the_tv_comes_on(rig, client):
    await client.do("", "Simulation1.Plug", "s", "usb-cec")
    await client.configure("cec1", "playback")
    rig.config.write_text("")
    client = await start_with_a_typo(rig)
    rig.sim.edids = {"card1-HDMI-A-2": edid(0x2000)}
    rig.sim.listener.displays_changed()
    await rig.settle()
    assert await client.get("cec1", "PhysicalAddress", "State") == ("2.0.0.0", "configured")


@pytest.mark.parametrize("driver", ["pulse8-cec"])
async def test_set_physical_address_works_while_the_file_asks_too_much(rig, client):
    await rig.reload('types = ["playback", "audio-system"]')
    assert await client.get("cec0", "WaitingFor") == "settings"
    await client.set_physical_address("cec0", "2.0.0.0")
    assert await client.get("cec0", "PhysicalAddress") == "2.0.0.0"
