import asyncio

from cecd.kernel import cec
from tests.adapters.marks import needs_to_outlast_hotplug
from tests.waiting import refusal, until


@needs_to_outlast_hotplug
async def test_each_way_to_fail_has_its_own_error(rig, player):
    assert await player.request("cec0", 5, "71", 0x7A) == "7a11"
    assert (await refusal(player.transmit("cec0", 3, "36")))[0] == "NotAcknowledged"
    assert await refusal(player.request("cec0", 0, "71", 0x7A)) == (
        "Refused",
        "tv refused give-audio-status: unrecognized-opcode",
    )
    assert (await refusal(player.request("cec0", 0, "45", 0x7A, timeout_ms=20)))[0] == "Timeout"
    assert (await refusal(player.transmit("cec0", 4, "")))[0] == "NotAcknowledged"

    waiting = asyncio.ensure_future(refusal(player.request("cec0", 0, "45", 0x7A, timeout_ms=10_000)))
    await until(lambda: rig.sent().count("40:45") == 2)
    rig.sim.adapter("cec0").set_hotplug(False)
    assert (await waiting)[0] == (await refusal(player.transmit("cec0", 0, "36")))[0] == "NoPhysicalAddress"
    await player.transmit("cec0", 0, "04")
    assert rig.sent()[-1] == "f0:04"

    rig.sim.adapter("cec0").set_hotplug(True)
    await player.sees("cec0", State="configured")
    waiting = asyncio.ensure_future(refusal(player.request("cec0", 0, "45", 0x7A, timeout_ms=10_000)))
    await until(lambda: rig.sent().count("40:45") == 3)
    rig.sim.unplug("cec0")
    assert (await waiting)[0] == "DeviceGone"


async def test_frames_that_make_no_sense_are_refused_with_the_reason(rig, player):
    for call, words in [
        (player.transmit("cec0", 16, "36"), "0 to 15"),
        (player.transmit("cec0", 0, "00" * 16), "at most 15"),
        (player.transmit("cec0", 15, ""), "poll"),
        (player.request("cec0", 0, "", 0x90), "poll"),
        (player.transmit("cec0", 4, "36"), "itself"),
        (player.transmit("cec0", 0, "36", initiator=1), "address of this adapter: 4"),
        (player.request("cec0", 0, "8f", 0x90, timeout_ms=10_001), "10000"),
        (player.transmit("cec0", 0, "36", timeout_ms=5), "unknown option"),
    ]:
        name, text = await refusal(call)
        assert (name, words in text) == ("InvalidArgs", True)
    assert rig.sent() == []


async def test_an_exclusive_initiator_gives_in_use(rig, player):
    rig.open().set_mode(cec.CEC_MODE_EXCL_INITIATOR)
    assert (await refusal(player.transmit("cec0", 0, "36")))[0] == "InUse"


async def test_a_result_that_never_comes_does_not_block_the_queue(rig, player, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(rig.sim.adapter("cec0"), "deliver", lambda *_: None)
        assert (await rig.clock.during(refusal(player.transmit("cec0", 0, "45")), step=0.5))[0] == "Timeout"
    await player.transmit("cec0", 0, "45")


async def test_ten_clients_each_get_their_own_reply(rig, player):
    tv = rig.appliance(0)
    # It ignores the first question, which would shift every later answer by one if they were asked together.
    tv.receive = lambda frame: frame.payload[1] and tv.say(4, 0x89, frame.payload[1:])
    clients = [await rig.connect() for _ in range(10)]
    calls = [
        each.request("cec0", 0, f"89{n:02x}", 0x89, timeout_ms=5000 if n else 50)
        for n, each in enumerate(clients)
    ]
    first, *rest = await asyncio.gather(*calls, return_exceptions=True)
    assert (first.name, rest) == ("org.cecd.Error.Timeout", [f"89{n:02x}" for n in range(1, 10)])


async def test_a_flood_delays_neither_the_tv_nor_another_client_and_ends_with_its_caller(rig, player):
    rig.sim.wire.byte_time = 0.024
    flooder = await rig.connect()
    flood = asyncio.gather(
        *(flooder.transmit("cec0", 15, "a0" + "00" * 14) for _ in range(80)), return_exceptions=True
    )
    await until(rig.sent)
    rig.sim.wire.send(None, b"\x04\x8f")
    await player.transmit("cec0", 5, "45")
    await until(lambda: "40:90:00" in rig.sent())
    wire = [frame.hex(":") for _, frame in rig.sim.wire.log]
    assert wire.index("40:90:00") - wire.index("04:8f") <= 2
    assert wire.index("45:45") - wire.index("04:8f") <= 3
    flooder.connection.close()
    assert "LimitsExceeded" in {getattr(result, "name", "").rpartition(".")[2] for result in await flood}
    await rig.clock.run(10, step=0.05)
    assert len(rig.sent()) < 30


async def test_overlapping_requests_cannot_keep_out_one_that_clashes_with_each(rig, player):
    rig.appliance(0).silent = True
    hog = await rig.connect()
    questions = [("8f", 0x7A), ("45", 0x90)] * 20
    hogging = asyncio.gather(*(refusal(hog.request("cec0", 0, *question)) for question in questions))
    await until(rig.sent)
    await rig.clock.during(refusal(player.request("cec0", 0, "8f", 0x90)))
    assert len(rig.sent()) < 10
    hog.connection.close()
    await hogging
