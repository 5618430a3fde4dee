"""The bridge's rules, on the simulator and a stand-in for the broker."""

import asyncio
import json
from itertools import pairwise

import pytest

from cecd.bus.mirror import Mirror
from cecd.clients.mqtt import commands
from cecd.clients.mqtt.account import Account
from cecd.clients.mqtt.bridge import Bridge
from cecd.clients.mqtt.discovery import MAX_KNOWN, Discovery
from cecd.clients.mqtt.entities import survey
from cecd.clients.mqtt.topics import Message, Name, Topics
from cecd.errors import Failed
from cecd.protocol.opcodes import Power
from cecd.tasks import beside
from tests.adapters.room import time_passes
from tests.waiting import until

TOPICS = Topics("den", "homeassistant")


class Broker:
    """It is its own factory, and keeps what is published."""

    def __init__(self):
        self.kept, self.attempts, self.refusals = {}, [], 0
        self.lost = asyncio.Event()

    def __call__(self, *_):
        return self

    async def __aenter__(self):
        self.attempts.append(asyncio.get_running_loop().time())
        if len(self.attempts) <= self.refusals:
            raise Failed("refused")
        return self

    async def __aexit__(self, *_):
        self.lost.clear()

    async def subscribe(self, _topic):
        return True

    async def drained(self):
        pass

    async def keep_alive(self):
        await self.lost.wait()
        raise Failed("lost")

    def publish(self, message):
        self.kept[message.topic] = message.payload.decode()

    def topic(self, key):
        return next((topic for topic in self.kept if topic.endswith(f"/{key}/availability")), "")

    def state(self, key):
        return self.kept.get(self.topic(key).replace("availability", "state"))

    def command(self, key, *payloads, retain=False):
        for payload in payloads:
            self.on_message(Message(self.topic(key).replace("availability", "set"), payload.encode(), retain))


@pytest.fixture
def broker(monkeypatch):
    monkeypatch.setattr("cecd.clients.mqtt.bridge.Broker", broker := Broker())
    return broker


@pytest.fixture
async def mirror(rig, room):
    async with Mirror(await rig.connect()) as mirror:
        yield mirror


def bridging(mirror):
    return beside(Bridge(mirror, Account("hub", 1), TOPICS, keys=False).run())


async def test_states_follow_the_wire_and_the_entities_make_only_control_calls(rig, room, mirror, broker):
    async with bridging(mirror):
        for frame, expected in [
            ("0f:86:00:00", {"input": "TV", "on-screen": "OFF", "tv": "ON"}),
            ("0f:86:a1:00", {"input": "HDMI 10"}),
            ("8f:82:12:00", {"input": "Console (1.2.0.0)", "playback-2": "ON"}),
            ("54:7a:94", {"volume": "20", "mute": "ON"}),
            ("5f:72:00", {"volume": "None", "mute": "None"}),
            ("04:7a:05", {"volume": "5", "mute": "OFF"}),
            ("0f:36", {"tv": "OFF", "input": "None", "audio-system": "None"}),
        ]:
            await rig.hear(frame)
            await until(lambda expected=expected: {key: broker.state(key) for key in expected} == expected)
    configs = [json.loads(text) for topic, text in broker.kept.items() if topic.endswith("/config")]
    assert len({config["unique_id"] for config in configs}) == len(configs) == 10

    await room.do("video0", "V4l2Device1.SavePreset", "s", "Evening")
    await mirror.client.objects()  # so it has had the signal
    entities = [it for device in survey(mirror, keys=True).values() for it in device.entities.values()]
    made = {call.member for it in entities for calls in it.commands.values() for call in calls}
    assert {member.partition(".")[2] for member in made} == {
        *("Wake", "Standby", "TakeInput", "SelectInput", "Scan", "PowerOn", "Refresh", "ApplyPreset"),
        *("SetVolume", "VolumeUp", "VolumeDown", "SetMute"),
    }


async def test_an_input_waits_for_the_tv_to_start(rig, mirror, broker):
    tv = rig.appliance(0)
    tv.switch_off()
    async with bridging(mirror):
        await until(lambda: broker.state("tv") == "OFF")
        broker.command("tv", "ON")
        broker.command("input", "HDMI 3")
        await rig.clock.during(until(lambda: broker.state("input") == "HDMI 3"))
        await until(lambda: (tv.power, str(tv.source)) == (Power.ON, "3.0.0.0"))


async def test_an_input_that_still_waits_is_dropped_when_the_tv_is_switched_off(rig, mirror, broker):
    """Many TVs would come on again at its Active Source."""
    rig.appliance(0).switch_off()
    async with bridging(mirror):
        await until(lambda: broker.state("tv") == "OFF")
        broker.command("tv", "ON")
        await until(lambda: "40:04" in rig.sent())
        broker.command("input", "HDMI 3")
        broker.command("tv", "OFF")
        await until(lambda: "40:36" in rig.sent())
        await time_passes(rig, 5)
        assert "4f:82:30:00" not in rig.sent()


async def test_of_a_burst_only_the_newest_commands_are_made(rig, mirror, broker, caplog, monkeypatch):
    monkeypatch.setattr(commands, "GAP", 0)
    async with bridging(mirror):
        await until(lambda: broker.state("tv"))
        broker.command("tv", "OFF", "", retain=True)
        broker.command("input", *["HDMI 2"] * 100, "HDMI 3")
        broker.command("volume-up", *["PRESS"] * 100)
        broker.command("volume", *["loud"] * 100)
        await until(lambda: rig.appliance(5).volume == 22)
        await rig.settle()
        assert [frame for frame in rig.sent() if not frame.startswith("45")] == ["4f:82:30:00"]
        assert rig.sent().count("45:44:41") == 5
        assert len(caplog.messages) == commands.MAX_LINES + 1
        rig.clock.ahead += commands.LINES_TIME
        broker.command("volume", "soft")
        assert "'soft'" in caplog.messages[-1]


async def test_the_pause_doubles_to_a_minute_and_starts_afresh_after_a_steady_connection(rig, broker):
    async def until_attempt(count):
        while len(broker.attempts) < count:
            now[0] += 0.25
            for _ in range(5):
                await asyncio.sleep(0)

    now = [0.0]
    asyncio.get_running_loop().time = lambda: now[0]
    broker.refusals = 8
    async with bridging(Mirror(None)):
        await until_attempt(9)
        broker.lost.set()
        await until_attempt(10)
        now[0] += 100
        broker.lost.set()
        await until_attempt(11)
    pauses = [int(later - earlier) for earlier, later in pairwise(broker.attempts)]
    assert pauses == [1, 2, 4, 8, 16, 32, 60, 60, 60, 100 + 1]


def test_the_broker_cannot_make_it_remember_entities_without_end():
    discovery = Discovery(TOPICS)
    for number in range(2 * MAX_KNOWN):
        discovery.learn("switch", Name("cec-0", str(number)))
    assert len(discovery.changes({})) == MAX_KNOWN + 1
    assert discovery.changes({}) == []
