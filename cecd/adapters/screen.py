"""Switching devices on and off, and choosing what is on screen."""

from collections.abc import Callable
from contextlib import suppress

from cecd.adapters.adapter import CecAdapter
from cecd.adapters.commands import POWER_STATUS, WHO_IS_ON_SCREEN, Commands
from cecd.adapters.keys import tap
from cecd.errors import InvalidArgs, NotAcknowledged, Refused, Timeout
from cecd.protocol.addresses import AUDIO_SYSTEM, BROADCAST, TV, PhysicalAddress
from cecd.protocol.buttons import Key
from cecd.protocol.configuration import NO_VENDOR
from cecd.protocol.opcodes import Op
from cecd.protocol.room import ASLEEP
from cecd.protocol.station import SOURCES
from cecd.words import quoted

TEXT_LENGTH = 13
_FOR_THE_DEFAULT_TIME = 0  # the display control of Set OSD String


def expects_tv(adapter: CecAdapter) -> bool:
    """Whether a TV has been heard on this adapter, and no wake has given up on it since."""
    room = adapter.station.room
    return not room.tv_absent and (room.tv_known or adapter.slot.record.tv_vendor != NO_VENDOR)


async def power_on(commands: Commands, address: int, check: Callable[[], None] | None = None) -> None:
    """`check` is as for `tap`."""
    await commands.require_address()
    if address == TV:
        await commands.send(TV, Op.IMAGE_VIEW_ON)
    else:  # never the plain POWER key, which would switch a running receiver off
        await tap(commands, address, Key.POWER_ON_FUNCTION, check)


async def power_off(commands: Commands, address: int) -> None:
    await commands.require_address()
    adapter = commands.adapter
    follows = address == AUDIO_SYSTEM and adapter.settings.receiver == "follow"
    if follows or address in (TV, commands.station.room.display):
        adapter.turns.cancel_wakes()  # one that is under way would switch these on again
    adapter.turns.cancel_reminder()
    adapter.turns.end_keys()
    await commands.send(address, Op.STANDBY)


async def standby(commands: Commands, *, force: bool, timeout: float = 1.0) -> bool:
    """Returns whether it was sent. `timeout` is for each question about what is on screen."""
    if force:
        commands.adapter.turns.cancel_wakes()  # even one that is still waiting for an address
    await commands.require_address()
    if not force and await _is_showing_another(commands, timeout):
        return False
    follows = commands.adapter.settings.receiver == "follow"
    try:
        await power_off(commands, TV)
    except NotAcknowledged:
        stands_in = not expects_tv(commands.adapter)  # for a display that has no CEC
        if not ((follows or stands_in) and await stand_receiver_by(commands)):
            raise
    else:
        if follows:
            await stand_receiver_by(commands)
    return True


async def stand_receiver_by(commands: Commands) -> bool:
    """Returns whether there is one."""
    with suppress(NotAcknowledged):
        if AUDIO_SYSTEM not in commands.station.addresses:
            await power_off(commands, AUDIO_SYSTEM)
            return True
    return False


async def _is_showing_another(commands: Commands, timeout: float) -> bool:
    station = commands.station
    with suppress(NotAcknowledged, Timeout, Refused):
        if not station.room.active_source and station.room.display_power in ASLEEP:
            # It may have been switched on without a word.
            await commands.ask(station.room.display, *POWER_STATUS, timeout=timeout)
    with suppress(Timeout, Refused):
        # Not while the TV is off: a source's answer would wake the receiver.
        if not station.room.active_source and station.room.display_power not in ASLEEP:
            await commands.ask(BROADCAST, *WHO_IS_ON_SCREEN, timeout=timeout)
    return bool(station.room.active_source) and not station.selected


async def take_input(commands: Commands) -> None:
    await commands.require_address()
    await commands.send(BROADCAST, Op.ACTIVE_SOURCE, commands.station.physical_address)


async def release_input(commands: Commands) -> None:
    await commands.require_address()
    station = commands.station
    commands.adapter.turns.cancel_wakes()
    if station.selected or not station.room.active_source:
        await commands.send(TV, Op.INACTIVE_SOURCE, station.physical_address)


async def select_input(commands: Commands, text: str) -> None:
    if not (address := PhysicalAddress.parse(text)):
        raise InvalidArgs("an input is a physical address, such as 3.0.0.0 for the TV's third")
    await commands.require_address()
    if address != commands.station.physical_address:
        commands.adapter.turns.cancel_wakes()
    peers = commands.station.room.peers.values()
    if any(peer.physical_address == address and peer.kind in SOURCES for peer in peers):
        await _route_to(commands, address)
    else:
        await commands.send(BROADCAST, Op.ACTIVE_SOURCE, address)


async def select_peer(commands: Commands, address: int) -> None:
    await commands.require_address()
    commands.adapter.turns.cancel_wakes()
    peer = commands.station.room.peers.get(address)
    if peer is not None and peer.physical_address:
        await _route_to(commands, peer.physical_address)
    elif reply := await commands.ask(address, Op.GIVE_PHYSICAL_ADDR, Op.REPORT_PHYSICAL_ADDR):
        await _route_to(commands, reply.decode()[1])


async def _route_to(commands: Commands, address: PhysicalAddress) -> None:
    """Have the device there announce itself, which also wakes it. If it does not, do that for it."""
    turns, station = commands.adapter.turns, commands.station
    cancelled_before, shown = turns.wakes_cancelled, station.room.active_source or station.physical_address
    standby_before = station.room.standby_at
    # Some devices take Set Stream Path only from the TV.
    for opcode, *operands in ((Op.SET_STREAM_PATH, address), (Op.ROUTING_CHANGE, shown, address)):
        with suppress(Timeout):
            await commands.ask(BROADCAST, opcode, Op.ACTIVE_SOURCE, *operands)
            return
        if turns.wakes_cancelled != cancelled_before or station.room.active_source != address:
            return  # someone has chosen again meanwhile
        if station.room.standby_at != standby_before:
            return  # the TV has gone off, and Active Source would light some again
    await commands.send(BROADCAST, Op.ACTIVE_SOURCE, address)


async def show_text(commands: Commands, text: str) -> None:
    if not (0 < len(text) <= TEXT_LENGTH and text.isascii() and text.isprintable()):
        raise InvalidArgs(
            f"the text must be 1 to {TEXT_LENGTH} printable ASCII characters, not {quoted(text)}"
        )
    await commands.require_address()
    try:
        await commands.ask(TV, Op.SET_OSD_STRING, Op.FEATURE_ABORT, _FOR_THE_DEFAULT_TIME, text)
    except Timeout:
        return  # a TV that shows it says nothing
    raise Refused("the TV does not show text from other devices")
