"""Bringing a device to a volume level or a mute state, going by what it reports.

Reports can be late, and a press can change nothing. So a press counts as still to come until it shows or
is too old, and another is made only while there is room for them all.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress

from cecd.adapters.commands import Commands
from cecd.adapters.keys import tap
from cecd.errors import Failed, NotSupported, Refused, Timeout
from cecd.protocol.addresses import name_of
from cecd.protocol.buttons import Key
from cecd.protocol.opcodes import Op
from cecd.protocol.room import Room

SETTLING = 0.5  # some receivers report the old state for this long after a key
LATEST_REPORT = 2.0  # what has not shown by then has had no effect
FADE_TIME = 4.0  # some devices fade to a level that they are given
STEPPING_TIME = 20.0  # which stays inside the 25 seconds after which D-Bus clients give up
USUAL_STEP = 5  # of 100: the most that one key press changes on all but a few devices
IDLE_PRESSES = 3  # a receiver with fine steps can need this many for one unit; more mean its limit


class _Ended(Exception):
    """No more volume keys may be pressed in this call."""


class Speakers:
    """One call's dealings with the device that has the sound."""

    def __init__(self, commands: Commands, address: int) -> None:
        self._commands, self._address, self._turns = commands, address, commands.adapter.turns
        self._loop = asyncio.get_running_loop()
        self._deadline = self._loop.time() + STEPPING_TIME
        self._call = self._turns.volume_calls
        self._level = -1
        self._muted: bool | None = None
        self._answers = False  # it has replied to Give Audio Status, if only to refuse it
        self._newly_muted = False  # as by its own remote
        self._step: int | None = None  # the smallest that this call has seen
        self._unshown: list[float] = []  # when each press was made that no report has shown yet

    @property
    def _room(self) -> Room:
        return self._commands.station.room  # a new physical address makes a new one

    async def get_volume(self) -> int:
        await self._read()
        return self._level

    async def set_volume(self, level: int, call: int) -> int:
        self._call = call
        if call != self._turns.volume_calls:  # replaced while it waited for its turn
            peer = self._room.peers.get(self._address)
            return peer.volume if peer else -1
        await self._read()
        if self._level == level:
            return level
        was_muted = self._muted
        try:
            if not await self._set_absolute(level):
                if self._level < 0:
                    raise NotSupported(
                        f"{name_of(self._address)} reports no volume level; use volume up and down"
                    )
                # Many devices unmute at a volume key, and would play at the level that is being left.
                if not (was_muted and level < self._level):
                    with suppress(_Ended):
                        await self._step_to(level)
                    await self._settle()
        finally:
            if was_muted or self._newly_muted:  # a press that was still to show can undo that too
                await self._settle()
                await self.set_mute(True)
        return self._level

    async def set_mute(self, on: bool) -> None:
        await self._read()
        if self._muted == on:
            return
        # Many devices know only the toggle, which is safe while the state is known.
        if self._muted is not None:
            await self._press(Key.MUTE)
            if await self._read_until(lambda: self._muted == on):
                return
        self._room.aborted.discard(refusal := (self._address, Op.USER_CONTROL_PRESSED))
        await self._press(Key.MUTE_FUNCTION if on else Key.RESTORE_VOLUME_FUNCTION)
        if not await self._read_until(lambda: self._muted != (not on)):
            raise Failed(
                f"{name_of(self._address)} stayed {'unmuted' if on else 'muted'}; use its own remote"
            )
        if self._muted is None and refusal in self._room.aborted:
            raise NotSupported(f"{name_of(self._address)} can only toggle mute, and does not report it")

    async def _set_absolute(self, level: int) -> bool:
        """Whether the device took Set Audio Volume Level."""
        if not self._answers or self._address in self._room.takes_no_level:
            return False
        before = self._level
        self._room.aborted.discard(refusal := (self._address, Op.SET_AUDIO_VOLUME_LEVEL))
        await self._commands.send(self._address, Op.SET_AUDIO_VOLUME_LEVEL, level)
        await self._read()  # a Feature Abort comes ahead of this reply
        reacted = await self._read_until(
            lambda: refusal in self._room.aborted or before < 0 or self._level not in (before, -1)
        )
        if refusal in self._room.aborted or not reacted:
            return False
        faded_by = self._loop.time() + FADE_TIME
        while self._level != level and self._loop.time() < faded_by and await self._read_again():
            pass
        return True

    async def _step_to(self, level: int) -> None:
        direction = 1 if level > self._level else -1
        # An earlier call's step only chooses how to begin, since a turn of the knob can have spoilt it.
        earlier = self._room.volume_steps.get(self._address)
        if 0 < level - self._level < (earlier or USUAL_STEP):
            if self._level >= USUAL_STEP:  # measure the step downwards, where a surprise does no harm
                if not await self._move_towards(self._level - 1):
                    return
            elif earlier and earlier <= USUAL_STEP:
                return
        # A step cannot pass 0, however large it is.
        while (level - self._level) * direction >= (self._step if self._step and level else 1):
            if not await self._move_towards(level):
                return
        await self._settle()
        if self._level >= 0 and 0 < (self._level - level) * direction < (self._step or 100):
            await self._move_towards(level)  # a step has passed the level, so take it back

    async def _move_towards(self, level: int) -> bool:
        """Press until the level changes. False means its limit, or that someone else is turning it."""
        before, up = self._level, level > self._level

        def has_moved() -> bool:
            return self._level != before

        def has_room() -> bool:
            needed = (len(self._unshown) + 1) * (self._step or USUAL_STEP)
            return not self._unshown or needed <= abs(level - before)

        for _ in range(IDLE_PRESSES):
            while not has_moved() and not has_room():
                await self._read_again()
            if not has_moved():
                await self._press(Key.VOLUME_UP if up else Key.VOLUME_DOWN, self._count_press)
            if has_moved() or await self._read_again():
                break
        while self._unshown and not has_moved():
            await self._read_again()
        return self._level > before if up else 0 <= self._level < before

    def _count_press(self) -> None:
        now = self._loop.time()
        if self._call != self._turns.volume_calls or now >= self._deadline or self._newly_muted:
            raise _Ended
        self._unshown.append(now)

    async def _press(self, key: Key, check: Callable[[], None] | None = None) -> None:
        await tap(self._commands, self._address, key, check)
        await self._read()

    async def _settle(self) -> None:
        while self._unshown:
            await self._read_again()

    async def _read_until(self, condition: Callable[[], bool]) -> bool:
        """Whether it came true before a report would be too late."""
        deadline = self._loop.time() + LATEST_REPORT
        while not condition() and self._loop.time() < deadline:
            await self._read_again()
        return condition()

    async def _read_again(self) -> bool:
        """After a moment. Returns whether the level has changed."""
        before = self._level
        await asyncio.sleep(SETTLING)
        await self._read()
        return self._level != before

    async def _read(self) -> None:
        before, was_muted, asked_at = self._level, self._muted, self._loop.time()
        if not await self._ask() and self._answers:  # so that report was lost
            await self._ask()
        self._newly_muted |= was_muted is False and self._muted is True
        if self._unshown and min(before, self._level) >= 0 and self._level != before:
            self._presses_showed(abs(self._level - before))
        self._unshown = [when for when in self._unshown if asked_at < when + LATEST_REPORT]

    def _presses_showed(self, moved: int) -> None:
        self._room.takes_no_level.add(self._address)  # keys have done what that did not
        if 0 < self._level < 100:  # the ends of the range cut a step short
            self._step = self._room.volume_steps[self._address] = min(moved, self._step or moved)
        del self._unshown[: max(1, moved // (self._step or moved))]

    async def _ask(self) -> bool:
        """Whether it answered."""
        self._level, self._muted = -1, None
        try:
            with suppress(Refused):
                await self._commands.ask(self._address, Op.GIVE_AUDIO_STATUS, Op.REPORT_AUDIO_STATUS)
                if peer := self._room.peers.get(self._address):
                    self._level, self._muted = peer.volume, peer.muted
        except Timeout:
            return False
        self._answers = True
        return True
