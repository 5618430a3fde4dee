"""The examples, run as they are against the simulator."""

import asyncio
import os
import shutil
import subprocess
import sys
from contextlib import asynccontextmanager
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


@asynccontextmanager
async def running(*command, **env):
    process = await asyncio.create_subprocess_exec(*command, stdout=subprocess.PIPE, env=os.environ | env)
    try:
        yield process.stdout
    finally:
        if process.returncode is None and not process.stdout.at_eof():
            process.kill()
        await process.wait()


@pytest.mark.skipif(not shutil.which("busctl"), reason="needs busctl")
async def test_shell(rig, client):
    async with running(EXAMPLES / "film-night.sh", f"--address={rig.bus}") as output:
        assert await output.read() == b'ay 1 4\ns "on"\n'


async def test_asyncio(rig, player):
    async with running(sys.executable, EXAMPLES / "remote-keys.py", rig.bus) as output:
        await output.readline()
        await rig.hear("04:44:00", "04:45")
        assert [await output.readline(), await output.readline()] == [b"select press\n", b"select release\n"]


async def test_glib(rig, client):
    if subprocess.run("/usr/bin/python3 -c 'import gi'", shell=True, check=False).returncode:
        pytest.skip("needs the system's python3-gi")
    async with running(
        "/usr/bin/python3", EXAMPLES / "watch-devices.py", DBUS_SYSTEM_BUS_ADDRESS=rig.bus
    ) as output:
        assert b"+ /dev/video0 'Simulated Webcam'\n" in [await output.readline() for _ in range(7)]
        await client.do("", "Simulation1.Plug", "s", "usb-cec")
        assert await output.readline() == b"+ /dev/cec1 'USB-CEC Adapter'\n"
