"""Pressing keys on other devices. One key is down at a time, and every press gets its release."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

from cecd.adapters.commands import MAX_WAIT_MS, Commands
from cecd.adapters.turns import Hold
from cecd.errors import Error, InvalidArgs, NotAcknowledged
from cecd.protocol.buttons import Key, Keypress
from cecd.protocol.opcodes import Op
from cecd.protocol.room import VOLUME_KEYS

KEY_REPEAT = 0.4  # the standard wants a held key again every 200 to 500 ms


async def press(commands: Commands, destination: int, key: Keypress, hold_ms: int = 0) -> None:
    if hold_ms > MAX_WAIT_MS:
        raise InvalidArgs(f"a key can be held for at most {MAX_WAIT_MS} ms")
    _take_over_volume(commands, key)
    await release(commands)
    await _press(commands, destination, key, hold_ms / 1000, asyncio.Event())


async def tap(
    commands: Commands, destination: int, key: Key, check: Callable[[], None] | None = None
) -> None:
    """A key that is part of another command. `check` runs when its turn has come, and raises to drop it."""
    await release(commands)
    await _press(commands, destination, Keypress(key), 0, asyncio.Event(), check=check)


async def hold(
    commands: Commands, destination: int, key: Keypress, stop: asyncio.Event
) -> asyncio.Task[None]:
    """Return once the key is down, with the task that holds it until `stop` is set or the time is up."""
    holds, owner, down = commands.adapter.turns.holds, commands.owner, asyncio.Event()
    _take_over_volume(commands, key)
    while owner in holds:
        await release(commands)

    def ended(_: object) -> None:
        del holds[owner]
        down.set()

    pressing = _press(commands, destination, key, MAX_WAIT_MS / 1000, stop, sent=down.set)
    task = commands.adapter.tasks.spawn(pressing)
    task.add_done_callback(ended)
    holds[owner] = Hold(destination, stop, task)
    await down.wait()
    if task.done() and not task.cancelled():
        task.result()
    return task


async def release(commands: Commands, destination: int | None = None) -> None:
    """End the caller's hold, if it has one on that device or with None on any."""
    held = commands.adapter.turns.holds.get(commands.owner)
    if held and destination in (None, held.destination):
        held.stop.set()
        await asyncio.wait([held.task])


def _take_over_volume(commands: Commands, key: Keypress) -> None:
    if key.code in VOLUME_KEYS:
        commands.adapter.turns.end_stepping()


async def _press(
    commands: Commands,
    destination: int,
    key: Keypress,
    duration: float,
    stop: asyncio.Event,
    *,
    check: Callable[[], None] | None = None,
    sent: Callable[[], None] = lambda: None,
) -> None:
    adapter, turns = commands.adapter, commands.adapter.turns
    turns.key_stops.add(stop)
    try:
        await commands.require_address()
        # Each caller queues one key at a time, so that callers take turns.
        async with turns.key_locks.setdefault(commands.owner, asyncio.Lock()):
            await turns.pressing.acquire()
            may_be_down = acknowledged = False
            try:
                if check is not None:
                    check()
                may_be_down = True
                async for _ in _repeats(duration, stop):
                    await commands.send(destination, Op.USER_CONTROL_PRESSED, *key)
                    acknowledged = True
                    sent()
            except NotAcknowledged:
                may_be_down = acknowledged
                raise
            finally:  # also when the caller leaves, so it is the adapter's task
                releasing = adapter.tasks.spawn(_send_release(commands, destination, may_be_down))
            if error := await asyncio.shield(releasing):
                raise error
    finally:
        turns.key_stops.discard(stop)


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
