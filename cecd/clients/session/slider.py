"""Keeps a slider and the receiver at one level, whichever of them is moved.

What we write to the slider is noted first, so it never comes back as a person's change.
"""

from collections.abc import Awaitable, Callable
from contextlib import suppress

from cecd.clients.adapter import Adapter
from cecd.clients.session.pipewire import Position
from cecd.clients.session.status import Report
from cecd.errors import Error
from cecd.protocol.addresses import AUDIO_SYSTEM
from cecd.tasks import Tasks

KEY_STEP = 6  # the most by which a desktop's volume key usually moves its slider
TOLERANCE = 5  # a receiver with coarse steps stops this short, and the slider may stay where it was put


def receiver_position(adapter: Adapter) -> Position | None:
    receiver = adapter.peers.get(AUDIO_SYSTEM)
    if receiver is None or receiver["Volume"] < 0:
        return None
    return Position(receiver["Volume"], receiver["Mute"] == "on")


class Slider:
    def __init__(
        self,
        adapter: Adapter,
        read: Callable[[], Awaitable[Position]],
        write: Callable[[Position], Awaitable[None]],
        report: Report,
    ) -> None:
        self._adapter, self._read, self._write, self._report = adapter, read, write, report
        self._shown = Position(0, False)  # on the slider, when it was last read or written
        self._matched_level: int | None = None  # the receiver's level that the slider last matched
        self._pending_level: int | None = None  # still to be set on the receiver
        self._pending_mute: bool | None = None
        self._drift = 0  # the receiver's true level less the slider's, when the present moves began

    def inputs(self) -> object:
        """`update` is due when this changes, and when the slider does."""
        return receiver_position(self._adapter), self._is_idle()

    async def show(self, position: Position) -> None:
        self._shown, self._matched_level = position, position.level
        await self._write(position)

    async def update(self) -> None:
        before, self._shown = self._shown, await self._read()
        if self._shown != before:
            await self._moved(before)
            return
        receiver = receiver_position(self._adapter)
        if receiver and self._is_idle() and (self._matched_level, self._shown.muted) != receiver:
            await self.show(receiver)

    async def drive(self) -> None:
        calls = Tasks("volume")
        try:
            while await self._adapter.changes.until(lambda: not self._is_idle(), None):
                if self._pending_mute is not None:
                    await self._set_mute(self._pending_mute)
                elif self._pending_level is not None:
                    await self._set_level(self._pending_level, calls)
                self._adapter.changes.notify()
        finally:
            await calls.close()

    def _is_idle(self) -> bool:
        return self._pending_level is None and self._pending_mute is None

    async def _moved(self, before: Position) -> None:
        if step := self._shown.level - before.level:
            if self._is_idle():
                await self._catch_up(step)
            elif self._drift < 0 and step > max(KEY_STEP, -self._drift / 2):
                await self._correct()  # a held key's next step has raced with that, and undone it
            self._pending_level = min(100, self._shown.level)
        elif self._shown.muted:
            self._pending_level = None  # a volume key would unmute it again
        if self._shown.muted != before.muted:
            self._pending_mute = self._shown.muted
        self._adapter.changes.notify()

    async def _catch_up(self, step: int) -> None:
        """A receiver tells only the TV when its knob is turned, so a move counts from its true level.

        A large move may mean the very level that it ends at, so that is never made louder.
        """
        self._drift = 0
        with suppress(Error):
            level = await self._adapter.call("GetVolume")
            if level >= 0 and self._matched_level is not None:
                self._drift = level - self._matched_level
        if self._drift < 0 or (self._drift > 0 and abs(step) <= KEY_STEP):
            await self._correct()

    async def _correct(self) -> None:
        await self.show(self._shown._replace(level=max(0, min(100, self._shown.level + self._drift))))

    async def _set_mute(self, muted: bool) -> None:
        receiver, level = receiver_position(self._adapter), self._pending_level
        if not muted and receiver and level is not None and level < receiver.level:
            await self._call("SetVolume", "y", level)  # or the sound would return at the old level
        if self._pending_mute == muted:
            await self._call("SetMute", "b", muted)
        if self._pending_mute == muted:
            self._pending_mute = None

    async def _set_level(self, level: int, calls: Tasks) -> None:
        """A receiver can take seconds. It is interrupted only if it is heading past what is wanted now."""
        start = receiver_position(self._adapter)
        rising = start is None or start.level < level

        def is_overtaken() -> bool:
            if self._pending_mute is not None or (wanted := self._pending_level) is None:
                return True
            return wanted < level if rising else wanted > level

        call = calls.spawn(self._call("SetVolume", "y", level))
        call.add_done_callback(lambda _: self._adapter.changes.notify())
        await self._adapter.changes.until(lambda: call.done() or is_overtaken(), None)
        if call.done() and self._pending_level == level:
            self._pending_level, reached = None, call.result()
            is_near = reached is not None and abs(reached - self._shown.level) < TOLERANCE
            self._matched_level = reached if is_near else None

    async def _call(self, method: str, signature: str, value: int) -> int | None:
        try:
            result: int | None = await self._adapter.call(method, signature, value)
        except Error as error:
            self._report(f"the receiver did not follow the slider the last time: {error}")
            return None
        self._report("")
        return result
