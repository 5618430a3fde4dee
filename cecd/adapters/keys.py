"""Pressing keys on other devices. One key is down at a time, and every press gets its release."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

from cecd.adapters.commands import MAX_WAIT_MS, Commands
from cecd.errors import Error, InvalidArgs, NotAcknowledged
from cecd.protocol.buttons import Keypress
from cecd.protocol.opcodes import Op

KEY_REPEAT = 0.4  # the standard wants a held key again every 200 to 500 ms


async def press(commands: Commands, destination: int, key: Keypress, hold_ms: int = 0) -> None:
    if hold_ms > MAX_WAIT_MS:
        raise InvalidArgs(f"a key can be held for at most {MAX_WAIT_MS} ms")
    await release(commands)
    await _press(commands, destination, key, _repeats(hold_ms / 1000, asyncio.Event()), lambda: None)


async def hold(
    commands: Commands, destination: int, key: Keypress, stop: asyncio.Event
) -> asyncio.Task[None]:
    """Return once the key is down, with the task that holds it until `stop` is set or the time is up."""
    holds, owner, down = commands.adapter.turns.holds, commands.owner, asyncio.Event()
    while owner in holds:
        await release(commands)

    def ended(_: object) -> None:
        del holds[owner]
        down.set()

    moments = _repeats(MAX_WAIT_MS / 1000, stop)
    task = commands.adapter.tasks.spawn(_press(commands, destination, key, moments, down.set))
    task.add_done_callback(ended)
    holds[owner] = destination, stop, task
    await down.wait()
    if task.done() and not task.cancelled():
        task.result()
    return task


async def release(commands: Commands, destination: int | None = None) -> None:
    """End the caller's hold, if it has one on that device or with None on any."""
    if (held := commands.adapter.turns.holds.get(commands.owner)) and destination in (None, held[0]):
        _, stop, task = held
        stop.set()
        await asyncio.wait([task])


async def _press(
    commands: Commands,
    destination: int,
    key: Keypress,
    moments: AsyncIterator[None],
    sent: Callable[[], None],
) -> None:
    adapter = commands.adapter
    await commands.require_address()
    # Each caller queues one key at a time, so that callers take turns.
    async with adapter.turns.key_locks.setdefault(commands.owner, asyncio.Lock()):
        await adapter.turns.pressing.acquire()
        acknowledged = None
        try:
            async for _ in moments:
                await commands.send(destination, Op.USER_CONTROL_PRESSED, *key)
                acknowledged = True
                sent()
        except NotAcknowledged:
            acknowledged = bool(acknowledged)
            raise
        finally:  # also when the caller leaves, so it is the adapter's task
            releasing = adapter.tasks.spawn(_send_release(commands, destination, acknowledged is not False))
        if error := await asyncio.shield(releasing):
            raise error


async def _send_release(commands: Commands, destination: int, needed: bool) -> Error | None:
    try:
        if needed:
            await Commands(commands.adapter, None).send(destination, Op.USER_CONTROL_RELEASED)
    except Error as error:
        return error
    finally:
        commands.adapter.turns.pressing.release()
    return None


async def _repeats(duration: float, stop: asyncio.Event) -> AsyncIterator[None]:
    """Yields whenever a key that is held for so long must be sent, and ends when it must be released."""
    loop = asyncio.get_running_loop()
    again = loop.time()
    end = again + duration
    while True:
        yield
        again = max(again + KEY_REPEAT, loop.time())
        with suppress(TimeoutError):
            async with asyncio.timeout_at(min(again, end)):
                await stop.wait()
        if again >= end or stop.is_set():
            return
