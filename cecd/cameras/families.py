"""What depends on more than one node: each V4L2 node's media graph, and each camera's primary node.

Only the graph tells which media node a V4L2 node belongs to. A sensor's sub-device has another parent in
sysfs than its media node, and one webcam can have two graphs.
"""

from cecd.cameras.media import MediaNode
from cecd.cameras.roles import Entity, fitness
from cecd.cameras.video import VideoNode
from cecd.devices.device import Device


class Families:
    def __init__(self) -> None:
        self._videos: dict[int, VideoNode] = {}  # by device number
        self._by_hardware: dict[str, set[VideoNode]] = {}
        self._owners: dict[int, MediaNode] = {}
        self._known: dict[MediaNode, dict[int, Entity]] = {}

    def update(self, device: Device) -> None:
        """A listed device has arrived, changed or gone."""
        if isinstance(device, MediaNode):
            self._update_media(device)
        elif isinstance(device, VideoNode):
            self._update_video(device)

    def _update_media(self, media: MediaNode) -> None:
        before, now = self._known.pop(media, {}), {} if media.gone else media.entities
        if not media.gone:
            self._known[media] = now
        for number in before.keys() | now.keys() if now is not before else ():
            if number in now:
                self._owners[number] = media
            elif self._owners.get(number) is media:
                del self._owners[number]
            if number in self._videos and before.get(number) != now.get(number):
                self._videos[number].changed()

    def _update_video(self, video: VideoNode) -> None:
        number, is_new = video.node.number, self._videos.get(video.node.number) is not video
        owner, family = self._owners.get(number), self._by_hardware.setdefault(video.hardware_id, set())
        if video.gone:
            family.discard(video)
            if not is_new:
                del self._videos[number]
            if owner is not None:
                owner.probe()
        else:
            self._videos[number] = video
            video.media = owner.node.name if owner else None
            video.entity = self._known[owner].get(number, Entity()) if owner else Entity()
            (family.add if fitness(video.role, video.picture) else family.discard)(video)
            if is_new and owner is None:  # a graph can grow after its media node has appeared
                for media in self._known:
                    if media.hardware_id == video.hardware_id or video.role in ("subdevice", "pipeline"):
                        media.probe()
        self._choose_primary(video, family)

    def _choose_primary(self, video: VideoNode, family: set[VideoNode]) -> None:
        """`family` has those of the hardware's nodes that could be it."""
        best = min(family, key=_preference, default=None)
        video.is_primary = video is best
        if not family:
            del self._by_hardware[video.hardware_id]
        for other in [each for each in family if each.is_primary != (each is best)]:
            other.is_primary = other is best
            other.changed()


def _preference(video: VideoNode) -> tuple[object, ...]:
    return (
        fitness(video.role, video.picture) or (9, True),
        video.node.function,
        video.node.rank,
        video.node.index,
    )
