"""Random frames and random calls."""

import asyncio
import logging
import random
from xml.etree import ElementTree as ET

from dbus_next import SignatureTree, Variant

from cecd.api.signatures import CONFIGURATION, REQUEST, WRITE_OPTIONS
from cecd.errors import Error
from cecd.protocol.brands import BRANDS
from cecd.protocol.messages import TABLE
from tests.soak.scale import times

WORDS = [
    *(
        "",
        "playback",
        "tv",
        "keys",
        "auto",
        "1.0.0.0",
        "brightness",
        "auto_exposure",
        "up",
        "2.0",
        "uinput",
        "webcam",
        "é\n%s{0}",
    ),
    *(
        "org.cecd.CecSettings1",
        "WakeOn",
        "KeyMap",
        "Remote",
        "PhysicalAddressSource",
        *CONFIGURATION,
        *WRITE_OPTIONS,
        *REQUEST,
    ),
]
SIGNATURES = ["", "s", "u", "b", "x", "d", "y", "ay", "as", "aas", "aay", "a{sv}", "a{ss}", "(su)", "av", "o"]
LIMITS = {"y": (0, 255), "u": (0, 2**32 - 1), "x": (-(2**63), 2**63 - 1)}


def value(chance, kind, depth=0):
    match kind.token:
        case "s":
            return chance.choice(WORDS) * (1 if chance.random() < 0.995 else 3000)
        case "o":
            return chance.choice(["/", "/org/cecd/cec0", "/org/cecd/video9"])
        case "b":
            return chance.random() < 0.5
        case "d":
            return chance.choice([0.5, float("nan")])
        case "v":
            signature = chance.choice(SIGNATURES[1:] if depth < 3 else ["s"])
            return Variant(signature, value(chance, SignatureTree(signature).types[0], depth + 1))
        case "(":
            return [value(chance, child, depth) for child in kind.children]
        case "a":
            (child,), count = kind.children, chance.choice([0, 0, 1, 1, 1, 2, 20 if depth == 0 else 2])
            if child.token == "{":
                return {
                    value(chance, child.children[0]): value(chance, child.children[1], depth + 1)
                    for _ in range(count)
                }
            items = [value(chance, child, depth + 1) for _ in range(count)]
            return bytes(items) if child.token == "y" else items
    return chance.choice([0, 1, 4, 15, 0x8F, *LIMITS[kind.token]])


def warnings(caplog):
    return [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING]


async def test_a_hundred_thousand_random_frames(rig, player, caplog):
    caplog.set_level(logging.INFO)
    chance = random.Random(2)
    await player.set("cec0", Remote="uinput")
    for _ in range(times(100_000) // 20):
        for _ in range(20):
            head = chance.choice([0x04, 0x0F, 0x0F, 0x04, chance.randrange(256)])
            opcode = chance.choice(
                [chance.choice(list(TABLE)), chance.choice([0x44, 0x89, 0xA0]), chance.randrange(256)]
            )
            rest = chance.choice(list(BRANDS)).to_bytes(3) if opcode in (0x87, 0xA0) else b""
            rest += bytes(
                chance.choice([0, 1, 0x11, chance.randrange(256)]) for _ in range(chance.randrange(12))
            )
            rig.sim.wire.send(None, bytes([head, opcode, *rest])[: chance.choice([1, 2, 3, 16, 16, 16])])
        while not rig.sim.wire.idle:
            await asyncio.sleep(0)
        await rig.clock.run(0.2, step=0.2)
        del player.heard[:-1000]
    await rig.clock.run(30, step=0.5)
    await rig.quiet()
    await rig.hear("04:8f")
    assert any(frame.startswith("40:90") for frame in rig.sent())
    assert len(caplog.records) < 30


async def test_a_hundred_thousand_random_calls(rig, player, caplog):
    chance, methods, outcomes = random.Random(3), [], set()
    await rig.hear("04:90:00")
    for path in ["/org/cecd", *await player.objects()]:
        for interface in ET.fromstring(
            await player.call(path, "org.freedesktop.DBus.Introspectable.Introspect")
        ):
            for method in interface.findall("method"):
                signature = "".join(arg.get("type") for arg in method if arg.get("direction") == "in")
                methods.append((path, f"{interface.get('name')}.{method.get('name')}", signature))
    # Not those that would remove what the others are aimed at, nor those with nothing to get wrong.
    methods = [
        each for each in methods if "plug" not in each[1].lower() and (each[2] or "org.cecd." in each[1])
    ]
    caller = await rig.connect()

    async def call():
        path, member, signature = chance.choice(methods)
        signature = signature if signature and chance.random() < 0.7 else chance.choice(SIGNATURES)
        try:
            await caller.call(
                path, member, signature, *(value(chance, kind) for kind in SignatureTree(signature).types)
            )
            outcomes.add("ok")
        except Error as error:
            assert "Traceback" not in str(error) and "internal error" not in str(error), (member, error)
            outcomes.add(error.name.rpartition(".")[2])

    for _ in range(times(100_000) // 50):
        await rig.clock.during(asyncio.gather(*(call() for _ in range(50))), step=0.2)
        player.heard.clear()
    assert outcomes >= {"ok", "InvalidArgs", "LimitsExceeded"}
    assert await player.get("cec0", "Status") in ("ready", "unresponsive")
    assert len(warnings(caplog)) < times(100_000) // 500 + 10
