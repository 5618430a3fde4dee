"""Finding the other devices, and reading their details."""

import asyncio
from contextlib import suppress
from functools import partial

from cecd.adapters.commands import POWER_STATUS, WHO_IS_ON_SCREEN, Commands
from cecd.errors import NotAcknowledged, Refused, Timeout
from cecd.protocol.addresses import AUDIO_SYSTEM, BROADCAST, name_of
from cecd.protocol.opcodes import Op, Power

_DETAILS = (
    (Op.GIVE_PHYSICAL_ADDR, Op.REPORT_PHYSICAL_ADDR),
    (Op.GIVE_OSD_NAME, Op.SET_OSD_NAME),
    (Op.GET_CEC_VERSION, Op.CEC_VERSION),
    POWER_STATUS,
)
_AUDIO_DETAILS = (
    (Op.GIVE_SYSTEM_AUDIO_MODE_STATUS, Op.SYSTEM_AUDIO_MODE_STATUS),
    (Op.GIVE_AUDIO_STATUS, Op.REPORT_AUDIO_STATUS),
)


async def scan(commands: Commands) -> list[int]:
    station = commands.station
    async with commands.adapter.turns.scanning:
        await commands.require_address()
        for address in range(BROADCAST):
            if address not in station.addresses:
                with suppress(NotAcknowledged):
                    await commands.poll(address)
        found = sorted(station.room.peers, reverse=True)
        for result in await asyncio.gather(
            *map(partial(_read_details, commands), found), return_exceptions=True
        ):
            if result is not None:
                raise result
        # Not while the TV is off: a source's answer would wake the receiver.
        if not station.room.active_source and station.room.display_power is Power.ON:
            with suppress(Timeout, Refused):
                await commands.ask(BROADCAST, *WHO_IS_ON_SCREEN)
        for address in found:  # the TV's last, since it can make us claim again
            await _read_vendor(commands, address)
        await commands.adapter.reconciler.settled()
        return sorted(station.room.peers)


async def refresh(commands: Commands, address: int) -> None:
    await commands.require_address()
    await _read_details(commands, address)
    await _read_vendor(commands, address)
    if address not in commands.station.room.peers:
        raise NotAcknowledged(f"{name_of(address)} is no longer there")


async def _read_details(commands: Commands, address: int) -> None:
    with suppress(NotAcknowledged):
        for question in _DETAILS + (_AUDIO_DETAILS if address == AUDIO_SYSTEM else ()):
            try:
                await commands.ask(address, *question)
            except (Timeout, Refused):
                if question is POWER_STATUS:
                    commands.adapter.traffic.power_unknown(address)


async def _read_vendor(commands: Commands, address: int) -> None:
    with suppress(NotAcknowledged, Timeout, Refused):
        await commands.ask(address, Op.GIVE_DEVICE_VENDOR_ID, Op.DEVICE_VENDOR_ID)
