"""Which media node each V4L2 node belongs to.

Only the media graph tells: a sensor's sub-device has another parent in sysfs than its media node, and one
webcam can have two graphs.
"""

from cecd.cameras.media import MediaNode
from cecd.cameras.video import VideoNode
from cecd.devices.device import Device


class Graphs:
    def __init__(self) -> None:
        self._videos: dict[int, VideoNode] = {}  # by device number
        self._owners: dict[int, MediaNode] = {}
        self._known: dict[MediaNode, frozenset[int]] = {}

    def media_of(self, video: VideoNode) -> MediaNode | None:
        return self._owners.get(video.node.number)

    def update(self, device: Device) -> None:
        """A listed device has arrived, changed or gone."""
        if isinstance(device, MediaNode):
            self._update_media(device)
        elif isinstance(device, VideoNode):
            self._update_video(device)

    def _update_media(self, media: MediaNode) -> None:
        before, now = self._known.pop(media, frozenset()), frozenset() if media.gone else media.numbers
        if not media.gone:
            self._known[media] = now
        for number in before ^ now:
            if number in now:
                self._owners[number] = media
            elif self._owners.get(number) is media:
                del self._owners[number]
            if number in self._videos:
                self._videos[number].changed()

    def _update_video(self, video: VideoNode) -> None:
        number, is_new = video.node.number, self._videos.get(video.node.number) is not video
        if video.gone:
            if not is_new:
                del self._videos[number]
            if (owner := self._owners.get(number)) is not None:
                owner.probe()
        elif is_new:
            self._videos[number] = video
            if number not in self._owners:  # a graph can grow after its media node has appeared
                for media in self._known:
                    if media.hardware_id == video.hardware_id or video.role in ("subdevice", "pipeline"):
                        media.probe()
