"""The rows of cecd-session with every feature on, beside real mutter, PipeWire and a paused mpv."""

import asyncio
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from cecd.settings import DESKTOP_FEATURES
from tests.bench.probes import importing, resident
from tests.bench.rows import ratio, row
from tests.clients.session.desktop import Desktop
from tests.desktop.compositors import mutter
from tests.desktop.mpv import Mpv
from tests.desktop.sound import Sound
from tests.rig import Rig, private_bus
from tests.vm.machine import wake_ups

IDLE_SECONDS = 60


def with_children(pid):
    """The one child is the pw-cli that holds the sink."""
    return [pid, *map(int, Path(f"/proc/{pid}/task/{pid}/children").read_text().split())]


async def measure(desktop):
    await mutter(desktop)
    await Sound(desktop).start()
    await Mpv.start(desktop, "--pause")
    pairs = []
    for run in range(5):
        session = desktop.spawn_session()
        await desktop.working(*DESKTOP_FEATURES)
        await asyncio.sleep(2)
        pids = with_children(session.pid)
        if run == 0:
            await asyncio.sleep(8)  # WirePlumber suspends a new sink after five idle seconds
            before = sum(map(wake_ups, pids))
            await asyncio.sleep(IDLE_SECONDS)
            count = sum(map(wake_ups, pids)) - before
            row(f"`cecd-session`: wake-ups in {IDLE_SECONDS} idle seconds", count, "-", "-", 0, count == 0)
        pairs.append((sum(map(resident, pids)), importing([sys.executable], "asyncio, dbus_next")[1]))
        session.terminate()
        await asyncio.to_thread(session.wait)
    ours, theirs = zip(*pairs, strict=True)
    ratio("`cecd-session`: memory", ours, "importing asyncio and dbus_next", theirs, at_most=1.5, unit="MiB")


async def main(bus, folder):
    rig = Rig(bus, folder)
    try:
        client = await rig.start()
        await client.configure("cec0", "playback")
        await client.set("cec0", Desktop=list(DESKTOP_FEATURES))
        with closing(Desktop(bus)) as desktop:
            await measure(desktop)
    finally:
        await rig.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, private_bus(Path(name)) as (address, _):
        asyncio.run(main(address, Path(name)))
