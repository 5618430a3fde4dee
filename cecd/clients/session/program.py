"""Arguments, wiring, start and stop."""

import argparse
import asyncio
import logging
import os
import signal
from contextlib import AsyncExitStack, suppress

from cecd import __version__, logs
from cecd.bus.client import Client
from cecd.bus.mirror import Mirror
from cecd.clients.session.seat import Seat
from cecd.clients.session.status import Status
from cecd.clients.session.supervisor import supervise
from cecd.errors import Error
from cecd.tasks import beside

log = logging.getLogger(__name__)


async def run(bus: str) -> None:
    async with AsyncExitStack() as stack:
        status = await stack.enter_async_context(Status())
        client = await Client.connect(bus)
        stack.callback(client.connection.close)
        await stack.enter_async_context(beside(client.connection.fail_when_closed()))
        mirror = await stack.enter_async_context(Mirror(client))
        seat = Seat(client.connection, mirror.changes.notify)
        await stack.enter_async_context(beside(seat.follow()))
        await supervise(mirror, seat, status)


async def _until_signalled(bus: str) -> None:
    task = asyncio.create_task(run(bus))
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, task.cancel)
    with suppress(asyncio.CancelledError):
        await task


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        prog="cecd-session",
        description="Makes the TV follow this desktop, as `cecdctl set desktop` has chosen.",
    )
    made.add_argument(
        "--bus",
        default=os.environ.get("CECD_BUS") or "system",
        metavar="system|session|ADDRESS",
        help="where cecd is (default: $CECD_BUS, or system)",
    )
    made.add_argument(
        "--log-level", default="info", type=str.lower, choices=logs.LEVELS, help="default: info"
    )
    made.add_argument("--version", action="version", version=f"cecd-session {__version__}")
    return made


def main() -> int:
    options = parser().parse_args()
    logs.set_up(options.log_level, "cecd-session")
    try:
        asyncio.run(_until_signalled(options.bus))
    except Error as error:
        log.error("%s", error)
        return 1
    return 0
