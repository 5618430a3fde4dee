"""A V4L2 node. It is opened, asked and closed."""

from cecd.cameras.controls import Controls
from cecd.cameras.record import SECTION, CameraRecord
from cecd.devices.device import Device, DeviceContext
from cecd.kernel import v4l2
from cecd.kernel.formats import Format, list_formats
from cecd.kernel.host import Node
from cecd.kernel.v4l2 import Capability as Can
from cecd.store import Slot

# The first that fits wins: a touch sensor, a codec and a pipeline all capture "video" too.
_ROLES = (
    ("touch", Can.TOUCH),
    ("codec", Can.VIDEO_M2M | Can.VIDEO_M2M_MPLANE),
    ("capture", Can.VIDEO_CAPTURE | Can.VIDEO_CAPTURE_MPLANE),
    ("output", Can.VIDEO_OUTPUT | Can.VIDEO_OUTPUT_MPLANE),
    ("metadata", Can.META_CAPTURE | Can.META_OUTPUT),
    ("vbi", Can.VBI_CAPTURE | Can.VBI_OUTPUT | Can.SLICED_VBI_CAPTURE | Can.SLICED_VBI_OUTPUT),
    ("sdr", Can.SDR_CAPTURE | Can.SDR_OUTPUT),
    ("radio", Can.RADIO | Can.MODULATOR | Can.RDS_CAPTURE | Can.RDS_OUTPUT),
)


def role_of(capabilities: int) -> str:
    role = next((role for role, bits in _ROLES if capabilities & bits), "other")
    return "pipeline" if role in ("capture", "output") and capabilities & Can.IO_MC else role


class VideoNode(Device):
    def __init__(self, node: Node, context: DeviceContext) -> None:
        super().__init__(node, context)
        self.description = v4l2.Description()
        self.is_subdevice = node.name.startswith("v4l-subdev")
        slot = Slot(self.store, SECTION, lambda: self.id, CameraRecord.parse)
        self.controls = Controls(self.io, slot, self.tasks, lambda: self.plug_in, self.changed)
        self._identify(f"index{node.index}")

    @property
    def name(self) -> str:
        if self.is_subdevice:
            return self.node.label or self.node.name
        # The USB product string is whole, where `card` is cut at 31 bytes and often says it twice.
        return self.node.hardware.product or self.description.card or self.node.label or self.node.name

    @property
    def role(self) -> str:
        return "subdevice" if self.is_subdevice else role_of(self.description.capabilities)

    async def formats(self) -> list[Format]:
        if self.is_subdevice:
            return []
        self.description = await self.io.open_and_call(
            v4l2.describe
        )  # a loopback device changes with its producer
        self.changed()
        return await self.io.open_and_call(lambda handle: list_formats(handle, self.description.capabilities))

    def resumed(self) -> None:
        self.controls.replay()  # cameras lose their controls with their power

    async def _read(self) -> None:
        if self.is_subdevice:  # they do not answer VIDIOC_QUERYCAP, so only see that it opens
            await self.io.worker.run(self.io.with_open_node(lambda _: None))
            self.description = v4l2.Description(card=self.node.label)
        else:
            self.description = await self.io.worker.run(self.io.with_open_node(v4l2.describe))
            self.driver = self.description.driver
        self.controls.replay_if_replugged()
