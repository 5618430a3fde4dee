"""Devices that behave as people have reported, and ways to change the simulated room."""

from cecd.protocol.addresses import BROADCAST, PhysicalAddress
from cecd.protocol.opcodes import Op, Power
from cecd.sim.appliances import Television

US = "4f:82:11:00"


def swap(rig, address, make=None):
    """Take a device out of the room, and put another in its place."""
    rig.sim.wire.stations.remove(rig.appliance(address))
    return make and make(rig.sim.wire)


async def time_passes(rig, seconds):
    await rig.settle()
    await rig.clock.run(seconds, step=min(0.5, seconds / 20))
    await rig.settle()


async def sleep(rig, logind, seconds=3600):
    await logind.go_down()
    await rig.settle()
    rig.sim.slept += seconds


async def resume(rig, logind, then=10):
    logind.say("PrepareForSleep", False)
    await rig.settle()
    await rig.clock.run(then, step=0.1)


class AndroidTv(Television):
    """A second after Standby it routes to its last input and asks for the source, and an answer lights it."""

    vendor_id = 0x00903E

    def receive(self, frame):
        if frame.opcode == Op.STANDBY and self.power is Power.ON:
            self.power = Power.STANDBY
            self.wire.clock.later(1.0, self.route)
            self.wire.clock.later(1.2, lambda: self.say(BROADCAST, Op.REQUEST_ACTIVE_SOURCE))
        elif frame.opcode == Op.ACTIVE_SOURCE and self.power is Power.STANDBY:
            self.switch_on()
        else:
            super().receive(frame)

    def route(self):
        self.say(BROADCAST, Op.ROUTING_CHANGE, PhysicalAddress(0), PhysicalAddress(0x1100))


class RokuTv(Television):
    """It wakes to its home screen, and says that it is on while it still ignores Active Source."""

    start_time = 4

    def receive(self, frame):
        if frame.opcode == Op.GIVE_DEVICE_POWER_STATUS and self.power is Power.TURNING_ON:
            self.say(frame.initiator, Op.REPORT_POWER_STATUS, Power.ON)
        else:
            super().receive(frame)
