"""Traffic between real devices, from the sigrok project's logic-analyser dumps."""

import pytest

from cecd.protocol.opcodes import Power
from cecd.protocol.room import Room
from tests.data import public
from tests.protocol.desk import frame

SONY = 0x080046
# The TV's power, system audio, the TV's vendor, and the receiver's name, vendor, place and volume.
EXPECTED = {
    "denon-switch-on-seq": (Power.ON, True, SONY, ("AVR-X3300W", 0x0005CD, "1.0.0.0", 17)),
    "yamaha-switch-on-seq": (Power.ON, True, SONY, ("RX-A2060", 0x00A0DE, "1.0.0.0", 14)),
    "yamaha-arc-handshake": (None, True, 0xFFFFFFFF, ("", 0xFFFFFFFF, "", 17)),
    "yamaha-switch-off-seq": (Power.STANDBY, None, 0xFFFFFFFF, ("", 0xFFFFFFFF, "", -1)),
}


def capture(name):
    lines = (public("cec-captures") / f"tv-sony-amp-{name}.txt").read_text().splitlines()
    return [(float(time), raw, verdict == "ack") for time, raw, verdict in map(str.split, lines)]


@pytest.mark.parametrize("name", EXPECTED)
def test_it_decodes_and_teaches_the_room(name):
    room = Room()
    for time, raw, acknowledged in capture(name):
        assert (frame(raw).fault, "unknown" in str(frame(raw))) == ("", False)
        if acknowledged:
            room.observe(frame(raw), time)
        else:
            room.unacknowledged(frame(raw))
    assert sorted(room.peers) == [0, 5]
    amplifier = room.peers[5]
    facts = amplifier.name, amplifier.vendor_id, str(amplifier.physical_address), amplifier.volume
    assert (room.tv_power, room.system_audio, room.peers[0].vendor_id, facts) == EXPECTED[name]


@pytest.mark.parametrize("name", EXPECTED)
async def test_replayed_it_neither_wakes_the_tv_nor_takes_the_input(rig, player, name):
    for address in (0, 5):
        rig.appliance(address).silent = True
    await rig.hear(*(raw for _, raw, _ in capture(name)))
    await rig.clock.run(60, step=0.5)
    assert not [sent for sent in rig.sent() if sent[3:5] in ("04", "0d", "82")]
    assert all(heard[1] in "4f" or heard[0] == "4" for heard in player.messages())
    assert not await player.get("cec0", "Active")
