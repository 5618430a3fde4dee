"""A media controller node. It is opened, asked and closed."""

from cecd.devices.device import Device, Surroundings
from cecd.kernel import media
from cecd.kernel.host import Node


class MediaNode(Device):
    def __init__(self, node: Node, surroundings: Surroundings) -> None:
        super().__init__(node, surroundings)
        self.description = media.Description()
        self._identify("media")

    @property
    def name(self) -> str:
        return self.node.hardware.product or self.description.model or self.node.name

    async def _read(self) -> None:
        self.description = await self.worker.run(self.briefly(media.describe))
        self.driver = self.description.driver
