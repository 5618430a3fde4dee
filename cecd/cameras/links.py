"""Cameras' aliases, and their links in /dev/cecd, by which programs that know no D-Bus find a camera."""

import asyncio
from functools import partial

from cecd.cameras.link_folder import LinkFolder
from cecd.cameras.record import SECTION, CameraRecord
from cecd.cameras.video import VideoNode
from cecd.devices.device import Device
from cecd.errors import InUse, InvalidArgs
from cecd.store import Slot, Store
from cecd.words import quoted


class Links:
    def __init__(self, folder: LinkFolder, store: Store) -> None:
        self._folder, self._store = folder, store
        self._linked: dict[VideoNode, str] = {}
        self._virtual: set[VideoNode] = set()
        self._lock = asyncio.Lock()

    async def set_alias(self, video: VideoNode, alias: str) -> None:
        """An alias of a camera that is not plugged in moves to this one."""
        if alias and not CameraRecord.is_alias(alias):
            raise InvalidArgs(
                "an alias is one file name of up to 64 letters, digits, dots, dashes and underscores, "
                f"with no dot or dash first, and unlike a node's name; not {quoted(alias)}"
            )
        async with self._lock:
            for other, linked in self._linked.items():
                if linked == alias and other is not video:
                    raise InUse(f"{other.node.name} has the alias {alias}; remove it there first")
            for key in [key for key in self._store.section(SECTION) if alias and key != video.id]:
                slot = Slot(self._store, SECTION, partial(str, key), CameraRecord.parse)
                if slot.record.alias == alias:
                    await slot.save(slot.record._replace(alias="", alias_of=""))
            await video.slot.save(
                video.slot.record._replace(alias=alias, alias_of=alias and self._mark(video))
            )
        video.changed()

    def _mark(self, video: VideoNode) -> str:
        """A loopback device is known again by its label, and by its number too if another has that label."""
        if not video.is_virtual:
            return ""
        is_unique = sum(each.node.label == video.node.label for each in self._virtual) == 1
        return video.node.label if is_unique and video.node.label else video.label_and_node

    def update(self, device: Device) -> None:
        """A listed device has arrived, changed or gone."""
        if not isinstance(device, VideoNode):
            return
        (self._virtual.add if device.is_virtual and not device.gone else self._virtual.discard)(device)
        alias, linked = "" if device.gone else device.alias, self._linked.get(device, "")
        if alias == linked:
            return
        self._linked.pop(device, None)
        trouble = ""
        try:
            if linked:
                self._folder.unlink(linked)
            if alias:
                self._linked[device] = alias
                self._folder.link(alias, device.node.path)
        except OSError as error:
            trouble = f"cannot change its link in {self._folder.path}: {error.strerror}"
        device.problems.report("alias", trouble)
