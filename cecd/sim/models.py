"""The hardware that can be plugged in, and the room that a simulation starts with."""

import itertools
from collections.abc import Callable

from cecd.errors import LimitsExceeded
from cecd.kernel.cec import Capability
from cecd.kernel.host import Hardware, Node
from cecd.sim import camera
from cecd.sim.appliances import Player, Receiver, Television
from cecd.sim.cec import USUAL, Adapter
from cecd.sim.host import Simulator
from cecd.sim.media import Media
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


def hdmi(simulator: Simulator, capabilities: int = USUAL | Capability.CONNECTOR_INFO) -> list[Node]:
    """A graphics card's HDMI output. The first is behind the receiver, and the others on the TV."""
    number = _free(simulator, "platform-hdmi.")
    hardware = Hardware(f"/sys/devices/platform/hdmi.{number}", "sim-hdmi", port=f"platform-hdmi.{number}")
    socket = 0x1100 if number == 1 else min(number, 14) << 12
    adapter = Adapter(
        simulator.wire, "sim-hdmi", f"sim-hdmi-{number}", capabilities, socket=socket, connector=number
    )
    return [simulator.add("cec", hardware, adapter, driver="sim-hdmi")]


def usb_cec(simulator: Simulator, port: int | None = None) -> list[Node]:
    """A serial adapter on USB, which has to be told its physical address."""
    hardware = _usb(simulator, "usb-1209-0002", "", "USB-CEC Adapter", port)
    name = f"serio{simulator.serial_ports}"
    simulator.serial_ports += 1
    adapter = Adapter(simulator.wire, "sim-usb-cec", name, USUAL | Capability.PHYS_ADDR, available=1)
    return [simulator.add("cec", hardware, adapter, driver="sim-usb-cec")]


def webcam(
    simulator: Simulator, serial: str = "0001", name: str = "Simulated Webcam", port: int | None = None
) -> list[Node]:
    """A UVC camera: a capture node, a metadata node and a media node."""
    hardware = _usb(simulator, "usb-1209-0001", serial, name, port)
    clock, bus_info = simulator.clock, f"usb-sim-{hardware.syspath.rpartition('-')[2]}"
    nodes = []
    for index, own in enumerate((0x04200001, 0x04A00000)):
        video = camera.Video(clock, "uvcvideo", name, bus_info, own, 0x84A00001)
        video.modes, video.knobs = (
            ([camera.METADATA], {}) if index else ([camera.MJPEG], camera.webcam_knobs())
        )
        links = (f"/dev/v4l/by-id/usb-{name.replace(' ', '_')}_{serial}-video-index{index}",)
        nodes.append(
            simulator.add("video", hardware, video, driver="uvcvideo", label=name, index=index, links=links)
        )
    graph = Media(clock, "uvcvideo", name, serial, bus_info)
    graph.add_webcam(name, nodes[0].number, nodes[1].number)
    return [*nodes, simulator.add("media", hardware, graph, driver="uvcvideo")]


MODELS: dict[str, Callable[[Simulator], list[Node]]] = {"hdmi": hdmi, "usb-cec": usb_cec, "webcam": webcam}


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
