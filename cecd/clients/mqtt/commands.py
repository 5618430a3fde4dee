"""Commands from the broker: checked, paced, and made into calls.

Calls overlap, since cecd lets a later one end an earlier: Standby ends a Wake, and a new volume the old.
"""

import asyncio
import logging
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from cecd.bus.client import Client
from cecd.clients.mqtt.entities import Call, Entity
from cecd.clients.mqtt.topics import Message, Name
from cecd.errors import Error, InvalidArgs, NotFound
from cecd.tasks import Changes, Tasks
from cecd.words import printable, quoted

log = logging.getLogger(__name__)

MAX_PAYLOAD = 256
GAP = 0.2  # seconds between the starts of two commands. The wire carries about ten short frames a second.
MAX_RUNNING = 2  # for one entity
MAX_LINES, LINES_TIME = 20, 60.0


class Command(NamedTuple):
    name: Name
    payload: str
    after: Name  # the entity whose commands it lets finish first


class Commands:
    def __init__(self, client: Client, find: Callable[[Name], Entity | None]) -> None:
        self._client, self._find = client, find
        self._waiting: list[Command] = []
        self._running = Counter[Name]()
        self._changes = Changes()
        self._lines, self._lines_since = 0, float("-inf")

    def submit(self, name: Name, message: Message) -> None:
        if message.retain and not message.payload:
            return  # that is how a retained command is cleared
        try:
            if message.retain:
                raise InvalidArgs("it is retained; publish commands without that flag")
            if len(message.payload) > MAX_PAYLOAD:
                raise InvalidArgs(f"it has {len(message.payload)} bytes, and {MAX_PAYLOAD} is the most")
            payload = message.payload.decode(errors="surrogateescape")
            entity = self._entity_for(name, payload)
        except Error as error:
            self._warn(f"dropped a command for {quoted(str(name))}: {error}")
            return
        earlier = [command for command in self._waiting if command.name == name]
        if len(earlier) >= entity.backlog:
            self._waiting.remove(earlier[0])
        self._waiting.append(Command(name, payload, Name(name.device, entity.after)))
        self._changes.notify()

    async def run(self) -> None:
        tasks = Tasks("command")
        try:
            while True:
                await self._changes.until(self._next, None)
                if (command := self._next()) is not None:
                    self._take(command)
                    self._running[command.name] += 1
                    tasks.spawn(self._carry_out(command))
                    await asyncio.sleep(GAP)
        finally:
            await tasks.close()

    def _next(self) -> Command | None:
        ahead = set(self._running)
        for command in self._waiting:
            if self._running[command.name] < MAX_RUNNING and command.after not in ahead:
                return command
            ahead.add(command.name)
        return None

    def _take(self, command: Command) -> None:
        """Earlier ones that wait for its entity go too: an input after a later OFF would light the TV."""
        at = self._waiting.index(command)
        self._waiting[: at + 1] = [it for it in self._waiting[:at] if it.after != command.name]

    async def _carry_out(self, command: Command) -> None:
        try:
            # It is looked up again, since another device can have taken its path while it waited.
            calls: list[Call] = self._entity_for(command.name, command.payload).commands[command.payload]
            log.debug("%s: %s", command.name, command.payload)
            for call in calls:
                await self._client.call(call.path, call.member, call.signature, *call.arguments)
        except Error as error:
            self._warn(f"{command.name}: {quoted(command.payload)} failed: {printable(str(error))}")
        finally:
            self._running -= Counter([command.name])
            self._changes.notify()

    def _entity_for(self, name: Name, payload: str) -> Entity:
        if (entity := self._find(name)) is None:
            raise NotFound("no such entity is available")
        if payload not in entity.commands:
            raise InvalidArgs(f"it does not take {quoted(payload)}")
        return entity

    def _warn(self, text: str) -> None:
        now = asyncio.get_running_loop().time()
        if now >= self._lines_since + LINES_TIME:
            self._lines, self._lines_since = 0, now
        self._lines += 1
        if self._lines <= MAX_LINES:
            log.warning("%s", text)
        elif self._lines == MAX_LINES + 1:
            log.warning("too many commands are bad or fail; the rest of this minute's are not logged")
