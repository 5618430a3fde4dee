"""A bus connection that stays up.

dbus-next's reader and writer are replaced here, since it is unmaintained and they drop the connection: on a
full socket, on a NUL in a string, and on any message that it cannot parse. They also make every reply wait
for a turn of the loop.
"""

from __future__ import annotations

import array
import asyncio
import logging
import os
import socket
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from dbus_next import Message, MessageFlag, MessageType, Variant

from cecd.bus import library, transport, wire
from cecd.errors import Error, Failed, InvalidArgs, LimitsExceeded

log = logging.getLogger(__name__)

BUS = "org.freedesktop.DBus", "/org/freedesktop/DBus", "org.freedesktop.DBus"
MAX_BACKLOG = 8 * 1024 * 1024  # beyond this many unsent bytes, no more calls are read

_ANCILLARY = socket.CMSG_SPACE(253 * 4)  # SCM_MAX_FD
_DO_NOT_QUEUE, _PRIMARY_OWNER = 4, 1


class RemoteError(Error):
    """An error that another program replied with."""

    def __init__(self, name: str, text: str) -> None:
        super().__init__(text)
        self._name = name

    @property
    def name(self) -> str:
        return self._name


def plain(value: Any) -> Any:
    """The value with every variant unwrapped."""
    if isinstance(value, Variant):
        return plain(value.value)
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list) else value


class Connection:
    @classmethod
    async def open(cls, where: str) -> Connection:
        """Connect to `system`, `session` or an address."""
        library.require_suitable()
        connection = cls(await transport.connect(where))
        (connection.unique_name,) = await connection.call(*BUS, "Hello")
        return connection

    def __init__(self, sock: socket.socket) -> None:
        self.unique_name = ""
        self.max_unasked = 2**27  # bytes in the body of a call or signal, which anyone can send
        self.on_call: Callable[[Message], None] | None = None
        self.on_signal: list[Callable[[Message], None]] = []
        self.closed = asyncio.Event()
        self._sock = sock
        self._loop = asyncio.get_running_loop()
        self._serial = 0
        self._replies: dict[int, asyncio.Future[Message]] = {}
        self._on_reply: dict[int, Callable[[], None]] = {}
        self._incoming = bytearray()
        self._incoming_fds: list[int] = []
        self._outgoing: deque[memoryview] = deque()
        self._backlog = 0
        self._loop.add_reader(sock, self._read)

    def close(self) -> None:
        if self.closed.is_set():
            return
        self.closed.set()
        self._loop.remove_reader(self._sock)
        self._loop.remove_writer(self._sock)
        self._sock.close()
        for future in self._replies.values():
            if not future.done():
                future.set_exception(Failed("lost the connection to the bus"))

    async def fail_when_closed(self) -> NoReturn:
        await self.closed.wait()
        raise Failed("lost the connection to the bus")

    async def take_name(self, name: str) -> bool:
        """Whether the name was free."""
        return await self.call(*BUS, "RequestName", "su", name, _DO_NOT_QUEUE) == [_PRIMARY_OWNER]

    async def has_owner(self, name: str) -> bool:
        return await self.call(*BUS, "NameHasOwner", "s", name) == [True]

    async def call(
        self,
        destination: str,
        path: str,
        interface: str,
        member: str,
        signature: str = "",
        *args: Any,
        interactive: bool = False,
        replied: Callable[[], None] | None = None,
    ) -> list[Any]:
        """The reply's values. Descriptors among them are the caller's to close.

        The bus counts a call against our limit until its reply comes, even if nobody waits for it any more.
        `replied` is called at that moment.
        """
        flags = MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION if interactive else 0
        where = {"destination": destination, "path": path, "interface": interface, "member": member}
        serial = self._send(MessageType.METHOD_CALL, flags, signature, args, where)
        future = self._replies[serial] = self._loop.create_future()
        if replied is not None:
            self._on_reply[serial] = replied
        try:
            if self.closed.is_set():
                raise Failed("lost the connection to the bus")
            reply = await future
        finally:
            del self._replies[serial]
        if reply.message_type is MessageType.ERROR:
            raise RemoteError(reply.error_name, str(reply.body[0]) if reply.body else reply.error_name)
        if reply.signature == "h":
            return list(reply.unix_fds)
        return list(reply.body)

    def tell(self, destination: str, path: str, interface: str, member: str, argument: str) -> None:
        """A call that wants no reply."""
        where = {"destination": destination, "path": path, "interface": interface, "member": member}
        self._send(MessageType.METHOD_CALL, MessageFlag.NO_REPLY_EXPECTED, "s", [argument], where)

    def tell_bus(self, member: str, rule: str) -> None:
        """AddMatch or RemoveMatch. The bus acts on it before anything that is sent later."""
        self.tell(*BUS, member, rule)

    def emit(
        self,
        path: str,
        interface: str,
        member: str,
        signature: str,
        body: Sequence[Any],
        to: str | None = None,
    ) -> None:
        where = {"destination": to, "path": path, "interface": interface, "member": member}
        self._send(MessageType.SIGNAL, 0, signature, body, where)

    def reply(self, call: Message, signature: str, body: Sequence[Any], error_name: str = "") -> None:
        if not call.flags & MessageFlag.NO_REPLY_EXPECTED:
            where = {"destination": call.sender, "reply_serial": call.serial, "error_name": error_name}
            self._send(
                MessageType.ERROR if error_name else MessageType.METHOD_RETURN, 0, signature, body, where
            )

    def refuse(self, call: Message, error: Error) -> None:
        self.reply(call, "s", [str(error)], error.name)

    def _send(
        self, kind: MessageType, flags: int, signature: str, body: Sequence[Any], fields: dict[str, Any]
    ) -> int:
        serial = self._next_serial()
        if not self.closed.is_set():
            fields["signature"] = signature
            self._queue(memoryview(wire.pack(kind, flags, serial, wire.encode(signature, body), fields)))
        return serial

    def _queue(self, data: memoryview) -> None:
        self._outgoing.append(data)
        self._backlog += len(data)
        if len(self._outgoing) == 1 and not self._write():
            self._loop.add_writer(self._sock, self._resume_writing)
        if self._backlog > MAX_BACKLOG and not self.closed.is_set():
            self._loop.remove_reader(self._sock)

    def _next_serial(self) -> int:
        self._serial = self._serial % 0xFFFFFFFF + 1
        return self._serial

    def _write(self) -> bool:
        """Whether there is nothing left to wait for."""
        try:
            while self._outgoing:
                sent = self._sock.send(self._outgoing[0], socket.MSG_NOSIGNAL)
                self._backlog -= sent
                if rest := self._outgoing.popleft()[sent:]:
                    self._outgoing.appendleft(rest)
        except BlockingIOError:
            return False
        except OSError:
            self.close()
        return True

    def _resume_writing(self) -> None:
        if self._write() and not self.closed.is_set():
            self._loop.remove_writer(self._sock)
            self._loop.add_reader(self._sock, self._read)

    def _read(self) -> None:
        """One message in each turn of the loop, so that a flood leaves time for the devices."""
        try:
            self._fill(16)
            self._fill(sum(wire.lengths(self._incoming)))
        except BlockingIOError:
            return
        except OSError:
            self.close()
            return
        data, self._incoming = self._incoming, bytearray()
        fds, self._incoming_fds = self._incoming_fds, []
        try:
            if (message := self._parse(data)) is not None:
                self._deliver(message, fds)
        finally:
            for fd in fds:
                os.close(fd)

    def _fill(self, size: int) -> None:
        """Never reads past one message, so that the descriptors received are that message's."""
        while (missing := size - len(self._incoming)) > 0:
            data, ancillary, _, _ = self._sock.recvmsg(
                min(missing, 65536), _ANCILLARY, socket.MSG_CMSG_CLOEXEC
            )
            for _, _, packed in ancillary:
                self._incoming_fds += array.array("i", packed)
            if not data:
                raise ConnectionResetError
            self._incoming += data

    def _parse(self, data: bytearray) -> Message | None:
        message = None
        try:
            message = wire.read_header(data)
            unasked = message.message_type in (MessageType.METHOD_CALL, MessageType.SIGNAL)
            if unasked and wire.lengths(data)[1] > self.max_unasked:
                raise LimitsExceeded(f"the arguments of a call may take at most {self.max_unasked} bytes")
            message.body = wire.read_body(data, message.signature)
        except Exception as error:  # noqa: BLE001 - one sender's odd message must not end the service
            log.debug("dropped a message: %r", error)
            if message is not None and message.message_type is MessageType.METHOD_CALL:
                self.refuse(
                    message,
                    error if isinstance(error, Error) else InvalidArgs("the arguments cannot be read"),
                )
            elif message is not None and (future := self._awaiting(message)):
                future.set_exception(Failed(f"the reply from {message.sender} cannot be read: {error}"))
            return None
        return message

    def _deliver(self, message: Message, fds: list[int]) -> None:
        if message.message_type is MessageType.METHOD_CALL:
            if self.on_call is not None:
                self.on_call(message)
        elif message.message_type is MessageType.SIGNAL:
            for listener in self.on_signal:
                listener(message)
        elif future := self._awaiting(message):
            if message.signature == "h":
                message.unix_fds, fds[:] = fds[:1], fds[1:]
            future.set_result(message)

    def _awaiting(self, reply: Message) -> asyncio.Future[Message] | None:
        """Note that a reply has come, and give the future that still waits for it."""
        if replied := self._on_reply.pop(reply.reply_serial, None):
            replied()
        future = self._replies.get(reply.reply_serial)
        return None if future is None or future.done() else future
