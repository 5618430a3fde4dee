"""cecd from the outside: calls and signals."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from dbus_next import Message, Variant

from cecd.bus.connection import BUS, Connection, RemoteError, plain
from cecd.bus.names import OBJECT_MANAGER, ROOT, SERVICE
from cecd.errors import Failed

Objects = dict[str, dict[str, dict[str, Any]]]  # path, interface, property

_ABSENT = ("ServiceUnknown", "NameHasNoOwner")


class Signal(NamedTuple):
    path: str
    member: str
    body: list[Any]


def typed(values: Mapping[str, Any], signatures: Mapping[str, str]) -> dict[str, Variant]:
    """Plain values as an a{sv}."""
    return {name: Variant(signatures[name], value) for name, value in values.items()}


class Client:
    @classmethod
    async def connect(cls, where: str, *, interactive: bool = False) -> Client:
        return cls(await Connection.open(where), interactive)

    def __init__(self, connection: Connection, interactive: bool) -> None:
        self.connection = connection
        self._interactive = interactive

    async def call(self, path: str, member: str, signature: str = "", *args: Any) -> Any:
        """Call `CecAdapter1.Refresh` or a member of a fully named interface. One result comes bare."""
        interface, _, name = member.rpartition(".")
        if "." not in interface:
            interface = f"{SERVICE}.{interface}"
        try:
            body = await self.connection.call(
                SERVICE, path, interface, name, signature, *args, interactive=self._interactive
            )
        except RemoteError as error:
            if error.name.endswith(_ABSENT):
                raise Failed("cecd is not running; start it with `systemctl start cecd`") from None
            raise
        return plain(body[0] if len(body) == 1 else body or None)

    async def objects(self) -> Objects:
        found: Objects = await self.call(ROOT, f"{OBJECT_MANAGER}.GetManagedObjects")
        return found

    async def listen(self, heard: Callable[[Signal], None]) -> None:
        """Pass on cecd's signals from now on, and NameOwnerChanged when it stops or starts.

        If cecd is not running, this fails, but the signals still come once it is.
        """
        owner = ""

        def signalled(message: Message) -> None:
            nonlocal owner
            if message.sender == BUS[0]:
                if message.member != "NameOwnerChanged" or message.body[0] != SERVICE:
                    return
                owner = message.body[2]
            elif message.sender != owner:  # any program can send us a signal that looks like cecd's
                return
            heard(Signal(message.path, message.member, plain(message.body)))

        self.connection.on_signal.append(signalled)
        self.connection.tell_bus("AddMatch", f"sender='{BUS[0]}',member='NameOwnerChanged',arg0='{SERVICE}'")
        self.connection.tell_bus("AddMatch", f"type='signal',sender='{SERVICE}'")
        await self.call(ROOT, "org.freedesktop.DBus.Peer.Ping")  # starts cecd if need be
        (owner,) = await self.connection.call(*BUS, "GetNameOwner", "s", SERVICE)

    async def signals(self) -> asyncio.Queue[Signal]:
        queue: asyncio.Queue[Signal] = asyncio.Queue()
        await self.listen(queue.put_nowait)
        return queue
