"""A V4L2 node. It is opened, asked and closed."""

import re
from contextlib import suppress

from cecd.bus.names import LINKS
from cecd.cameras.controls import Controls
from cecd.cameras.record import SECTION, CameraRecord
from cecd.cameras.roles import CAPTURES, MEMORY_TO_MEMORY, Entity, Picture, picture_of, role_of
from cecd.cameras.visits import Visits
from cecd.devices.device import Device, DeviceContext
from cecd.devices.identity import slug
from cecd.errors import LimitsExceeded
from cecd.kernel import v4l2
from cecd.kernel.formats import Format, capture_fourccs, list_formats
from cecd.kernel.host import Ioctls, Node
from cecd.store import Slot

_BUS_ADDRESS = r" (\d+-[0-9a-f]{4}|spi\d+\.\d+)$"  # which ends the name of a sub-device on I2C or SPI


class VideoNode(Device):
    def __init__(self, node: Node, context: DeviceContext) -> None:
        super().__init__(node, context)
        self.description, self.picture = v4l2.Description(), Picture()
        self.is_subdevice = node.name.startswith("v4l-subdev")
        # Families sets these three.
        self.media: str | None = None  # the name of its media node
        self.entity, self.is_primary = Entity(), False
        self.slot = Slot(self.store, SECTION, lambda: self.id, CameraRecord.parse)
        self.controls = Controls(
            self.io, self.slot, self.tasks, self.problems, lambda: self.plug_in, self.changed
        )
        self._visits = Visits(self.io, self.tasks, self.problems, self._after_visit)
        by_index = self._ranked(f"index{node.index}")
        # A sub-device's index counts in the order in which sensors happen to bind.
        by_name = self._ranked("subdev-" + slug(re.sub(_BUS_ADDRESS, "", node.label)))
        self._identify(by_name if self.is_subdevice else by_index, SECTION, former_part=by_index)

    @property
    def name(self) -> str:
        if self.is_subdevice:
            return self.node.label or self.node.name
        # The USB product string is whole, where `card` is cut at 31 bytes and often says it twice.
        return self.node.hardware.product or self.description.card or self.node.label or self.node.name

    @property
    def alias(self) -> str:
        record = self.slot.record
        return record.alias if record.alias_of in ("", self.node.label, self.label_and_node) else ""

    @property
    def label_and_node(self) -> str:
        return f"{self.node.label} at {self.node.name}"

    @property
    def other_names(self) -> tuple[str, ...]:
        alias = self.alias
        return (*super().other_names, *((alias, f"{LINKS}/{alias}") if alias else ()))

    @property
    def is_virtual(self) -> bool:
        """As a loopback device is, which changes with its producer and does not say so."""
        return not self.node.hardware.port and not self.is_subdevice

    @property
    def role(self) -> str:
        if self.is_subdevice:
            return "subdevice"
        # Some versions of v4l2loopback claim to be memory-to-memory devices.
        capabilities = self.description.capabilities & ~(MEMORY_TO_MEMORY if self.is_virtual else 0)
        return role_of(capabilities, is_fed_from_memory=self.entity.is_fed_from_memory)

    async def formats(self) -> list[Format]:
        if self.is_subdevice:
            return []
        self.description, self.picture = await self.io.open_and_call(_describe)
        self.changed()
        return await self.io.open_and_call(lambda handle: list_formats(handle, self.description.capabilities))

    async def set_keep(self, keep: bool) -> None:
        await self.slot.save(self.slot.record._replace(keep=keep))
        self.changed()

    def changed(self) -> None:
        record = self.slot.record
        wanted = self.is_virtual or bool(record.missing) or (record.keep and bool(record.controls))
        self._visits.watch(wanted and self.has_been_read and not self.gone)
        super().changed()

    def close(self) -> None:
        super().close()
        self._visits.watch(False)

    def resumed(self) -> None:
        self.controls.resumed()

    async def _read(self) -> None:
        if self.is_subdevice:  # they do not answer VIDIOC_QUERYCAP, so only see that it opens
            await self.io.worker.run(self.io.with_open_node(lambda _: None))
            self.description = v4l2.Description(card=self.node.label)
        else:
            self.description, self.picture = await self.io.worker.run(self.io.with_open_node(_describe))
            self.driver = self.description.driver
        self.controls.was_read()

    async def _after_visit(self, may_undo: bool) -> bool:
        if self.is_virtual:
            await self.refresh()
        record = self.slot.record
        keeps = record.keep and may_undo and bool(record.controls)
        return bool(keeps or record.missing) and await self.controls.put_back(everything=keeps)


def _describe(handle: Ioctls) -> tuple[v4l2.Description, Picture]:
    description, picture = v4l2.describe(handle), Picture()
    if description.capabilities & CAPTURES and role_of(description.capabilities) != "touch":
        with suppress(OSError, LimitsExceeded):  # ListFormats tells whoever asks
            picture = picture_of(capture_fourccs(handle, description.capabilities))
    return description, picture
