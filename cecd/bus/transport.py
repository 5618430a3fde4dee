"""From a bus's address to an authenticated socket."""

import asyncio
import errno
import os
import socket

from cecd.bus import library
from cecd.errors import Failed

TIMEOUT = 25.0
MAX_LINE = 1024


async def connect(where: str) -> socket.socket:
    """To `system`, `session` or an address."""
    is_named = where in ("system", "session")
    try:
        *others, last = library.parse_address(_address_of(where) if is_named else where)
        async with asyncio.timeout(TIMEOUT):
            for alternative in others:
                try:
                    return await _open(*alternative)
                except OSError:
                    continue
            return await _open(*last)
    except (OSError, ValueError, KeyError) as error:
        reason = getattr(error, "strerror", None) or str(error) or "no answer"
        name = f"the {where} bus" if is_named else f"the bus at {where!r}"
        raise Failed(f"cannot connect to {name}: {reason}") from None


def _address_of(bus: str) -> str:
    """dbus-next does not know the session bus's usual place, which counts when its variable is not set."""
    folder = os.environ.get("XDG_RUNTIME_DIR")
    if bus == "session" and folder and not os.environ.get("DBUS_SESSION_BUS_ADDRESS"):
        return f"unix:path={folder}/bus"
    return library.usual_address(bus)


async def _open(transport: str, options: dict[str, str]) -> socket.socket:
    place: str | tuple[str, int]
    match transport, options:
        case "unix", {"path": path}:
            place = path
        case "unix", {"abstract": name}:
            place = f"\0{name}"
        case "tcp", {"host": host, "port": port}:
            place = host, int(port)
        case _:
            raise ValueError("the address is not one like unix:path=/run/dbus/system_bus_socket")
    sock = socket.socket(socket.AF_UNIX if transport == "unix" else socket.AF_INET)
    try:
        sock.settimeout(TIMEOUT)
        while (code := sock.connect_ex(place)) == errno.EAGAIN and transport == "unix":
            await asyncio.sleep(0.05)  # the bus's backlog is full
        if code:
            raise OSError(code, os.strerror(code))
        sock.setblocking(False)
        await _ask(sock, f"\0AUTH EXTERNAL {str(os.geteuid()).encode().hex()}", b"OK ")
        await _ask(sock, "NEGOTIATE_UNIX_FD", b"AGREE_UNIX_FD")
        await asyncio.get_running_loop().sock_sendall(sock, b"BEGIN\r\n")
    except BaseException:
        sock.close()
        raise
    return sock


async def _ask(sock: socket.socket, line: str, expected: bytes) -> None:
    loop, answer = asyncio.get_running_loop(), b""
    await loop.sock_sendall(sock, f"{line}\r\n".encode())
    while not answer.endswith(b"\r\n") and len(answer) < MAX_LINE:
        if not (more := await loop.sock_recv(sock, MAX_LINE)):
            raise ConnectionResetError("it hung up during authentication")
        answer += more
    if not answer.startswith(expected):
        raise PermissionError("it refused the authentication")
