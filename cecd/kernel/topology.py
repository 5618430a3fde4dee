"""linux/media.h: the graph of entities, pads and links."""

import ctypes
import errno
import os
from ctypes import Structure, Union, c_char, c_uint32, c_uint64
from typing import Any, NamedTuple

from cecd.errors import Failed, LimitsExceeded
from cecd.kernel.abi import Packed, iowr, text
from cecd.kernel.host import Ioctls
from cecd.words import Words

MEDIA_LNK_FL_LINK_TYPE = 0xF << 28
MEDIA_LNK_FL_INTERFACE_LINK = 1 << 28

MAX_OBJECTS = 16384  # of each kind
ATTEMPTS = 8


class Function(Words):
    UNKNOWN = 0x00000
    DTV_DEMOD = 0x00001
    TS_DEMUX = 0x00002
    DTV_CA = 0x00003
    DTV_NET_DECAP = 0x00004
    IO_DTV = 0x01001
    IO_VBI = 0x01002
    IO_SWRADIO = 0x01003
    IF_VID_DECODER = 0x02001
    IF_AUD_DECODER = 0x02002
    AUDIO_CAPTURE = 0x03001
    AUDIO_PLAYBACK = 0x03002
    AUDIO_MIXER = 0x03003
    PROC_VIDEO_COMPOSER = 0x04001
    PROC_VIDEO_PIXEL_FORMATTER = 0x04002
    PROC_VIDEO_PIXEL_ENC_CONV = 0x04003
    PROC_VIDEO_LUT = 0x04004
    PROC_VIDEO_SCALER = 0x04005
    PROC_VIDEO_STATISTICS = 0x04006
    PROC_VIDEO_ENCODER = 0x04007
    PROC_VIDEO_DECODER = 0x04008
    PROC_VIDEO_ISP = 0x04009
    VID_MUX = 0x05001
    VID_IF_BRIDGE = 0x05002
    DV_DECODER = 0x06001
    DV_ENCODER = 0x06002
    IO_V4L = 0x10001
    V4L2_SUBDEV_UNKNOWN = 0x20000
    CAM_SENSOR = 0x20001
    FLASH = 0x20002
    LENS = 0x20003
    ATV_DECODER = 0x20004
    TUNER = 0x20005


class EntityFlag(Words):
    DEFAULT = 1
    CONNECTOR = 2


class PadFlag(Words):
    SINK = 1
    SOURCE = 2
    MUST_CONNECT = 4


class LinkFlag(Words):
    ENABLED = 1
    IMMUTABLE = 2
    DYNAMIC = 4


class media_v2_entity(Packed):
    _fields_ = [
        ("id", c_uint32),
        ("name", c_char * 64),
        ("function", c_uint32),
        ("flags", c_uint32),
        ("reserved", c_uint32 * 5),
    ]


class media_v2_intf_devnode(Packed):
    _fields_ = [("major", c_uint32), ("minor", c_uint32)]


class _where(Union):
    _fields_ = [("devnode", media_v2_intf_devnode), ("raw", c_uint32 * 16)]


class media_v2_interface(Packed):
    _anonymous_ = ["_"]
    _fields_ = [
        ("id", c_uint32),
        ("intf_type", c_uint32),
        ("flags", c_uint32),
        ("reserved", c_uint32 * 9),
        ("_", _where),
    ]


class media_v2_pad(Packed):
    _fields_ = [
        ("id", c_uint32),
        ("entity_id", c_uint32),
        ("flags", c_uint32),
        ("index", c_uint32),
        ("reserved", c_uint32 * 4),
    ]


class media_v2_link(Packed):
    _fields_ = [
        ("id", c_uint32),
        ("source_id", c_uint32),
        ("sink_id", c_uint32),
        ("flags", c_uint32),
        ("reserved", c_uint32 * 6),
    ]


ARRAYS: dict[str, type[Structure]] = {
    "entities": media_v2_entity,
    "interfaces": media_v2_interface,
    "pads": media_v2_pad,
    "links": media_v2_link,
}


class media_v2_topology(Packed):
    _fields_ = [
        ("topology_version", c_uint64),
        *(
            field
            for number, name in enumerate(ARRAYS, 1)
            for field in (
                (f"num_{name}", c_uint32),
                (f"reserved{number}", c_uint32),
                (f"ptr_{name}", c_uint64),
            )
        ),
    ]


MEDIA_IOC_G_TOPOLOGY = iowr("|", 4, media_v2_topology)


class Entity(NamedTuple):
    id: int
    name: str
    function: int
    flags: int
    pads: dict[int, int]  # the flags, by index
    number: int | None  # dev_t of its node


class Link(NamedTuple):
    source: tuple[int, int]  # entity and pad
    sink: tuple[int, int]
    flags: int


class Graph(NamedTuple):
    entities: list[Entity]
    links: list[Link]
    numbers: frozenset[int]  # of every node, also one that has no entity, as a radio has not


def read_graph(handle: Ioctls) -> Graph:
    found = _read_arrays(handle)
    numbers = {each.id: os.makedev(each.devnode.major, each.devnode.minor) for each in found["interfaces"]}
    ends = {pad.id: (pad.entity_id, pad.index) for pad in found["pads"]}
    pads: dict[int, dict[int, int]] = {}
    for pad in found["pads"]:
        pads.setdefault(pad.entity_id, {})[pad.index] = pad.flags
    nodes, links = {}, []
    for link in found["links"]:
        if link.flags & MEDIA_LNK_FL_LINK_TYPE == MEDIA_LNK_FL_INTERFACE_LINK:
            nodes[link.sink_id] = numbers.get(link.source_id)
        elif link.source_id in ends and link.sink_id in ends:  # an ancillary link joins entities, not pads
            links.append(Link(ends[link.source_id], ends[link.sink_id], link.flags))
    entities = [
        Entity(each.id, text(each.name), each.function, each.flags, pads.get(each.id, {}), nodes.get(each.id))
        for each in found["entities"]
    ]
    return Graph(entities, links, frozenset(numbers.values()))


def _read_arrays(handle: Ioctls) -> dict[str, list[Any]]:
    """One call counts and the next fills. The graph can change in between, but each call sees it whole."""
    for _ in range(ATTEMPTS):
        handle.ioctl(MEDIA_IOC_G_TOPOLOGY, topology := media_v2_topology())
        arrays = {}
        for name, struct in ARRAYS.items():
            if (count := getattr(topology, f"num_{name}")) > MAX_OBJECTS:
                raise LimitsExceeded(f"the driver reports {count} {name}, which is more than cecd reads")
            arrays[name] = (struct * max(count, 1))()
            setattr(topology, f"ptr_{name}", ctypes.addressof(arrays[name]))
        try:
            handle.ioctl(MEDIA_IOC_G_TOPOLOGY, topology)
        except OSError as error:
            if error.errno != errno.ENOSPC:
                raise
        else:
            counts = {name: getattr(topology, f"num_{name}") for name in arrays}
            if all(counts[name] <= len(array) for name, array in arrays.items()):
                return {name: array[: counts[name]] for name, array in arrays.items()}
    raise Failed("the graph keeps changing; try again")
