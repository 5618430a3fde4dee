"""What the simulated TV has been told, and what came of it."""

from cecd.protocol.opcodes import Power
from tests.waiting import until

STANDBY, WAKE = "standby", "wake"
_FRAMES = {"0:36": STANDBY, "0:04": WAKE}  # from any address


class Tv:
    def __init__(self, rig):
        self._rig = rig
        self.appliance = rig.appliance(0)
        self.appliance.start_time = 0

    @classmethod
    async def showing_us(cls, rig, client):
        tv = cls(rig)
        await rig.clock.during(client.control("cec0", "Wake"))
        await rig.quiet()
        return tv

    @property
    def told(self):
        return [_FRAMES[frame[1:]] for frame in self._rig.sent() if frame[1:] in _FRAMES]

    async def goes_off(self):
        await until(lambda: self.appliance.power is Power.STANDBY)
        await self._rig.settle()

    async def comes_on(self):
        await until(lambda: self.appliance.power is Power.ON and str(self.appliance.source) == "1.1.0.0")
        await self._rig.settle()
