"""Everything on D-Bus can be done from cecdctl."""

import asyncio
import signal

from tests.api.test_interface_files import SHIPPED

# The lines of one group run together.
GROUPS = [
    ["setup", "simulate plug usb-cec", "formats video0", "controls video0 brightness=1", "graph media0"],
    [
        *("set cec0 on-tv-standby ignore", "set cec0 remote off", "set cec0 keys none", "settings cec0"),
        *("controls video2 --forget", "show cec0 --refresh", "scan cec0 --only TV", "reload"),
        *("configure cec1 tuner --physical-address 2.0.0.0", "send cec0 40:0d", "say cec0 Hi"),
        "set cec0 desktop pause",
    ],
    ["alias video0 desk", "controls video0 --keep --apply", "preset video0 save day", "dump"],
    ["preset desk apply day", "controls video2 --reset"],
    ["preset desk delete day"],
    ["set cec1 physical-address 3.0.0.0", "audio cec0 receiver", "send cec0 40:8f --reply 90", "wake cec0"],
    [
        "volume cec0 up",
        "volume cec0 down",
        "volume cec0 mute",
        "key cec0 up",
        "clear cec1",
        "volume cec0 get",
    ],
    ["volume cec0 20", "key cec0 up --down", "input cec0 here", "on cec0 Console", "reset cec1"],
    ["volume cec0 unmute", "input cec0 3", "input cec0 none", "input cec0 Console", "simulate unplug video0"],
    [
        "off cec0 Console",
        "standby cec0",
        "standby --all",
        "simulate inject cec0 04:8f",
        "simulate cable cec1 out",
    ],
    ["simulate tv lg", "wake --all"],
    ["clear cec0"],
    ["send cec0 --lease --borrow f0:8f --reply 90"],
    ["configure cec0 playback"],
]


async def test_every_method_and_writable_property_has_a_command(rig, logind, client):
    used, on_call = set(), rig.connection.on_call

    def note(call):
        is_write = call.member == "Set"
        used.add(tuple(call.body[:2]) if is_write else (call.interface, call.member))
        on_call(call)

    rig.connection.on_call = note
    for lines in GROUPS:
        results = await asyncio.gather(*(rig.cecdctl(*line.split()) for line in lines))
        assert {line: err for line, (status, _, err) in zip(lines, results, strict=True) if status} == {}
    monitor = await rig.spawn_cecdctl("monitor", "cec0", "--delegate", "give-deck-status", "--deck", "play")
    await monitor.stderr.readline()
    monitor.send_signal(signal.SIGINT)
    await monitor.communicate()
    members = {
        (interface.get("name"), member.get("name"))
        for interface in SHIPPED
        for member in interface
        if member.tag == "method" or member.get("access") == "readwrite"
    }
    assert members - used == set()
