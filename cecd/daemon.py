"""Wiring, start and stop."""

import argparse
import asyncio
import logging
import signal
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import AsyncExitStack, ExitStack, asynccontextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from cecd import __version__, logs
from cecd.api.manager import MANAGER, Manager
from cecd.api.service import Service, require_name_free
from cecd.bus.connection import Connection
from cecd.bus.interface import Interface
from cecd.bus.logind import Logind
from cecd.cameras.link_folder import LinkFolder
from cecd.config import PATH as CONFIG
from cecd.config import Config
from cecd.devices.registry import Registry
from cecd.devices.sleep import Sleep
from cecd.errors import Error, Failed
from cecd.kernel.host import Host
from cecd.store import Store
from cecd.subsystems import Subsystems

if TYPE_CHECKING:
    from cecd.sim.host import Simulator

log = logging.getLogger(__name__)

STATE_DIR = Path("/var/lib/cecd")
LINK_DIR = Path("/run/cecd")  # /dev/cecd leads here


def _real_host() -> Host:
    from cecd.kernel.linux import Linux

    try:
        return Linux()
    except ImportError as error:  # pyudev's word for a missing libudev
        raise Failed(f"cannot use udev: {error}") from None


class Running(NamedTuple):
    connection: Connection
    reload: Callable[[], Coroutine[Any, Any, None]]


@asynccontextmanager
async def serving(
    bus: str,
    state_dir: Path,
    config: Config,
    simulator: "Simulator | None",
    *,
    use_logind: bool,
    link_dir: Path | None = None,
) -> AsyncIterator[Running]:
    """The whole service, on the real devices unless there is a simulator."""
    async with AsyncExitStack() as stack:
        connection = await Connection.open(bus)
        stack.callback(connection.close)
        await require_name_free(connection)
        try:
            config.load()
        except Error as error:
            log.error("%s; going on without the settings files", error)
        store = Store(state_dir)
        stack.push_async_callback(store.close)
        host = simulator or _real_host()
        registry = Registry(host, store, config)
        stack.push_async_callback(registry.close)
        links = LinkFolder(link_dir)
        links.clear()  # what an earlier cecd left, where nothing tidied up after it
        stack.callback(links.clear)
        service = Service(connection, registry)
        stack.push_async_callback(service.close)
        sleep, logind = Sleep(registry, host), Logind(connection)
        stack.push_async_callback(logind.close)
        subsystems = Subsystems(registry, service, sleep, logind if use_logind else None, links)
        stack.push_async_callback(subsystems.close)
        if use_logind:
            await logind.start(sleep)

        root: dict[Interface[Any], object] = {
            MANAGER: Manager(registry, simulator is not None, service.reload)
        }
        if simulator is not None:
            from cecd.api.simulation import SIMULATION, Simulation

            root[SIMULATION] = Simulation(simulator, registry)
        registry.start(subsystems.make_device)
        await registry.settled()
        await service.start(root)
        yield Running(connection, service.reload)


async def _run(options: argparse.Namespace, state_dir: Path, config: Config) -> None:
    loop, task, hung_up = asyncio.get_running_loop(), asyncio.current_task(), asyncio.Event()
    assert task is not None
    for number in (signal.SIGTERM, signal.SIGINT):
        loop.add_signal_handler(number, lambda: task.cancelling() or task.cancel())
    loop.add_signal_handler(signal.SIGHUP, hung_up.set)
    simulator = None
    if options.machine is not None:
        from cecd.sim.replay import replay

        simulator, config.built_in = replay(options.machine)
    elif options.simulate:
        from cecd.sim.models import living_room

        simulator = living_room()
    link_dir = options.link_dir or (None if simulator else LINK_DIR)
    with suppress(asyncio.CancelledError):
        async with serving(
            options.bus, state_dir, config, simulator, use_logind=not simulator, link_dir=link_dir
        ) as running:
            log.info("version %s is ready%s", __version__, " on simulated devices" if simulator else "")
            reloader = asyncio.create_task(_reload_on(hung_up, running))
            try:
                await running.connection.fail_when_closed()
            finally:
                reloader.cancel()


async def _reload_on(hung_up: asyncio.Event, running: Running) -> None:
    while await hung_up.wait():
        hung_up.clear()
        try:
            await running.reload()
        except Error as error:
            log.error("%s; keeping the earlier settings", error)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cecd", description="A D-Bus service for HDMI-CEC adapters, cameras and media devices."
    )
    add = parser.add_argument
    add(
        "--bus", default="system", metavar="system|session|ADDRESS", help="the bus to serve (default: system)"
    )
    add("--simulate", action="store_true", help="serve a simulated living room and touch no real device")
    add("--machine", metavar="NAME|FILE", help="with --simulate: replay that machine, or a `cecdctl dump`")
    add("--config", type=Path, metavar="FILE", help=f"default: {CONFIG}, or none with --simulate")
    add("--check-config", action="store_true", help="print the files' settings, or what is wrong with them")
    add(
        "--state-dir",
        type=Path,
        metavar="DIR",
        help=f"default: {STATE_DIR}, or a temporary one with --simulate",
    )
    add(
        "--link-dir",
        type=Path,
        metavar="DIR",
        help=f"for aliases; default: {LINK_DIR}, or none with --simulate",
    )
    add("--log-level", default="info", type=str.lower, choices=logs.LEVELS, help="default: info")
    add("--version", action="version", version=f"cecd {__version__}")
    return parser


def main() -> int:
    options = (parser := _parser()).parse_args()
    if options.machine is not None and not options.simulate:
        parser.error("--machine needs --simulate")
    logs.set_up(options.log_level)
    config = Config(options.config or (None if options.simulate else CONFIG), required=bool(options.config))
    with ExitStack() as stack:
        state_dir = options.state_dir or STATE_DIR
        if options.simulate and options.state_dir is None:
            from tempfile import TemporaryDirectory

            state_dir = Path(stack.enter_context(TemporaryDirectory(prefix="cecd-")))
        try:
            if options.check_config:
                config.load()
                print(config)
            else:
                asyncio.run(_run(options, state_dir, config))
        except Error as error:
            log.error("%s", error)
            return 1
    return 0
