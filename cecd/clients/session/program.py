"""Arguments, wiring, start and stop."""

import argparse
from contextlib import AsyncExitStack

from cecd import logs
from cecd.bus.client import Client
from cecd.bus.mirror import Mirror
from cecd.clients.background import add_usual_options, run_until_signalled
from cecd.clients.session.seat import Seat
from cecd.clients.session.status import Status
from cecd.clients.session.supervisor import supervise
from cecd.tasks import beside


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


def parser() -> argparse.ArgumentParser:
    made = argparse.ArgumentParser(
        prog="cecd-session",
        description="Makes the TV follow this desktop, as `cecdctl set desktop` has chosen.",
    )
    add_usual_options(made)
    return made


def main() -> int:
    options = parser().parse_args()
    logs.set_up(options.log_level, "cecd-session")
    return run_until_signalled(run(options.bus))
