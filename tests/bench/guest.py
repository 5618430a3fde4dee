"""The rows that need devices, in the guest. Arguments pick some by their functions' names."""

import asyncio
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import evdev
import pyudev

from cecd.bus.connection import BUS
from cecd.bus.names import OBJECT_MANAGER, ROOT, SERVICE
from tests.bench.cec_client import one_liners
from tests.bench.probes import importing, resident, run_time, starting, stop, timed
from tests.bench.rows import amount, ratio, row, spread
from tests.client import Tester
from tests.vm.machine import (
    MONITOR,
    VIVID,
    Machine,
    cable,
    every_node,
    pid,
    reload_vivid,
    sh,
    unbind_vivid,
    wake_ups,
)
from tests.waiting import until

PYTHON = "/usr/bin/python3", "-I"
FLOOD = """
import asyncio
from tests.client import Tester

async def main():
    client = await Tester.connect("system")
    async def calls():
        while True:
            await client.get("cec2")
            await client.do("video0", "Device1.Refresh")
    print(flush=True)
    await asyncio.gather(*(calls() for _ in range(32)))

asyncio.run(main())
"""


async def heard(file, ending):
    """The kernel's time for the next such frame."""
    return (
        await until(lambda: next((it for it in file.messages() if it.frame.endswith(ending)), None))
    ).rx_ts / 1e9


async def idle(client, machine):
    follower = await machine.start("exec cec-follower -d0")
    libcec = await machine.libcec()
    await machine.camera()
    (name,) = (await machine.usb_adapter()).names
    await client.sees(name, Status="ready")
    await client.set_physical_address(name, "1.0.0.0")
    await client.configure(name, "playback")
    await client.set(
        name,
        WakeOn=["boot", "resume"],
        StandbyOn=["suspend", "shutdown"],
        OnTvStandby="suspend",
        Remote="uinput",
    )
    await client.control(name, "Subscribe", "as", ["messages", "keys"])
    await client.sees("cec1", State="configured")
    tv = machine.open("cec0", MONITOR)  # before the count, since cecd notices each open of an adapter
    processes = await pid(), libcec.pid, follower.pid
    await asyncio.sleep(20)
    list(tv.messages())
    before, frames = [wake_ups(each) for each in processes], len(machine.sent())
    await asyncio.sleep(60)
    ours, *theirs = (wake_ups(each) - start for each, start in zip(processes, before, strict=True))
    senders = [message.frame[0] >> 4 for message in tv.messages()]
    frames = len(machine.sent()) - frames
    assert await client.get(name, "Problems") == []
    beside = f"libcec: {theirs[0]} and {senders.count(4)}; `cec-follower`: {theirs[1]} and {senders.count(0)}"
    row(
        "wake-ups and frames in 60 idle seconds",
        f"{ours} and {frames}",
        beside,
        "-",
        "0 and 0",
        (ours, frames) == (0, 0),
    )
    await client.do(name, "CecSettings1.Reset")


async def wake(client, machine):
    await machine.start("exec cec-follower -d0")
    await client.configure("cec2", "playback")
    tv = machine.open("cec0", MONITOR)

    async def until_on_the_wire(begin):
        await asyncio.sleep(1.5)
        list(tv.messages())
        start = time.monotonic()
        await begin()
        return await heard(tv, b"\x04") - start

    libcec = "unshare -m sh -c 'mount --bind /dev/cec1 /dev/cec0; echo on 0 | cec-client -s -t p -d 1 Linux'"
    ways = [
        lambda: client.control("cec2", "Wake"),
        lambda: sh("exec cecdctl wake cec2"),
        lambda: sh(libcec),
        lambda: sh("exec cec-ctl -s -d2 -t0 --image-view-on"),
    ]
    ours, cecdctl, cec_client, cec_ctl = zip(
        *[[await until_on_the_wire(way) for way in ways] for _ in range(5)], strict=True
    )
    ratio("`Wake` to Image View On", ours, "`cec-client -s`", cec_client, sooner=10)
    ratio("`Wake` to Image View On", ours, "`cec-ctl`", cec_ctl, at_most=1)
    ratio("the same, starting `cecdctl wake`", cecdctl, "`cec-client -s`", cec_client)


async def answering(client, machine):
    await client.configure("cec2", "playback")

    async def peer_has_an_address():  # vivid can lose a poll that meets cec2's announcements
        return "8 (Playback Device 2)" in await sh("cec-ctl -d3 --playback")

    await until(peer_has_an_address)
    await machine.start("exec cec-follower -d3")
    tv = machine.open("cec0")

    def ask(address):
        tv.transmit(bytes([address, 0x8F]), 0x90, 2000)
        while (done := next(tv.messages(), None)) is None:
            time.sleep(0.05)
        return (done.rx_ts - done.tx_ts) / 1e9 if done.rx_status == 1 else 2.0  # no answer counts as 2 s

    def percentile(values):
        return statistics.quantiles(values, n=100, method="inclusive")[98]

    await until(lambda: max(ask(4), ask(8)) < 2)
    ours, theirs = zip(*[(ask(4), ask(8)) for _ in range(100)], strict=True)
    ratio("answering Give Power Status, median", ours, "`cec-follower`", theirs, at_most=1.25)
    worst = percentile(ours) / percentile(theirs)
    beside = f"`cec-follower`: {amount([percentile(theirs)])}"
    row(
        "the same, 99th percentile",
        amount([percentile(ours)]),
        beside,
        f"{worst:.2f}",
        "at most 1.25 times",
        worst <= 1.25,
    )
    flood = await machine.start(f"exec python3 -c {shlex.quote(FLOOD)}")
    await flood.stdout.readline()
    ours, theirs = zip(*[(ask(4), ask(8)) for _ in range(100)], strict=True)
    assert flood.returncode is None
    result, beside = (
        spread([each * 1e3 for each in ours], "{:.0f}")[1],
        f"`cec-follower`: {amount([percentile(theirs)])}",
    )
    row(
        "the same under a flood of calls, 99th percentile",
        amount([percentile(ours)]),
        beside,
        f"median {result} ms",
        "200 ms",
        percentile(ours) <= 0.2,
    )


async def keys(client, machine):
    delays = []
    for name, remote, device in (
        ("cec2", "uinput", "TV remote (cecd, vivid"),
        ("cec1", "kernel", "vivid-000-vid-out0"),
    ):
        (address,) = await client.configure(name, "playback")
        await client.set(name, Remote=remote)
        await asyncio.sleep(3)
        keyboard = next(
            it for it in map(evdev.InputDevice, evdev.list_devices()) if it.name.startswith(device)
        )
        delays.append((address, machine.open(name, MONITOR), keyboard, []))
    tv = machine.open("cec0")
    for _ in range(40):
        for address, listener, keyboard, times in delays:
            tv.transmit(bytes([address, 0x44, 1]))
            time.sleep(0.25)
            tv.transmit(bytes([address, 0x45]))
            time.sleep(0.15)
            pressed = next(
                event for event in keyboard.read() if (event.type, event.value) == (evdev.ecodes.EV_KEY, 1)
            )
            times.append(
                pressed.timestamp() - (time.time() - time.monotonic()) - await heard(listener, b"\x44\x01")
            )
    ours, theirs = (times for *_, times in delays)
    middle, text = spread([(a - b) * 1e3 for a, b in zip(ours, theirs, strict=True)], "{:.1f}")
    row(
        "key frame to input event",
        amount(ours),
        f"RC passthrough: {amount(theirs)}",
        f"{text} ms later",
        "at most 24 ms later",
        middle <= 24,
    )


async def inventory(client, machine):
    await machine.camera()
    tools = {"cec": ["cec-ctl"], "v4l2": ["v4l2-ctl", "-D"], "media": ["media-ctl", "-p"]}
    nodes = [(*tools[it["Kind"]], "-d", it["Node"]) for it in (await every_node(client)).values()]
    call = SERVICE, ROOT, OBJECT_MANAGER, "GetManagedObjects"
    runs = [
        (
            await timed(client.connection.call(*call)),
            run_time("busctl", "call", *call),
            run_time("busctl", "call", *BUS, "GetId"),
            sum(run_time(*node) for node in nodes),
        )
        for _ in range(11)
    ]
    connected, busctl, get_id, theirs = zip(*runs, strict=True)
    ratio(
        f"everything about {len(nodes)} nodes, in one call", connected, "the three tools", theirs, sooner=10
    )
    ratio(
        "the same, starting a `busctl` for it",
        busctl,
        "a `busctl` for the bus's `GetId`",
        get_id,
        at_most=1.3,
    )


async def hotplug(client, machine):
    """One node at a time. dbus-monitor stamps the signal, so that parsing it here adds nothing."""
    monitor = pyudev.Monitor.from_netlink(pyudev.Context())
    monitor.filter_by("cec")
    monitor.start()
    watcher = await machine.start(
        'exec dbus-monitor --system --profile "sender=org.cecd,member=InterfacesAdded"'
    )
    pairs = []
    for _ in range(11):
        adapter = asyncio.ensure_future(machine.usb_adapter())
        await asyncio.sleep(0)
        while monitor.poll(60).action != "add":
            pass
        announced = time.time()
        while b"InterfacesAdded" not in (line := await watcher.stdout.readline()):
            pass
        await (await adapter).unplug()
        pairs.append((float(line.split()[1]) - announced, run_time("v4l2-ctl", "-D")))
    ours, theirs = zip(*pairs, strict=True)
    ratio("udev event to `InterfacesAdded`", ours, "one `v4l2-ctl -D`", theirs, at_most=1)


async def starts(client):
    """cecd's times and memory, and then the baseline's."""
    runs = []
    with tempfile.TemporaryDirectory() as state:
        subprocess.run(["cp", "/var/lib/cecd/state.json", state], check=True)
        for _ in range(9):
            took, process = await starting(client.connection, "cecd", "--state-dir", state)
            await asyncio.sleep(1)
            memory = resident(process.pid)
            stop(process)
            runs.append((took, memory, *importing(PYTHON, "asyncio, dbus_next, pyudev")))
    return zip(*runs, strict=True)


async def start(client, machine):
    await client.configure("cec2", "playback")
    await sh("systemctl stop cecd")
    took, memory, their_time, their_memory = await starts(client)
    ratio(
        "resident memory",
        memory,
        "importing asyncio, dbus_next and pyudev",
        their_memory,
        at_most=1.3,
        unit="MiB",
    )
    ratio("start to bus name", took, "the same", their_time, at_most=1.6)
    await unbind_vivid()
    for what, plug in (("one USB adapter", machine.usb_adapter), ("one webcam", machine.camera)):
        device = await plug()
        await sh("systemctl start cecd; systemctl stop cecd")  # udev has asked for it
        took, _, their_time, _ = await starts(client)
        ratio(f"the same with only {what}", took, "the same", their_time, at_most=1.6)
        await device.unplug()
    await reload_vivid(VIVID)


async def main(*chosen):
    # Debian's default. The guest boots without it, which makes programs cheaper to start.
    await sh("echo 2 >/proc/sys/kernel/randomize_va_space")
    await reload_vivid(VIVID)
    await sh("cecd-allow uinput")
    for measure in (idle, wake, one_liners, answering, keys, inventory, hotplug, start):
        if chosen and measure.__name__ not in chosen:
            continue
        began = time.monotonic()
        await sh("systemctl reset-failed cecd; systemctl start cecd")
        client = await Tester.connect("system")
        for number in (1, 2, 3):
            await cable(number)
            await client.sees(f"cec{number}", PhysicalAddress=f"{number}.0.0.0")
            await client.clear(f"cec{number}", take_over=True)
            await client.do(f"cec{number}", "CecSettings1.Reset")
        await sh("cec-ctl -d0 --tv")
        with tempfile.TemporaryDirectory() as folder:
            machine = Machine(Path(folder))
            try:
                await measure(client, machine)
            finally:
                await machine.close()
                client.connection.close()
        print(f"{measure.__name__} took {time.monotonic() - began:.0f} s", file=sys.stderr)
    await sh("cecd-allow --undo uinput")


if __name__ == "__main__":
    assert Path("/usr/local/sbin/run-jobs").exists(), "this runs in the guest: use `make bench`"
    asyncio.run(main(*sys.argv[1:]))
