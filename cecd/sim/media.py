"""A simulated media node."""

import ctypes
import errno
import os
from typing import Any

from cecd.kernel import media, topology
from cecd.kernel.abi import failure
from cecd.kernel.topology import EntityFlag, Function, LinkFlag, PadFlag
from cecd.sim.driver import KERNEL_VERSION, Clock, Driver, File, fill

_FIXED = LinkFlag.ENABLED | LinkFlag.IMMUTABLE


class Media(Driver):
    def __init__(self, clock: Clock, driver: str, model: str, serial: str, bus_info: str) -> None:
        super().__init__(clock)
        strings = driver.encode()[:15], model.encode()[:31], serial.encode()[:39], bus_info.encode()[:31]
        self.info = media.media_device_info(*strings, KERNEL_VERSION, 0x10, KERNEL_VERSION)
        self.graph: dict[str, list[ctypes.Structure]] = {name: [] for name in topology.ARRAYS}
        self._ids = 0

    def add_entity(
        self, name: str, function: int, pads: tuple[int, ...], number: int = 0, flags: int = 0
    ) -> list[int]:
        """Returns the ids of its pads."""
        entity = self._add("entities", name.encode()[:31], function, flags)
        if number:
            self._add_interface(number, entity)
        return [self._add("pads", entity, pad, index) for index, pad in enumerate(pads)]

    def load(self, graph: topology.Graph) -> None:
        """Take that graph, with the ids of its entities."""
        self._ids = max((entity.id for entity in graph.entities), default=0)
        pads: dict[tuple[int, int], int] = {}
        for entity in graph.entities:
            name = entity.name.encode()[:63]
            self.graph["entities"].append(
                topology.media_v2_entity(entity.id, name, entity.function, entity.flags)
            )
            pads |= {
                (entity.id, at): self._add("pads", entity.id, flags, at) for at, flags in entity.pads.items()
            }
            if entity.number is not None:
                self._add_interface(entity.number, entity.id)
        for number in graph.numbers - {entity.number for entity in graph.entities}:
            self._add_interface(number, None)
        for link in graph.links:
            self._add("links", pads[link.source], pads[link.sink], link.flags)

    def _add_interface(self, number: int, entity: int | None) -> None:
        interface = self._add("interfaces", 0x200)
        self.graph["interfaces"][-1].devnode = topology.media_v2_intf_devnode(
            os.major(number), os.minor(number)
        )
        if entity is not None:
            self._add("links", interface, entity, topology.MEDIA_LNK_FL_INTERFACE_LINK | _FIXED)

    def add_webcam(self, name: str, video: int, metadata: int) -> None:
        (sink,) = self.add_entity(name, Function.IO_V4L, (PadFlag.SINK,), video, EntityFlag.DEFAULT)
        self.add_entity(name, Function.IO_V4L, (), metadata)
        unit = self.add_entity(
            "Processing 2", Function.PROC_VIDEO_PIXEL_FORMATTER, (PadFlag.SINK, PadFlag.SOURCE)
        )
        (sensor,) = self.add_entity("Camera 1", Function.CAM_SENSOR, (PadFlag.SOURCE,))
        self._add("links", unit[1], sink, _FIXED)
        self._add("links", sensor, unit[0], _FIXED)

    def ioctl(self, file: File, request: int, argument: Any) -> None:
        if request == media.MEDIA_IOC_DEVICE_INFO:
            fill(argument, self.info)
        elif request == topology.MEDIA_IOC_G_TOPOLOGY:
            self._topology(argument)
        else:
            raise failure(errno.ENOTTY)

    def _add(self, kind: str, *fields: object) -> int:
        self._ids += 1
        self.graph[kind].append(topology.ARRAYS[kind](self._ids, *fields))
        return self._ids

    def _topology(self, argument: Any) -> None:
        argument.topology_version = self._ids
        for name, objects in self.graph.items():
            if address := getattr(argument, f"ptr_{name}"):
                if len(objects) > getattr(argument, f"num_{name}"):
                    raise failure(errno.ENOSPC)
                ctypes.memmove(address, data := b"".join(map(bytes, objects)), len(data))
            setattr(argument, f"num_{name}", len(objects))
