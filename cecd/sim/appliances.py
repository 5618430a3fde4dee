"""The other devices in the simulated room."""

from cecd.sim.wire import Wire


class Appliance:
    def __init__(self, wire: Wire, address: int) -> None:
        self.wire = wire
        self.address = address
        wire.stations.append(self)

    def holds(self, address: int) -> bool:
        return address == self.address

    def hear(self, frame: bytes) -> None:
        pass
