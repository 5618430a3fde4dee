"""Volume, mute, and which device has the sound."""

from contextlib import suppress

from cecd.adapters.commands import Commands
from cecd.adapters.keys import press
from cecd.adapters.speakers import Speakers
from cecd.errors import InvalidArgs, NotAcknowledged, NotSupported, Refused, Timeout
from cecd.protocol.addresses import AUDIO_SYSTEM, TV, PhysicalAddress
from cecd.protocol.buttons import Key, Keypress
from cecd.protocol.opcodes import Op

RECEIVER_START = 3.0  # for its answer to System Audio Mode Request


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
    commands.adapter.turns.end_stepping()  # at once, even if the speakers have yet to be found
    await press(commands, await _speakers(commands), Keypress(key))


async def get_volume(commands: Commands) -> int:
    return await Speakers(commands, await _speakers(commands)).get_volume()


async def set_volume(commands: Commands, level: int) -> int:
    if level > 100:
        raise InvalidArgs(f"the level must be from 0 to 100, not {level}")
    turns = commands.adapter.turns
    turns.end_stepping()
    call = turns.volume_calls
    async with turns.setting_volume:
        return await Speakers(commands, await _speakers(commands)).set_volume(level, call)


async def set_mute(commands: Commands, on: bool) -> None:
    turns = commands.adapter.turns
    if on:
        turns.end_keys()  # silence must not wait for anybody's held key
        await turns.keys_released()
    else:
        turns.end_stepping()
    async with turns.setting_volume:
        await Speakers(commands, await _speakers(commands)).set_mute(on)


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
