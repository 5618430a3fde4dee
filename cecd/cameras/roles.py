"""What a V4L2 node is for. This goes by capabilities, formats and graphs, and never by a driver's name."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from cecd.kernel.topology import Function, Graph
from cecd.kernel.v4l2 import Capability as Can

CAPTURES = Can.VIDEO_CAPTURE | Can.VIDEO_CAPTURE_MPLANE
MEMORY_TO_MEMORY = Can.VIDEO_M2M | Can.VIDEO_M2M_MPLANE

# The first that fits wins: a touch sensor, a codec and a pipeline all capture "video" too.
_ROLES = (
    ("touch", Can.TOUCH),
    ("codec", MEMORY_TO_MEMORY),
    ("capture", CAPTURES),
    ("output", Can.VIDEO_OUTPUT | Can.VIDEO_OUTPUT_MPLANE),
    ("metadata", Can.META_CAPTURE | Can.META_OUTPUT),
    ("vbi", Can.VBI_CAPTURE | Can.VBI_OUTPUT | Can.SLICED_VBI_CAPTURE | Can.SLICED_VBI_OUTPUT),
    ("sdr", Can.SDR_CAPTURE | Can.SDR_OUTPUT),
    ("radio", Can.RADIO | Can.MODULATOR | Can.RDS_CAPTURE | Can.RDS_OUTPUT),
)
# Patterns of four-character codes. Any other format is in colour.
_FORMATS = {
    "depth": r"Z16 |INZI|CNF4",
    "mono": r"GREY|Y[01]\d[ BPI]|Y8I |ip3y|PC[12]M",
    "raw": r"BA[81]\d|BYR2|BGGR|GBRG|GRBG|RGGB|(BG|GB|GR|RG)1\d|p[BGgR][ACE][ACE]|[ab][BGgR]A8|BD10|ip3[bgGr]"
    r"|PC[12][BGgR]|RW1\d",
}
_STEREO_INFRARED = ("Y8I ", "Y12I", "Y16I")


class Picture(NamedTuple):
    kind: str = ""  # color, mono, depth or raw
    is_native: bool = False  # the node's first format is of that kind


class Entity(NamedTuple):
    """What a graph says of one node."""

    function: str = ""
    is_fed_from_memory: bool = False


def role_of(capabilities: int, *, is_fed_from_memory: bool = False) -> str:
    role = next((role for role, bits in _ROLES if capabilities & bits), "other")
    if role == "capture" and is_fed_from_memory:
        return "processor"
    return "pipeline" if role in ("capture", "output") and capabilities & Can.IO_MC else role


def picture_of(fourccs: Iterator[str]) -> Picture:
    """It reads no further than it needs, since some drivers list a hundred formats."""
    if (first := next(fourccs, None)) is None:
        return Picture()
    native = _kind_of(first)
    if native in ("color", "depth"):
        return Picture(native, is_native=True)
    rest = list(fourccs)
    kinds = {native, *map(_kind_of, rest)}
    # A depth camera's infrared pair also offers its grey picture in a colour format.
    is_stereo = any(code in _STEREO_INFRARED for code in (first, *rest))
    kind = "mono" if is_stereo else next(kind for kind in ("color", "raw", "mono") if kind in kinds)
    return Picture(kind, kind == native)


def _kind_of(fourcc: str) -> str:
    return next((kind for kind, pattern in _FORMATS.items() if re.match(pattern, fourcc)), "color")


def fitness(role: str, picture: Picture) -> tuple[int, bool] | None:
    """How well a node suits a video call, the best being least; or None if it does not."""
    ranks = {"color": 0, "mono": 1, "": 2}
    return (
        (ranks[picture.kind], not picture.is_native) if role == "capture" and picture.kind in ranks else None
    )


def entities_of(graph: Graph) -> dict[int, Entity]:
    """By the number of each node in the graph."""
    functions = {entity.id: entity.function for entity in graph.entities}
    feeders: dict[int, set[int]] = {}
    for link in graph.links:
        feeders.setdefault(link.sink[0], set()).add(link.source[0])

    def is_fed_from_memory(entity: int) -> bool:
        """Whether every path that leads here, enabled or not, starts at a node that programs write to."""
        upstream, waiting = set[int](), [entity]
        while waiting:
            found = feeders.get(waiting.pop(), set()) - upstream
            upstream |= found
            waiting += found
        return {functions.get(each) for each in upstream if each not in feeders} == {Function.IO_V4L}

    entities = dict.fromkeys(graph.numbers, Entity())  # a radio has an interface and no entity
    for each in graph.entities:
        if each.number is not None:
            entities[each.number] = Entity(Function.name_of(each.function), is_fed_from_memory(each.id))
    return entities
