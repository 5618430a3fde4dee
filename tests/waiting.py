"""Waiting on conditions, and making time pass."""

import asyncio
import inspect
import os
import threading
import time
from contextlib import suppress
from pathlib import Path

from cecd.errors import Error

PATIENCE = float(os.environ.get("CECD_TEST_PATIENCE", "10"))


async def until(condition, patience=PATIENCE):
    """The condition's first true value. The deadline is in real time, whatever the loop believes."""
    deadline = time.monotonic() + patience
    while True:
        value = condition()
        if inspect.isawaitable(value):
            value = await value
        if value:
            return value
        assert time.monotonic() < deadline, f"never true: {inspect.getsource(condition).strip()}"
        await asyncio.sleep(PATIENCE / 5000)


def threads_asleep():
    """On a loaded machine, a thread with work to do can wait for a core for longer than any pause."""
    for thread in threading.enumerate():
        if thread is not threading.current_thread():
            with suppress(OSError):
                if Path(f"/proc/self/task/{thread.native_id}/stat").read_text().rpartition(") ")[2][0] != "S":
                    return False
    return True


async def refusal(call):
    """The short name and the text of the error that a call gives."""
    try:
        result = await call
    except Error as error:
        return error.name.rpartition(".")[2], str(error)
    raise AssertionError(f"it succeeded, with {result!r}")


class Clock:
    """Moves the running loop's clock, and with it every timer of the service and the simulator."""

    def __init__(self):
        self.ahead = 0.0
        asyncio.get_running_loop().time = lambda: time.monotonic() + self.ahead

    async def run(self, seconds, step=0.05):
        """Let that much time pass, in steps small enough for the device threads to keep up."""
        for _ in range(round(seconds / step)):
            self.ahead += step
            await asyncio.sleep(0.001)
            if step >= 0.5:  # a few such steps would make a thread that waits for a core seem hung
                await until(threads_asleep)

    async def during(self, call, step=0.05):
        """Hurry time along until the call ends."""
        task = asyncio.ensure_future(call)
        while not task.done():
            await self.run(step, step)
        return task.result()
