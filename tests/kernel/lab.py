"""What the contract suite needs of a kernel. tests/vm/test_contract.py supplies the real one."""

from cecd.kernel.cec import CecFile
from cecd.sim import models
from cecd.sim.host import Simulator


class Lab:
    """`ours` and `rival` are HDMI outputs on one wire, with their cables in."""

    sensor_name = "Camera 1"

    def __init__(self, host):
        self.host = host
        self._handles = []

    def open(self, node):
        self._handles.append(handle := self.host.open(node))
        return handle

    def adapter(self, node=None):
        return CecFile(self.open(node or self.ours))

    def close(self):
        for handle in self._handles:
            handle.close()


class SimulatedLab(Lab):
    def __init__(self):
        super().__init__(Simulator(byte_time=0.002))
        (self.ours,), (self.rival,) = models.hdmi(self.host), models.hdmi(self.host)

    async def cable(self, connected):
        self.host.adapter(self.ours.name).set_cable(connected)

    async def drop_hotplug(self):
        self.host.adapter(self.ours.name).set_hotplug(False)

    async def remove_ours(self):
        self.host.unplug(self.ours.name)

    async def usb_adapter(self):
        return models.usb_cec(self.host)[0]

    async def webcam(self, serial, name):
        return models.webcam(self.host, serial, name)
