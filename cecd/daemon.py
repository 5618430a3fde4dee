"""Wiring, start and stop."""

import argparse
import asyncio
import logging
import signal
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cecd import __version__, logs
from cecd.bus.connection import Connection
from cecd.bus.interface import Interface
from cecd.bus.manager import MANAGER, Manager
from cecd.bus.service import Service, require_name_free
from cecd.devices.registry import Registry
from cecd.errors import Error, Failed
from cecd.kernel.host import Host
from cecd.store import Store

if TYPE_CHECKING:
    from cecd.sim.host import Simulator

log = logging.getLogger(__name__)

STATE_DIR = Path("/var/lib/cecd")


def _real_host() -> Host:
    from cecd.kernel.linux import Linux

    try:
        return Linux()
    except ImportError as error:  # pyudev's word for a missing libudev
        raise Failed(f"cannot use udev: {error}") from None


@asynccontextmanager
async def serving(
    bus: str, state_dir: Path, simulator: "Simulator | None" = None
) -> AsyncIterator[Connection]:
    """The whole service, on the real devices unless there is a simulator."""
    async with AsyncExitStack() as stack:
        connection = await Connection.open(bus)
        stack.callback(connection.close)
        await require_name_free(connection)
        store = Store(state_dir)
        stack.push_async_callback(store.close)
        registry = Registry(simulator or _real_host(), store)
        stack.push_async_callback(registry.close)
        service = Service(connection, registry)
        stack.push_async_callback(service.close)

        root: dict[Interface[Any], object] = {MANAGER: Manager(registry, simulated=simulator is not None)}
        if simulator is not None:
            from cecd.bus.simulation import SIMULATION, Simulation

            root[SIMULATION] = Simulation(simulator, registry)
        registry.start()
        await registry.settled()
        await service.start(root)
        yield connection


async def _run(options: argparse.Namespace, state_dir: Path) -> None:
    loop, task = asyncio.get_running_loop(), asyncio.current_task()
    assert task is not None
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, lambda: task.cancelling() or task.cancel())
    simulator = None
    if options.simulate:
        from cecd.sim.models import living_room

        simulator = living_room()
    with suppress(asyncio.CancelledError):
        async with serving(options.bus, state_dir, simulator) as connection:
            log.info("version %s is ready%s", __version__, " on simulated devices" if simulator else "")
            await connection.closed.wait()
            raise Failed("lost the connection to the bus")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cecd", description="A D-Bus service for HDMI-CEC adapters, cameras and media devices."
    )
    add = parser.add_argument
    add(
        "--bus", default="system", metavar="system|session|ADDRESS", help="the bus to serve (default: system)"
    )
    add("--simulate", action="store_true", help="serve a simulated living room and touch no real device")
    add(
        "--state-dir",
        type=Path,
        metavar="DIR",
        help=f"default: {STATE_DIR}, or a temporary one with --simulate",
    )
    add("--log-level", default="info", type=str.lower, choices=logs.LEVELS, help="default: info")
    add("--version", action="version", version=f"cecd {__version__}")
    return parser


def main() -> int:
    options = _parser().parse_args()
    logs.set_up(options.log_level)
    with ExitStack() as stack:
        state_dir = options.state_dir or STATE_DIR
        if options.simulate and options.state_dir is None:
            from tempfile import TemporaryDirectory

            state_dir = Path(stack.enter_context(TemporaryDirectory(prefix="cecd-")))
        try:
            asyncio.run(_run(options, state_dir))
        except Error as error:
            log.error("%s", error)
            return 1
    return 0
