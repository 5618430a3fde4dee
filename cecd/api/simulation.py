"""org.cecd.Simulation1, which exists only with --simulate."""

import asyncio
from typing import NamedTuple

from cecd.api.authority import Action
from cecd.api.names import path_of
from cecd.bus.interface import Interface
from cecd.devices.registry import Registry
from cecd.errors import InvalidArgs, NotFound
from cecd.sim import models
from cecd.sim.host import Simulator


class Simulation(NamedTuple):
    simulator: Simulator
    registry: Registry

    def name_at(self, path: str) -> str:
        for node in self.simulator.nodes():
            if path_of(node.name) == path:
                return node.name
        raise NotFound(f"there is no simulated device at {path}")


SIMULATION = Interface[Simulation](
    "org.cecd.Simulation1",
    {
        "Models": ("as", lambda _: list(models.MODELS)),
        "Televisions": ("as", lambda _: list(models.TELEVISIONS)),
    },
)


@SIMULATION.method("Plug", "s model", "ao nodes", action=Action.ADMINISTER)
async def plug(it: Simulation, model: str) -> list[str]:
    nodes = models.plug(it.simulator, model)
    await it.registry.settled()
    return [path_of(node.name) for node in nodes]


@SIMULATION.method("Unplug", "o node", action=Action.ADMINISTER)
async def unplug(it: Simulation, path: str) -> None:
    it.simulator.unplug(it.name_at(path))


@SIMULATION.method("SetCable", "o adapter, b connected", action=Action.ADMINISTER)
async def set_cable(it: Simulation, path: str, connected: bool) -> None:
    name = it.name_at(path)
    it.simulator.adapter(name).set_cable(connected)
    await it.registry.find(name).refresh()  # so that the change is announced before the call returns


@SIMULATION.method("Inject", "o adapter, ay frame", action=Action.ADMINISTER)
async def inject(it: Simulation, path: str, frame: bytes) -> None:
    if not 1 <= len(frame) <= 16:
        raise InvalidArgs(f"a frame is 1 to 16 bytes, not {len(frame)}")
    done = asyncio.Event()
    it.simulator.adapter(it.name_at(path)).wire.send(None, frame, lambda _: done.set())
    await done.wait()


@SIMULATION.method("SetTelevision", "s make", action=Action.ADMINISTER)
async def set_television(it: Simulation, make: str) -> None:
    models.set_television(it.simulator, make).introduce()
