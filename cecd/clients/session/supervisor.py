"""Runs each feature that an adapter's setting lists, and starts it again when it fails.

A feature is a module with `async def run(adapter, report)`. It is imported when it is first wanted.
`report` takes the reason why it cannot work at present, or an empty text once it can.
"""

import asyncio
import importlib
import logging
from functools import partial

from cecd.bus.mirror import Mirror
from cecd.clients.adapter import Adapter, adapters_in
from cecd.clients.session.seat import Seat
from cecd.clients.session.status import Report, Status
from cecd.errors import Error
from cecd.tasks import Tasks

log = logging.getLogger(__name__)

FIRST_PAUSE, LONGEST_PAUSE = 0.5, 60.0
STEADY_TIME = 10.0  # after a feature has run this long, the pauses start afresh
_MODULES = {
    "screen": "screen",
    "media-keys": "media_keys",
    "pause": "pause",
    "volume": "volume",
    "controller": "controller",
}


async def supervise(mirror: Mirror, seat: Seat, status: Status) -> None:
    tasks = Tasks("feature")
    running: dict[tuple[str, str], asyncio.Task[None]] = {}
    # An adapter that is away keeps its features: a DisplayPort adapter goes whenever the TV is off.
    words: dict[str, list[str]] = {}

    def read() -> tuple[dict[str, list[str]], bool | None]:
        return {key: copy["Desktop"] or [] for key, copy in adapters_in(mirror).items()}, seat.active

    try:
        async for present, active in mirror.changes.values(read):
            words |= present
            wanted = {(key, word) for key in words for word in words[key] if active and word in _MODULES}
            for key in running.keys() - wanted:
                (task := running.pop(key)).cancel()
                await asyncio.wait([task])
                status.forget(*key)
            for key in wanted - running.keys():
                feature = _keep_running(key[1], Adapter(mirror, key[0]), partial(status.report, *key))
                running[key] = tasks.spawn(feature)
            status.set_active(bool(active))
    finally:
        await tasks.close()


async def _keep_running(word: str, adapter: Adapter, report: Report) -> None:
    try:
        module = importlib.import_module(f"cecd.clients.session.{_MODULES[word]}")
    except (ImportError, OSError) as error:  # OSError is for a C library
        missing = f"the Python library {error.name}" if isinstance(error, ImportError) else "a library"
        report(f"it needs {missing} ({error}); install that, and restart cecd-session")
        return
    loop, pause = asyncio.get_running_loop(), FIRST_PAUSE
    while True:
        started = loop.time()
        try:
            await module.run(adapter, report)
        except Error as error:
            report(str(error))
        except Exception:
            log.exception("%s: internal error", word)
            report("it made an internal error; `journalctl --user -u cecd-session` has the details")
        if loop.time() - started > STEADY_TIME:
            pause = FIRST_PAUSE
        await asyncio.sleep(pause)
        pause = min(2 * pause, LONGEST_PAUSE)
