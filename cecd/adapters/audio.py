"""Volume, mute, and which device has the sound."""

import asyncio
from contextlib import suppress

from cecd.adapters.commands import Commands
from cecd.adapters.keys import press
from cecd.errors import Failed, InvalidArgs, NotAcknowledged, NotSupported, Refused, Timeout
from cecd.protocol.addresses import AUDIO_SYSTEM, TV, PhysicalAddress, name_of
from cecd.protocol.buttons import Key, Keypress
from cecd.protocol.opcodes import Op

RECEIVER_START = 3.0  # for its answer to System Audio Mode Request
SETTLING = 0.5  # some receivers report the old state for this long after a key
STEPPING_TIME = 20.0  # which stays inside the 25 seconds after which D-Bus clients give up
USUAL_STEP = 5  # of 100: the most that one key press changes on all but a few devices
IDLE_PRESSES = 3  # a receiver with fine steps can need this many for one unit; more mean its limit


async def set_system_audio(commands: Commands, on: bool) -> None:
    await commands.require_address()
    station = commands.station
    if AUDIO_SYSTEM in station.addresses:
        raise NotSupported(f"{commands.adapter.node.name} is the audio system itself")
    commands.adapter.turns.cancel_reminder()  # which would give the receiver the sound again
    # The receiver switches to the address in the request, so name what is on screen.
    source = (station.room.active_source or station.physical_address) if on else PhysicalAddress()
    try:
        request = Op.SYSTEM_AUDIO_MODE_REQUEST, Op.SET_SYSTEM_AUDIO_MODE
        await commands.ask(AUDIO_SYSTEM, *request, source, timeout=RECEIVER_START)
    except Timeout:
        await commands.ask(AUDIO_SYSTEM, Op.GIVE_SYSTEM_AUDIO_MODE_STATUS, Op.SYSTEM_AUDIO_MODE_STATUS)
    if station.room.system_audio != on:
        raise Refused(
            f"the receiver did not {'take' if on else 'give up'} the sound; look in its HDMI settings"
        )


async def press_volume_key(commands: Commands, key: Key) -> None:
    commands.adapter.turns.volume_calls += 1
    await press(commands, await _speakers(commands), Keypress(key))


async def set_volume(commands: Commands, level: int) -> int:
    if level > 100:
        raise InvalidArgs(f"the level must be from 0 to 100, not {level}")
    turns = commands.adapter.turns
    call = turns.volume_calls = turns.volume_calls + 1
    async with turns.setting_volume:
        return await _Speakers(commands, await _speakers(commands)).set_volume(level, call)


async def set_mute(commands: Commands, on: bool) -> None:
    turns = commands.adapter.turns
    turns.volume_calls += on  # so that silence need not wait for a long climb
    async with turns.setting_volume:
        await _Speakers(commands, await _speakers(commands)).set_mute(on)


async def _speakers(commands: Commands) -> int:
    """The address of the device that has the sound."""
    await commands.require_address()
    station = commands.station
    if AUDIO_SYSTEM in station.addresses:
        return TV
    if station.room.system_audio is None and not station.room.audio_unanswered:
        with suppress(NotAcknowledged, Timeout, Refused):
            await commands.ask(AUDIO_SYSTEM, Op.GIVE_SYSTEM_AUDIO_MODE_STATUS, Op.SYSTEM_AUDIO_MODE_STATUS)
        # If it still is not known, do not wait for it at every step.
        station.room.audio_unanswered = station.room.system_audio is None
    return AUDIO_SYSTEM if station.room.system_audio else station.room.display


class _Speakers:
    """One call's dealings with the device that has the sound."""

    def __init__(self, commands: Commands, address: int) -> None:
        self._commands, self._address = commands, address
        self._room = commands.station.room
        self._loop = asyncio.get_running_loop()
        self._level = -1
        self._muted: bool | None = None
        self._answers = False  # it has replied to Give Audio Status, if only to refuse it

    async def set_volume(self, level: int, call: int) -> int:
        deadline, turns = self._loop.time() + STEPPING_TIME, self._commands.adapter.turns
        if call != turns.volume_calls:  # replaced while it waited for its turn
            peer = self._room.peers.get(self._address)
            return peer.volume if peer else -1
        await self._read()
        was_muted = self._muted
        if self._level != level and not await self._set_absolute(level):
            if self._level < 0:
                raise NotSupported(
                    f"{name_of(self._address)} reports no volume level; use volume up and down"
                )
            while call == turns.volume_calls and self._loop.time() < deadline and await self._step(level):
                pass
        if was_muted and self._muted is False:  # many devices unmute at a change of volume
            await self._change_mute(True)
        return self._level

    async def set_mute(self, on: bool) -> None:
        await self._read()
        if self._muted != on:
            await self._change_mute(on)

    async def _set_absolute(self, level: int) -> bool:
        """Whether the device took Set Audio Volume Level."""
        if not self._answers or self._address in self._room.volume_steps:
            return False
        before = self._level
        self._room.aborted.discard(refusal := (self._address, Op.SET_AUDIO_VOLUME_LEVEL))
        await self._commands.send(self._address, Op.SET_AUDIO_VOLUME_LEVEL, level)
        await self._read()  # a Feature Abort comes ahead of this reply
        for _ in range(8):  # some devices fade to the level
            if refusal in self._room.aborted or self._level == level or not await self._moves_on():
                break
        return refusal not in self._room.aborted and (before < 0 or self._level != before)

    async def _step(self, level: int) -> bool:
        """Take one step towards the level, unless that would pass it. Returns whether to go on."""
        before, step = self._level, self._room.volume_steps.get(self._address)
        gap = level - before
        if before < 0 or abs(gap) < (step or 1):
            return False
        # With a step of unknown size, a small rise begins downwards, where a surprise does no harm.
        up = gap > 0 and not (step is None and gap < USUAL_STEP and before >= USUAL_STEP)
        await self._press_until_changed(up)
        moved = self._level - before if up else before - self._level
        if self._level < 0 or moved <= 0:  # it is at its limit, or someone else is turning it
            return False
        if 0 < self._level < 100:  # the ends of the range cut a step short
            self._room.volume_steps[self._address] = moved
        if (level - self._level) * gap < 0:  # past the level, so take the step back
            await self._press_until_changed(not up)
            return False
        return True

    async def _press_until_changed(self, up: bool) -> None:
        before = self._level
        for _ in range(IDLE_PRESSES):
            await self._press(Key.VOLUME_UP if up else Key.VOLUME_DOWN)
            if self._level != before or await self._moves_on():
                return

    async def _change_mute(self, on: bool) -> None:
        # Many devices know only the toggle, which is safe while the state is known.
        if self._muted is not None:
            await self._press(Key.MUTE)
            if self._muted != on:
                await self._moves_on()
            if self._muted == on:
                return
        self._room.aborted.discard(refusal := (self._address, Op.USER_CONTROL_PRESSED))
        await self._press(Key.MUTE_FUNCTION if on else Key.RESTORE_VOLUME_FUNCTION)
        if self._muted == (not on):
            await self._moves_on()
        if self._muted == (not on):
            raise Failed(
                f"{name_of(self._address)} stayed {'unmuted' if on else 'muted'}; use its own remote"
            )
        if self._muted is None and refusal in self._room.aborted:
            raise NotSupported(f"{name_of(self._address)} can only toggle mute, and does not report it")

    async def _press(self, key: Key) -> None:
        await press(self._commands, self._address, Keypress(key))
        await self._read()

    async def _moves_on(self) -> bool:
        """Read again in a moment, and say whether the level has changed."""
        before = self._level
        await asyncio.sleep(SETTLING)
        await self._read()
        return self._level != before

    async def _read(self) -> None:
        self._level, self._muted = -1, None
        with suppress(Timeout):
            with suppress(Refused):
                await self._commands.ask(self._address, Op.GIVE_AUDIO_STATUS, Op.REPORT_AUDIO_STATUS)
                if peer := self._room.peers.get(self._address):
                    self._level, self._muted = peer.volume, peer.muted
            self._answers = True
        self._room = self._commands.station.room  # a new physical address makes a new one
