"""A media controller node. It is opened, asked and closed."""

from contextlib import suppress

from cecd.cameras.record import SECTION
from cecd.cameras.roles import Entity, entities_of
from cecd.devices.device import Device, DeviceContext
from cecd.errors import Failed, LimitsExceeded
from cecd.kernel import media
from cecd.kernel.host import Node
from cecd.kernel.topology import Graph, read_graph


class MediaNode(Device):
    def __init__(self, node: Node, context: DeviceContext) -> None:
        super().__init__(node, context)
        self.description = media.Description()
        self.entities: dict[int, Entity] = {}  # by the number of each node in its graph
        self._identify(self._ranked("media"), SECTION)

    @property
    def name(self) -> str:
        return self.node.hardware.product or self.description.model or self.node.name

    async def graph(self) -> Graph:
        graph = await self.io.open_and_call(read_graph)
        self.entities = entities_of(graph)
        self.changed()
        return graph

    async def _read(self) -> None:
        self.description = await self.io.worker.run(self.io.with_open_node(media.describe))
        self.driver = self.description.driver
        with suppress(OSError, Failed, LimitsExceeded):  # GetTopology tells whoever asks
            self.entities = entities_of(await self.io.worker.run(self.io.with_open_node(read_graph)))
