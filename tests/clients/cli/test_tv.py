import json
import signal

from tests.waiting import until

TREE = """\
cec0  HDMI-A-1
└── TV  HDMI  on                          0.0.0.0
    └── Receiver  Denon  on, volume 17    1.0.0.0
        ├── Den  this machine, on screen  1.1.0.0
        └── Console  Sony  standby        1.2.0.0
"""


async def test_wake_scan_tree_and_standby(rig, player):
    assert "`cecdctl scan` looks" in (await rig.cecdctl("tree"))[1]
    assert await rig.cecdctl("wake") == (0, "The TV is on.\n", "")
    assert await rig.cecdctl("scan") == await rig.cecdctl("tree") == (0, TREE, "")
    assert len(json.loads((await rig.cecdctl("tree", "--json"))[1])[0]["peers"]) == 3
    rig.appliance(8).take_input()
    assert "--force" in (await rig.cecdctl("standby"))[1]
    assert json.loads((await rig.cecdctl("standby", "--force", "--json"))[1])["sent"] is True


async def test_volume_key_and_send(rig, player):
    await rig.hear("04:90:00", "5f:72:01", "84:90:00")
    for line in [
        "volume up",
        "volume cec0 mute --to tv",
        "key OK --to playback-2",
        "send 40:0d",
        "send cec0 f5 36",
    ]:
        assert await rig.cecdctl(*line.split()) == (0, "", "")
    assert rig.sent() == ["45:44:41", "45:45", "40:44:43", "40:45", "48:44:00", "48:45", "40:0d", "45:36"]
    assert (await rig.cecdctl("send", "40:8f", "--reply", "90"))[1] == "90:00  report-power-status on\n"
    assert "address of this adapter: 4" in (await rig.cecdctl("send", "10:04"))[2]
    assert [(await rig.cecdctl(*line.split()))[0] for line in ("send 4", "volume loud")] == [2, 2]


async def test_monitor(rig, player):
    process = await rig.spawn_cecdctl("monitor")
    await process.stderr.readline()
    await rig.hear("04:44:00")
    assert (await process.stdout.readline()).split()[
        1:
    ] == b"<< 04:44:00 tv -> playback-1: user-control-pressed select".split()
    assert (await process.stdout.readline()).split()[1:] == [b"key", b"select", b"press"]
    process.send_signal(signal.SIGINT)
    assert await process.wait() == 0


async def test_volume_get_asks_the_device_that_has_the_sound(rig, room):
    await room.control("cec0", "SetSystemAudio", "b", True)
    receiver = rig.appliance(5)
    receiver.volume, receiver.muted = 42, True
    assert await rig.cecdctl("volume", "get") == (0, "The volume is 42. It is muted.\n", "")
    receiver.volume, receiver.muted = 7, False
    found = json.loads((await rig.cecdctl("volume", "cec0", "get", "--json"))[1])
    assert (found["level"], found["mute"]) == (7, "off")
    assert (await rig.cecdctl("volume", "get", "--to", "tv"))[0] == 2


async def test_monitor_holds_a_deck_status_until_it_ends(rig, player):
    async def deck_status():
        await rig.quiet()
        await rig.hear("04:1a:03")
        return rig.sent()

    async def stopped():
        return await deck_status() == ["40:1b:1a"]

    process = await rig.spawn_cecdctl("monitor", "--deck", "still")
    await process.stderr.readline()
    assert await deck_status() == ["40:1b:14"]
    process.send_signal(signal.SIGINT)
    await process.communicate()
    await until(stopped)
