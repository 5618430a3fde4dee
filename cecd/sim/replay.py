"""A machine file as a simulator. Its nodes are described by the same code that reads the real sysfs."""

import errno
from typing import Any

from cecd.errors import InvalidArgs
from cecd.kernel import formats, topology, udev, v4l2
from cecd.kernel.controls import ControlType
from cecd.kernel.host import Kind, Node, SysfsEntry
from cecd.kernel.snapshot import RecordedDevice, RecordedSysfs
from cecd.log_addrs import to_struct
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import Request
from cecd.sim import machine_file
from cecd.sim.camera import Knob, Video
from cecd.sim.cec import Adapter
from cecd.sim.driver import Driver, fill
from cecd.sim.host import Simulator
from cecd.sim.machine_file import Json
from cecd.sim.media import Media
from cecd.sim.wire import Wire
from cecd.words import quoted

_ERRNOS = {"denied": errno.EACCES, "busy": errno.EBUSY, "unsupported": errno.ENOTTY}


def replay(name: str) -> tuple[Simulator, list[Json]]:
    """The machine with everything plugged in, and the settings that configure its adapters as they were."""
    simulator, machine = Simulator(), machine_file.read(name)
    try:
        devices = build(simulator, machine)
    except (InvalidArgs, LookupError, TypeError, ValueError) as error:  # its parts do not fit together
        raise machine_file.damaged(
            name, f"{error} is missing" if isinstance(error, KeyError) else str(error)
        ) from None
    for node, driver in devices:
        simulator.register(node, driver)
    return simulator, [
        {"match": entry["sysfs"].rpartition("/")[2], "physical-address": adapter.get("physical-address", "")}
        | adapter["configuration"]
        for entry in machine["nodes"]
        if (adapter := entry.get("cec", {})).get("managed") and "configuration" in adapter
    ]


def build(simulator: Simulator, machine: Json) -> list[tuple[Node, Driver]]:
    """The machine's nodes and their drivers, not yet registered."""
    simulator.sysfs = {
        path: SysfsEntry(
            it.get("subsystem", ""),
            it.get("type", ""),
            it.get("driver", ""),
            it.get("attributes", {}),
            it.get("properties", {}),
        )
        for path, it in machine["sysfs"].items()
    }
    sysfs, nodes = RecordedSysfs(simulator.sysfs), {}
    for entry in machine["nodes"]:
        node = udev.describe(RecordedDevice(simulator.sysfs, entry["sysfs"], entry.get("links", ())), sysfs)
        if node is None or node.name in nodes:
            raise ValueError(f"{quoted(entry['sysfs'])} lacks an attribute, or is there twice")
        nodes[node.name] = simulator.numbered(node)
    devices: list[tuple[Node, Driver]] = []
    for node, entry in zip(nodes.values(), machine["nodes"], strict=True):
        if "status" in entry:
            driver: Driver = Video(simulator.clock, "", "", "", 0, 0)
            driver.errors["open"] = _ERRNOS.get(entry["status"], errno.ETIMEDOUT)
        elif node.kind is Kind.V4L2:
            driver = _RecordedVideo(simulator, entry["v4l2"])
        elif node.kind is Kind.MEDIA:
            driver = _media(simulator, entry["media"], nodes)
        else:
            driver = _adapter(simulator, entry["cec"])
        devices.append((node, driver))
    return devices


def _version(text: str) -> int:
    return int.from_bytes(bytes(map(int, text.split("."))))


class _RecordedVideo(Video):
    def __init__(self, simulator: Simulator, facts: Json) -> None:
        names = facts["driver"], facts["card"], facts["bus-info"]
        super().__init__(simulator.clock, *names, facts["capabilities"], facts["hardware-capabilities"])
        self.capability.version = _version(facts["version"])
        if not facts["capabilities"]:  # a sub-device
            self.errors[v4l2.VIDIOC_QUERYCAP] = errno.ENOTTY
        self.knobs = {control["id"]: _knob(control) for control in facts.get("controls", ())}
        self._descriptions: dict[int, list[formats.v4l2_fmtdesc]] = {}  # by buffer type
        self._sizes: dict[int, list[formats.v4l2_frmsizeenum]] = {}  # by format
        self._intervals: dict[tuple[int, int, int], list[formats.v4l2_frmivalenum]] = {}  # by format and size
        for each in facts.get("formats", ()):
            self._add_format(each)

    def _add_format(self, facts: Json) -> None:
        code = int.from_bytes(facts["fourcc"][:4].encode(), "little") | (len(facts["fourcc"]) > 4) << 31
        text = facts["description"].encode()[:31]
        self._descriptions.setdefault(facts["type"], []).append(
            formats.v4l2_fmtdesc(0, facts["type"], facts.get("flags", 0), text, code)
        )
        self._sizes[code] = []
        for each in facts.get("sizes", ()):
            size, entry = each["size"], formats.v4l2_frmsizeenum(0, code)
            if "width" in size:
                largest = size["width"], size["height"]
                entry.type, entry.discrete = formats.V4L2_FRMSIZE_TYPE_DISCRETE, largest
            else:
                largest = size["max-width"], size["max-height"]
                entry.stepwise = tuple(size[name.replace("_", "-")] for name, *_ in entry.stepwise._fields_)
            self._sizes[code].append(entry)
            self._intervals[code, *largest] = intervals = []
            for interval in each.get("intervals", ()):
                intervals.append(
                    formats.v4l2_frmivalenum(0, code, *largest, formats.V4L2_FRMIVAL_TYPE_DISCRETE)
                )
                intervals[-1].discrete = tuple(interval)
            if limits := each.get("interval-range"):
                intervals.append(formats.v4l2_frmivalenum(0, code, *largest))
                intervals[-1].stepwise = tuple(tuple(limits[name]) for name in ("min", "max", "step"))

    def _enumerate(self, request: int, entry: Any) -> None:
        if request == formats.VIDIOC_ENUM_FMT:
            fill(entry, self._descriptions[entry.type][entry.index])
        elif request == formats.VIDIOC_ENUM_FRAMESIZES:
            fill(entry, self._sizes[entry.pixel_format][entry.index])
        else:
            fill(entry, self._intervals[entry.pixel_format, entry.width, entry.height][entry.index])


def _knob(facts: Json) -> Knob:
    limits = facts["min"], facts["max"], facts["step"], facts["default"]
    menu = {int(index): label for index, label in facts.get("menu", {}).items()}
    if facts["type"] == ControlType.INTEGER_MENU:
        menu = {index: str(int(label)) for index, label in menu.items()}
    knob = Knob(
        facts["label"],
        facts["type"],
        *limits,
        facts.get("flags", 0),
        menu,
        is_array=facts.get("compound", False),
    )
    knob.value = facts.get("value")
    if knob.value is not None and isinstance(knob.value, str) != (knob.type == ControlType.STRING):
        raise ValueError(f"the value of {quoted(knob.label)} does not fit its type")
    return knob


def _media(simulator: Simulator, facts: Json, nodes: dict[str, Node]) -> Media:
    media = Media(
        simulator.clock, facts["driver"], facts["model"], facts.get("serial", ""), facts["bus-info"]
    )
    media.info.media_version = media.info.driver_version = _version(facts["version"])
    media.info.hw_revision = facts.get("revision", 0)
    entities = [
        topology.Entity(
            each["id"],
            each["name"],
            each["function"],
            each.get("flags", 0),
            dict(enumerate(each.get("pads", ()))),
            nodes[each["node"]].number if "node" in each else None,
        )
        for each in facts.get("entities", ())
    ]
    links = [topology.Link((a, out), (b, into), flags) for a, out, b, into, flags in facts.get("links", ())]
    media.load(
        topology.Graph(
            entities, links, frozenset(nodes[name].number for name in facts.get("other-nodes", ()))
        )
    )
    return media


def _adapter(simulator: Simulator, facts: Json) -> Driver:
    """A dump does not tell which adapters share a wire, so each gets its own, with a TV on it."""
    from cecd.sim.appliances import Television  # many machines have no adapter

    address = PhysicalAddress.parse(facts.get("physical-address", ""))
    wire = Wire(simulator.clock, simulator.wire.byte_time) if simulator.wire.stations else simulator.wire
    if address.value != 0:
        Television(wire)
    connector = len(simulator.connectors) + 1 if "connector" in facts else 0
    simulator.connectors |= {connector: facts["connector"]} if connector else {}
    names = (facts[key].encode()[:31].decode(errors="ignore") for key in ("driver", "name"))
    adapter = Adapter(
        wire,
        next(names),
        next(names),
        facts["capabilities"],
        available=facts["available"],
        socket=address.value,
        connector=connector,
    )
    adapter.addresses.previous = dict(enumerate(facts.get("addresses", ())))
    if "configuration" in facts:
        configuration = Request.from_record(facts["configuration"]).resolve(available=facts["available"])
        if not facts.get("managed"):  # else cecd makes it, from the settings
            adapter.configure(to_struct(configuration))
    return adapter
