"""The options and the main loop of the clients that run in the background."""

import argparse
import asyncio
import logging
import os
import signal
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

from cecd import __version__, logs
from cecd.errors import Error

log = logging.getLogger(__name__)


def add_usual_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--bus",
        default=os.environ.get("CECD_BUS") or "system",
        metavar="system|session|ADDRESS",
        help="where cecd is (default: $CECD_BUS, or system)",
    )
    add("--log-level", default="info", type=str.lower, choices=logs.LEVELS, help="default: info")
    add("--version", action="version", version=f"{parser.prog} {__version__}")


def run_until_signalled(work: Coroutine[Any, Any, None]) -> int:
    """Returns the exit status."""

    async def main() -> None:
        task = asyncio.create_task(work)
        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        with suppress(asyncio.CancelledError):
            await task

    try:
        asyncio.run(main())
    except Error as error:
        log.error("%s", error)
        return 1
    return 0
