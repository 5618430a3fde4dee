"""Ways to time a program from outside."""

import asyncio
import re
import subprocess
import time
from pathlib import Path

from cecd.bus.connection import BUS

# dbus-next would load GLib too, wherever that is installed, and flatter every ratio.
BASELINE = "import sys; sys.modules['gi'] = None; import {}; print(flush=True); sys.stdin.read()"


def resident(pid):
    return int(re.search(r"VmRSS:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1])


def run_time(*command):
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, stdin=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


async def timed(call):
    start = time.perf_counter()
    await call
    return time.perf_counter() - start


def importing(python, modules):
    """The time until the imports are done, and the memory then."""
    start = time.perf_counter()
    with subprocess.Popen(
        [*python, "-c", BASELINE.format(modules)], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        return time.perf_counter() - start, resident(process.pid)


async def starting(connection, *command):
    """The time until the daemon has its bus name, and the process."""
    named = asyncio.Event()
    connection.on_signal[:] = [
        lambda signal: signal.member == "NameOwnerChanged" and signal.body[2] and named.set()
    ]
    connection.tell_bus("AddMatch", rule := "member='NameOwnerChanged',arg0='org.cecd'")
    await connection.call(*BUS, "GetId")
    start = time.perf_counter()
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    await asyncio.wait_for(named.wait(), 60)
    took = time.perf_counter() - start
    connection.tell_bus("RemoveMatch", rule)
    return took, process


def stop(process):
    process.terminate()
    process.wait()
