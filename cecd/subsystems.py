"""Wires up CEC and cameras, each when its first node appears, so that a machine loads only what it uses."""

from typing import TYPE_CHECKING

from cecd.api.names import path_of
from cecd.api.service import Service
from cecd.bus.logind import Logind
from cecd.cameras.link_folder import LinkFolder
from cecd.devices.device import Device, DeviceContext
from cecd.devices.registry import DeviceClass, Registry
from cecd.devices.sleep import Sleep
from cecd.kernel.host import Kind, Node

if TYPE_CHECKING:
    from cecd.adapters.power import Power


class Subsystems:
    def __init__(
        self, registry: Registry, service: Service, sleep: Sleep, logind: Logind | None, folder: LinkFolder
    ) -> None:
        self._registry, self._service, self._folder = registry, service, folder
        self._sleep, self._logind = sleep, logind
        self._classes: dict[Kind, DeviceClass] = {}
        self._power: Power | None = None

    async def close(self) -> None:
        if self._power is not None:
            await self._power.close()

    def make_device(self, node: Node, context: DeviceContext) -> Device:
        if node.kind not in self._classes:
            load = self._load_cec if node.kind is Kind.CEC else self._load_cameras
            self._classes |= load(context)
        return self._classes[node.kind](node, context)

    def _load_cec(self, context: DeviceContext) -> dict[Kind, DeviceClass]:
        from cecd.adapters.adapter import CecAdapter
        from cecd.adapters.power import Power
        from cecd.api.adapter_objects import AdapterObjects

        service = self._service
        self._power = Power(self._registry, self._logind, context.host.boot_id(), self._sleep.started_at)
        self._sleep.listen(self._power)
        service.exporters[Kind.CEC] = AdapterObjects(service.connection, service.authority, self._registry).of
        return {Kind.CEC: CecAdapter}

    def _load_cameras(self, context: DeviceContext) -> dict[Kind, DeviceClass]:
        from cecd.api.media import MEDIA, Media
        from cecd.api.video import VIDEO, Video
        from cecd.cameras.families import Families
        from cecd.cameras.links import Links
        from cecd.cameras.media import MediaNode
        from cecd.cameras.video import VideoNode

        registry, links = self._registry, Links(self._folder, context.store)
        # These go ahead of the service, which shows their results.
        registry.observers[:0] = Families().update, links.update
        self._service.exporters |= {
            Kind.V4L2: lambda video: {path_of(video.node.name): {VIDEO: Video(video, links)}},
            Kind.MEDIA: lambda media: {path_of(media.node.name): {MEDIA: Media(media, registry)}},
        }
        return {Kind.V4L2: VideoNode, Kind.MEDIA: MediaNode}
