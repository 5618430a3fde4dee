"""A blocking connection to cecd."""

from __future__ import annotations

import _socket  # `socket` would import enum and selectors
import os

from cecd import errors
from cecd.clients.cec_client import wire

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

SERVICE, ROOT = "org.cecd", "/org/cecd"
PATIENCE = 60  # seconds. No call that is made here takes cecd that long.

_BUS = "org.freedesktop.DBus"
_ABSENT = ("ServiceUnknown", "NameHasNoOwner")


class Disconnected(Exception):
    """The bus itself has gone, or never answered."""


class Bus:
    def __init__(self, where: str) -> None:
        """Connect to `system`, `session` or an address."""
        self.on_signal: Callable[[str, str, list[Any]], None] = lambda path, member, body: None
        self._serial = 0
        self._owner = ""  # cecd's unique name
        self._incoming = b""
        try:
            self._socket = _connect(where)
            self._authenticate()
        except (OSError, ValueError, Disconnected) as error:
            name = f"the {where} bus" if where in ("system", "session") else f"the bus at {where!r}"
            raise Disconnected(
                f"cannot connect to {name}: {getattr(error, 'strerror', '') or error}"
            ) from None
        self._tell_bus("Hello")
        self._tell_bus("AddMatch", f"sender='{_BUS}',member='NameOwnerChanged',arg0='{SERVICE}'")
        self._tell_bus("AddMatch", f"type='signal',sender='{SERVICE}'")

    def fileno(self) -> int:
        return self._socket.fileno()

    def call(self, path: str, member: str, signature: str = "", *args: Any) -> Any:
        """As `Client.call`. Signals that come before the reply are passed on meanwhile."""
        interface, _, name = member.rpartition(".")
        interface = interface if "." in interface else f"{SERVICE}.{interface}"
        serial = self._send((SERVICE, path, interface, name), signature, args)
        while (reply := self._next_reply()) is None or reply.fields[wire.REPLY_SERIAL] != serial:
            if reply is None:
                self._receive()
        if reply.fields[wire.SENDER] != _BUS:
            self._owner = reply.fields[wire.SENDER]
        body = reply.read_body()
        if reply.kind == wire.ERROR:
            raise _error(reply.fields[wire.ERROR_NAME], body)
        return body[0] if body else None

    def dispatch(self, *, readable: bool = False) -> None:
        """Pass on the signals that have come."""
        if readable:
            self._receive()
        while self._next_reply():
            pass

    def _authenticate(self) -> None:
        self._socket.sendall(b"\0AUTH EXTERNAL %s\r\n" % str(os.geteuid()).encode().hex().encode())
        while b"\r\n" not in self._incoming:
            self._receive()
        answer, _, self._incoming = self._incoming.partition(b"\r\n")
        if not answer.startswith(b"OK"):
            raise Disconnected("it does not accept this user")
        self._socket.sendall(b"BEGIN\r\n")

    def _tell_bus(self, member: str, *args: str) -> None:
        self._send((_BUS, "/org/freedesktop/DBus", _BUS, member), "s" * len(args), args)

    def _send(self, target: tuple[str, str, str, str], signature: str, args: tuple[Any, ...]) -> int:
        self._serial = self._serial % 0xFFFFFFFF + 1
        try:
            self._socket.sendall(
                wire.method_call(self._serial, target, signature, args), _socket.MSG_NOSIGNAL
            )
        except OSError:
            raise Disconnected("lost the connection to the bus") from None
        return self._serial

    def _receive(self) -> None:
        try:
            data = self._socket.recv(65536)
        except TimeoutError:
            raise Disconnected(f"no answer came in {PATIENCE} s") from None
        except OSError:
            data = b""
        if not data:
            raise Disconnected("lost the connection to the bus")
        self._incoming += data

    def _next_reply(self) -> wire.Message | None:
        """Among the messages that have been received, after passing on the signals before it."""
        while len(self._incoming) >= 16 and len(self._incoming) >= (size := wire.length_of(self._incoming)):
            message, self._incoming = wire.Message(self._incoming[:size]), self._incoming[size:]
            if message.kind in (wire.RETURN, wire.ERROR):
                return message
            if message.kind == wire.SIGNAL:
                self._signalled(message)
        return None

    def _signalled(self, message: wire.Message) -> None:
        sender, member = message.fields[wire.SENDER], message.fields[wire.MEMBER]
        if (sender, member) == (_BUS, "NameOwnerChanged"):
            self._owner = message.read_body()[2]
            self.on_signal(ROOT, member, [self._owner])
        elif sender == self._owner:  # any program can send us a signal that looks like cecd's
            self.on_signal(message.fields[wire.PATH], member, message.read_body())


def _error(name: str, body: list[Any]) -> errors.Error:
    if name.endswith(_ABSENT):
        return errors.Failed("cecd is not running; start it with `systemctl start cecd`")
    kind: type[errors.Error] = getattr(errors, name.rpartition(".")[2], errors.Failed)
    return kind(body[0] if body else name)


def _connect(where: str) -> _socket.socket:
    if where == "system":
        where = os.environ.get("DBUS_SYSTEM_BUS_ADDRESS") or "unix:path=/var/run/dbus/system_bus_socket"
    elif where == "session":
        usual = f"unix:path={os.environ.get('XDG_RUNTIME_DIR', f'/run/user/{os.geteuid()}')}/bus"
        where = os.environ.get("DBUS_SESSION_BUS_ADDRESS") or usual
    failure = OSError("give system, session or an address such as unix:path=/run/bus")
    for address in where.split(";"):
        transport, _, pairs = address.partition(":")
        for key, _, value in (pair.partition("=") for pair in pairs.split(",")):
            if transport == "unix" and key in ("path", "abstract"):
                first, *escaped = os.fsencode(value).split(b"%")
                path = first + b"".join(bytes([int(part[:2], 16)]) + part[2:] for part in escaped)
                connection = _socket.socket(_socket.AF_UNIX)
                try:
                    connection.connect(path if key == "path" else b"\0" + path)
                except OSError as error:
                    connection.close()
                    failure = error
                else:
                    connection.settimeout(PATIENCE)
                    return connection
    raise failure
