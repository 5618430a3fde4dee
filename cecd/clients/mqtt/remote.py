"""Presses of the remote's keys, as events."""

import asyncio
import json
import logging
from collections.abc import Callable

from cecd.bus.mirror import Mirror
from cecd.clients.adapter import Adapter, adapters_in
from cecd.clients.mqtt.entities import KEY_NAMES, OTHER_KEY
from cecd.clients.mqtt.topics import Name, token
from cecd.errors import Error
from cecd.tasks import Tasks

log = logging.getLogger(__name__)

RETRY_TIME = 5.0
Emit = Callable[[Name, bytes], None]


async def forward_keys(mirror: Mirror, emit: Emit) -> None:
    tasks, followed = Tasks("remote"), set[str]()
    try:
        async for present in mirror.changes.values(lambda: set(adapters_in(mirror))):
            for adapter_id in present - followed:
                tasks.spawn(_follow(Adapter(mirror, adapter_id), emit))
            followed |= present
    finally:
        await tasks.close()


async def _follow(adapter: Adapter, emit: Emit) -> None:
    def heard(key: str, action: str) -> None:
        if action == "press":
            word = key.partition(":")[0]
            event = {"event_type": word if word in KEY_NAMES else OTHER_KEY, "key": key}
            emit(Name(token("cec", adapter.id), "remote"), json.dumps(event).encode())

    said = ""
    while True:
        try:
            async with adapter.keys(heard):
                await asyncio.Event().wait()
        except Error as error:
            if str(error) != said:
                log.warning("cannot hear the remote: %s", said := str(error))
        await asyncio.sleep(RETRY_TIME)
