"""The hardware that can be plugged in, and the room that a simulation starts with."""

import itertools
from collections.abc import Callable
from functools import partial

from cecd.errors import LimitsExceeded
from cecd.kernel.cec import Capability
from cecd.kernel.host import Hardware, Node
from cecd.sim import camera, chips
from cecd.sim.appliances import Player, Receiver, Television
from cecd.sim.cec import USUAL, Adapter
from cecd.sim.displayport import Converter
from cecd.sim.host import Simulator
from cecd.sim.media import Media
from cecd.sim.pulse8 import Memory, Pulse8
from cecd.sim.televisions import MAKES
from cecd.sim.wire import Wire
from cecd.words import not_one_of

MAX_NODES = 1000


def _free(simulator: Simulator, prefix: str) -> int:
    """The first free port, so that what is unplugged and plugged in again is where it was."""
    taken = {node.hardware.port for node in simulator.nodes()}
    return next(number for number in itertools.count(1) if f"{prefix}{number}" not in taken)


def _usb(simulator: Simulator, model: str, serial: str, product: str, port: int | None) -> Hardware:
    prefix = "platform-sim-v2-port"
    port = port or _free(simulator, prefix)
    return Hardware(f"/sys/devices/platform/sim/usb1/1-{port}", model, serial, f"{prefix}{port}", product)


def _board(simulator: Simulator, driver: str, bus: str = "platform") -> Hardware:
    prefix = f"{bus}-{driver}."
    number = _free(simulator, prefix)
    return Hardware(f"/sys/devices/{bus}/{driver}.{number}", driver, port=f"{prefix}{number}")


def _free_connector(simulator: Simulator) -> int:
    taken = {driver.connector for driver in simulator.drivers.values() if isinstance(driver, Adapter)}
    return next(number for number in itertools.count(1) if number not in taken)


def _socket(connector: int) -> int:
    """The first connector is cabled to the receiver, and the others to the TV."""
    return 0x1100 if connector == 1 else min(connector, 14) << 12


def hdmi(simulator: Simulator, capabilities: int = USUAL | Capability.CONNECTOR_INFO) -> list[Node]:
    """A graphics card's HDMI output."""
    number = _free(simulator, "platform-hdmi.")
    hardware = Hardware(f"/sys/devices/platform/hdmi.{number}", "sim-hdmi", port=f"platform-hdmi.{number}")
    connector = _free_connector(simulator)
    adapter = Adapter(
        simulator.wire,
        "sim-hdmi",
        f"sim-hdmi-{number}",
        capabilities,
        socket=_socket(connector),
        connector=connector,
    )
    return [simulator.add("cec", hardware, adapter, driver="sim-hdmi")]


def usb_cec(simulator: Simulator, port: int | None = None) -> list[Node]:
    """A serial adapter on USB, which has to be told its physical address."""
    hardware = _usb(simulator, "usb-1209-0002", "", "USB-CEC Adapter", port)
    name = f"serio{next(simulator.serial_ports)}"
    adapter = Adapter(simulator.wire, "sim-usb-cec", name, USUAL | Capability.PHYS_ADDR, available=1)
    return [simulator.add("cec", hardware, adapter, driver="sim-usb-cec")]


def pulse8(simulator: Simulator, port: int | None = None, *, persistent: bool = False) -> list[Node]:
    """With `persistent`, it comes back as the last Pulse-Eight at that port was configured."""
    hardware = _usb(simulator, "usb-2548-1002", "", "CEC Adapter", port)
    memory = simulator.dongles.setdefault(hardware.port, Memory())
    adapter = Pulse8(simulator.wire, next(simulator.serial_ports), memory, persistent=persistent)
    return [simulator.add("cec", hardware, adapter, driver=chips.PULSE8.driver)]


def built_in(chip: chips.Chip, simulator: Simulator, ports: int = 1) -> list[Node]:
    """A board's own CEC controller. Its ports have one name and one parent."""
    hardware, nodes = _board(simulator, chip.driver), []
    for _ in range(ports):
        connector = _free_connector(simulator)
        adapter = Adapter(
            simulator.wire,
            chip.driver,
            chip.name,
            chip.capabilities,
            available=chip.available,
            socket=_socket(connector),
            connector=connector,
            fault_status=chip.fault_status,
        )
        nodes.append(simulator.add("cec", hardware, adapter, driver=chip.driver))
    return nodes


def cros_ec(simulator: Simulator, ports: int = 1) -> list[Node]:
    """A Chromebox's embedded controller. Some have two ports."""
    return built_in(chips.CROS_EC, simulator, ports)


def displayport(simulator: Simulator) -> list[Node]:
    """A graphics card with a DisplayPort-to-HDMI converter."""
    driver, connector = chips.DISPLAYPORT.driver, _free_connector(simulator)
    register = partial(simulator.add, "cec", _board(simulator, driver, "pci"), driver=driver)
    return [Converter(simulator.wire, _socket(connector), connector, register, simulator.unplug).node]


def webcam(
    simulator: Simulator, serial: str = "0001", name: str = "Simulated Webcam", port: int | None = None
) -> list[Node]:
    """A UVC camera: a capture node, a metadata node and a media node."""
    hardware = _usb(simulator, "usb-1209-0001", serial, name, port)
    clock, bus_info = simulator.clock, f"usb-sim-{hardware.syspath.rpartition('-')[2]}"
    nodes = []
    for index, own in enumerate((0x04200001, 0x04A00000)):
        video = camera.Video(clock, "uvcvideo", name, bus_info, own, 0x84A00001)
        video.pixel_formats, video.knobs = (
            ([camera.METADATA], {}) if index else ([camera.MJPEG], camera.webcam_knobs())
        )
        links = (f"/dev/v4l/by-id/usb-{name.replace(' ', '_')}_{serial}-video-index{index}",)
        nodes.append(
            simulator.add("video", hardware, video, driver="uvcvideo", label=name, index=index, links=links)
        )
    graph = Media(clock, "uvcvideo", name, serial, bus_info)
    graph.add_webcam(name, nodes[0].number, nodes[1].number)
    return [*nodes, simulator.add("media", hardware, graph, driver="uvcvideo")]


DRIVERS: dict[str, Callable[[Simulator], list[Node]]] = {
    "pulse8-cec": pulse8,
    "vc4_hdmi": partial(built_in, chips.VC4),
    "drm_dp_cec": displayport,
    "cros-ec-cec": cros_ec,
    "dw-hdmi": partial(built_in, chips.DW_HDMI),
    "meson-ao-cec": partial(built_in, chips.MESON),
    "meson-ao-cec-g12a": partial(built_in, chips.MESON_G12A),
}
MODELS: dict[str, Callable[[Simulator], list[Node]]] = {
    "hdmi": hdmi,
    "usb-cec": usb_cec,
    "webcam": webcam,
    **DRIVERS,
}


def plug(simulator: Simulator, model: str) -> list[Node]:
    if model not in MODELS:
        raise not_one_of("model", model, MODELS)
    if len(simulator.drivers) >= MAX_NODES:
        raise LimitsExceeded(f"the simulator holds at most {MAX_NODES} nodes; unplug some")
    return MODELS[model](simulator)


TELEVISIONS: dict[str, Callable[[Wire], Television]] = {"standard": Television, **MAKES}


def set_television(simulator: Simulator, make: str) -> Television:
    if make not in TELEVISIONS:
        raise not_one_of("make", make, TELEVISIONS)
    wire = simulator.wire
    with simulator.clock.lock:
        wire.stations = [station for station in wire.stations if not isinstance(station, Television)]
        return TELEVISIONS[make](wire)


def living_room(byte_time: float = 0.024) -> Simulator:
    """An HDMI output behind a receiver, with a TV and another player; and two identical webcams."""
    simulator = Simulator(byte_time)
    Television(simulator.wire)
    Receiver(simulator.wire)
    Player(simulator.wire)
    for model in (hdmi, webcam, webcam):
        model(simulator)
    return simulator
