"""These tests load drivers and use the system bus, so they refuse to run anywhere but in the guest."""

import subprocess
import time
from pathlib import Path

import pytest

from tests.client import Tester
from tests.vm.machine import RULE, VIVID, Machine, cable, every_node, run, sh


@pytest.fixture(scope="session")
def guest():
    if not Path("/usr/local/sbin/run-jobs").exists():
        pytest.exit("these tests run in the guest: use `make test-vm`", 2)
    subprocess.run(f"modprobe vivid {VIVID} && udevadm settle", shell=True, check=True)


@pytest.fixture
async def machine(guest, tmp_path):
    machine = Machine(tmp_path)
    yield machine
    await machine.close()


@pytest.fixture
async def client(guest):
    """Of the installed service, with vivid's adapters cleared and cec1 and cec2 plugged in."""
    began = time.time()  # not a cursor: beside a match, journalctl 252 skips the first entry after one
    await sh("systemctl reset-failed cecd; systemctl start cecd")
    client = await Tester.connect("system")
    await cable(1)
    await cable(2)
    await every_node(client)
    for number in range(4):
        await client.clear(f"cec{number}", take_over=True)
    yield await client.record()
    client.connection.close()
    assert "Traceback" not in await sh(f"journalctl -u cecd --since @{began:.3f}")


@pytest.fixture
async def users(guest):
    await run("useradd outsider; useradd -G video member")
    yield
    RULE.unlink(missing_ok=True)


@pytest.fixture
async def tv(client, machine):
    """The name of a USB adapter at 1.0.0.0, whose TV answers."""
    Path("/sys/power/pm_test").write_text("freezer")
    (machine.folder / "tv").touch()
    machine.adapter = await machine.usb_adapter()
    (name,) = machine.adapter.names
    await client.sees(name, Status="ready")
    await client.do(name, "CecSettings1.Reset")
    await client.set_physical_address(name, "1.0.0.0")
    yield name
    await client.sees(name, Status="ready")
    await client.do(name, "CecSettings1.Reset")
