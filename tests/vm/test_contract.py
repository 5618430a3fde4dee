"""The contract suite, on the real kernel."""

import asyncio
import subprocess

import pytest

from cecd.adapters.link import LONGEST_FRAME
from cecd.kernel.cec import cec_log_addrs
from cecd.kernel.linux import Linux
from tests.kernel.lab import Lab
from tests.kernel.test_contract import *  # noqa: F403
from tests.vm import machine as vm
from tests.waiting import until


class RealLab(Lab):
    sensor_name = "Input 1" if vm.LINUX_6_1 else Lab.sensor_name

    def __init__(self, machine):
        super().__init__(Linux())
        self.machine = machine
        self.removed = False
        self.ours, self.rival = self.named("cec1", "cec2")

    def named(self, *names):
        nodes = {node.name: node for node in self.host.nodes()}
        return [nodes[name] for name in names]

    async def cable(self, connected):
        await vm.cable(1, connected)
        file = self.adapter()
        await until(lambda: (file.phys_addr() != 0xFFFF) == connected)

    async def drop_hotplug(self):
        """vivid finishes a frame that it has begun, even if the cable is pulled."""
        await self.cable(False)

    async def remove_ours(self):
        self.removed = True
        await vm.vivid("unbind")

    async def usb_adapter(self):
        return self.named(*(await self.machine.usb_adapter()).names)[0]

    async def webcam(self, serial, name):
        return self.named(*(await self.machine.camera(serial, name)).names)


@pytest.fixture(scope="module")
def handed_over(guest):
    """Or the service would claim again whatever an earlier test gave it."""
    subprocess.run("for n in 0 1 2; do cecdctl clear cec$n --take-over; done", shell=True, check=True)


@pytest.fixture
async def lab(machine, handed_over):
    lab = RealLab(machine)
    await lab.cable(True)
    await vm.cable(2)
    for node in lab.named("cec0", "cec1", "cec2"):
        file = lab.adapter(node)
        await until(lambda file=file: not file.snapshot().claiming and file.phys_addr() != 0xFFFF)
        file.set_log_addrs(cec_log_addrs())
    await asyncio.sleep(LONGEST_FRAME)
    yield lab
    lab.close()
    if lab.removed:
        await vm.vivid("bind")
