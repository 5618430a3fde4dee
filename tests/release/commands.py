"""The command lines of cecdctl, cecd and cecd-allow: their exit status, and the keys of their JSON."""

import asyncio
import json
import os
import shlex
import shutil
import signal
import subprocess
from pathlib import Path

from cecd.sim import models
from tests.release.dbus import report_ranges
from tests.release.facts import SHARED, fact
from tests.rig import cecd_command
from tests.waiting import PATIENCE, until

ALLOW = Path(__file__).parents[2] / "scripts/cecd-allow"

# A stage's lines run at the same time, so none may change which keys another prints.
# cec1 is a USB adapter, and cec2 has no TV.
CECDCTL = [
    [
        "--json configure cec0 playback --osd-name Den --vendor-id 0x123456 --cec-version 1.4"
        " --flag allow-unregistered-fallback --primary-type playback --all-device-types playback,switch"
        " --features 40:10 --remember --take-over",
        "configure cec1 tuner --name Usb --vendor-id none --physical-address 3.0.0.0 --no-remember",
        "setup cec2 --osd-name Attic --json",
        "controls video0 brightness=7 focus_automatic_continuous=off --remember --json",
        "controls video2 brightness=7,zoom_absolute=200 --no-remember",
        "formats video0 --json",
        "formats video2 --json",
        "graph media0 --json",
        "graph video0 --dot",
        "show /dev/video0 --node --bus session",
        "show cec99 --json",
        "volume loud",
        "--version",
        "-h",
    ],
    [
        "scan cec0 --json",
        "setup cec1 --name Loft --physical-address 3.0.0.0 --take-over --json",
        "controls video2 --forget --json",
        "set cec2 keys select=KEY_OK --json",
    ],
    [
        "wake cec0 --json",
        "volume cec0 up --json",
        "volume cec0 down",
        "volume cec0 mute --to tv",
        "key cec0 select --to playback-2 --hold 1 --json",
        "send cec0 40:04 --json",
        "send cec0 40:9f --reply cec-version --timeout 5000 --json",
        "list --json",
        "show cec0 --json",
        "tree --json",
        "doctor --json",
    ],
    [
        "standby cec0 --force --json",
        "clear cec2 --remember --take-over --json",
        "set cec1 physical-address HDMI-A-1",
    ],
    [
        "clear cec1 --no-remember",
        "reset cec2 --json",
        "set cec0 wake-on boot,resume",
        "set cec0 standby-on none",
        "set cec0 on-tv-standby ignore",
        "set cec0 remote kernel",
    ],
]
CECD = [
    "--version",
    "-h",
    "--help",
    "--check-config --config good.toml --log-level debug --log-level info --log-level WARNING",
    "--check-config --config bad.toml --log-level error",
]
SERVING = "--bus session --config good.toml --state-dir kept"
CECD_ALLOW = [
    "-h",
    "--help",
    "uinput",
    "power",
    "usb-adapters",
    "--undo uinput power usb-adapters",
    "nothing",
]

_JSON_TYPES = {dict: "object", list: "array", str: "string", bool: "boolean", type(None): "null"}


def _keys(value, where=""):
    """The path and JSON type of everything in the value."""
    yield f"{where or '.'} {_JSON_TYPES.get(type(value), 'number')}"
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _keys(item, f"{where}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{where}[]")


def _printed(command, value):
    return {f"json {key}{SHARED}{command}" for key in _keys(value)}


def _environment(rig):
    """One in which the session bus is the private one."""
    return os.environ | {"DBUS_SESSION_BUS_ADDRESS": rig.bus}


async def observe_cecdctl(rig):
    models.usb_cec(rig.sim)
    models.hdmi(rig.sim)
    rig.sim.adapter("cec2").set_cable(False)
    report_ranges(rig.sim.drivers["video2"])
    client = await rig.start()

    async def run(line):
        words = shlex.split(line)
        status, out, _ = await rig.cecdctl(*words, env=_environment(rig))
        facts = {fact(f"cecdctl {line}", status)}
        if "--json" in words and out:
            command = next(word for word in words if word != "--json")
            facts |= _printed(command + " (failing)" * bool(status), json.loads(out))
        return facts

    facts = set()
    for stage in CECDCTL:
        facts = facts.union(*await asyncio.gather(*map(run, stage)))
    return facts | await _streams(rig, client)


async def _streams(rig, client):
    facts = set()

    async def read(command, *events):
        awaited = set(events)
        async with asyncio.timeout(PATIENCE):
            while awaited:
                event = json.loads(await processes[command].stdout.readline())
                facts.update(_printed(f"{command} ({event['event']})", event))
                awaited.discard(event["event"])

    async def interrupt(command):
        processes[command].send_signal(signal.SIGINT)
        await processes[command].communicate()
        facts.add(fact(f"cecdctl {command} --json, until Ctrl-C", processes[command].returncode))

    await rig.settle()
    processes = {command: await rig.spawn_cecdctl(command, "--json") for command in ("monitor", "watch")}
    try:
        for process in processes.values():
            await process.stderr.readline()  # it says when it is listening
        await client.set("cec0", WakeOn=["boot"])
        await read("watch", "changed")
        await rig.hear("04:44:00", "04:45")
        await read("monitor", "message", "key")
        await interrupt("monitor")
        models.webcam(rig.sim, "0002")
        await read("watch", "added")
        rig.sim.unplug("video0")
        await read("watch", "removed")
        await rig.restart()
        await read("watch", "stopped", "started")
        await interrupt("watch")
    finally:
        for process in processes.values():
            if process.returncode is None:
                process.kill()
                await process.wait()
    # Which properties change first, and which node arrives first, is no promise.
    return {line for line in facts if ".interfaces.org." not in line or _is_certain(line)}


def _is_certain(line):
    return ("CecSettings1" if "(changed)" in line else "org.cecd.Device1") in line


async def observe_cecd(rig):
    (rig.folder / "good.toml").write_text('[[adapter]]\ntypes = ["tuner"]\n')
    (rig.folder / "bad.toml").write_text("oops")

    def spawn(line):
        words = (rig.folder / word if word.endswith((".toml", "kept")) else word for word in line.split())
        return asyncio.create_subprocess_exec(
            *cecd_command(*words), env=_environment(rig), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )

    async def run(line):
        return fact(f"cecd --simulate {line}", await (await spawn(line)).wait())

    async def serving():
        bus = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
        assert process.returncode is None
        return (await client.connection.call(*bus, "NameHasOwner", "s", "org.cecd"))[0]

    client, process = await rig.connect(), await spawn(SERVING)
    try:
        facts = set(await asyncio.gather(*map(run, CECD)))
        await until(serving)
        await client.sees("cec0", LogicalAddressTypes=["tuner"])
    finally:
        if process.returncode is None:
            process.terminate()
        await process.wait()
    return facts | {
        fact(f"cecd --simulate {SERVING}, until SIGTERM", process.returncode),
        fact("cecd --state-dir has state.json", (rig.folder / "kept/state.json").exists()),
    }


def observe_cecd_allow(folder):
    """It is told that it is not root, and has no program with which to change this machine.

    So a line that it understands ends with 1, and wrong usage with 2. The guest's tests see its effects.
    """
    (programs := folder / "bin").mkdir()
    (programs / "cat").symlink_to(shutil.which("cat"))
    (programs / "id").write_text("#!/bin/sh\necho 1000\n")
    (programs / "id").chmod(0o755)

    def status(line):
        command = "/bin/sh", ALLOW, *line.split()
        return subprocess.run(command, env={"PATH": programs}, capture_output=True, check=False).returncode

    return {fact(f"cecd-allow {line}", status(line)) for line in CECD_ALLOW}
