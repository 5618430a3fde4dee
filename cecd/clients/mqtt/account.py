"""Where the broker is, and how to log in to it."""

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path

from cecd.errors import InvalidArgs

PLAIN_PORT, TLS_PORT = 1883, 8883
CREDENTIAL = "cecd-mqtt.password"
MAX_PASSWORD = 65535  # bytes, in MQTT
_ADDRESS = re.compile(r"(?:(?P<name>[\w.-]+)|\[(?P<ipv6>[\w:.%]+)\])(?::(?P<port>[0-9]{1,5}))?")


@dataclass(frozen=True)
class Account:
    host: str
    port: int
    tls: ssl.SSLContext | None = None
    username: str | None = None
    password: bytes | None = field(default=None, repr=False)

    @classmethod
    def from_options(
        cls, broker: str, *, tls: bool, ca_file: Path | None, username: str | None, password_file: Path | None
    ) -> "Account":
        address = _ADDRESS.fullmatch(broker)
        if address is None or not 0 < int(address["port"] or 1) < 65536:
            # The text is not repeated, since a URL can hold a password.
            raise InvalidArgs("--broker takes HOST or HOST:PORT, such as hub.local or [::1]:1883")
        tls = tls or ca_file is not None
        port = int(address["port"] or (TLS_PORT if tls else PLAIN_PORT))
        password_file = password_file or _credential()
        if password_file and not username:
            raise InvalidArgs("there is a password but no user; give --username")
        return cls(
            address["name"] or address["ipv6"],
            port,
            _verifying_context(ca_file) if tls or port == TLS_PORT else None,
            username,
            _read_password(password_file) if password_file else None,
        )

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def _credential() -> Path | None:
    folder = os.environ.get("CREDENTIALS_DIRECTORY")
    return path if folder and (path := Path(folder, CREDENTIAL)).exists() else None


def _read_password(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            password = file.readline(MAX_PASSWORD + 2).rstrip(b"\r\n")
    except OSError as error:
        # Nor is the path, which can be a password that was given by mistake.
        raise InvalidArgs(f"cannot read the password file: {error.strerror}") from None
    if not 0 < len(password) <= MAX_PASSWORD:
        raise InvalidArgs(f"the first line of {path} must be a password of 1 to {MAX_PASSWORD} bytes")
    return password


def _verifying_context(ca_file: Path | None) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file)
    except ssl.SSLError:
        raise InvalidArgs(f"{ca_file} holds no certificate in PEM form") from None
    except OSError as error:
        raise InvalidArgs(f"cannot read {ca_file}: {error.strerror}") from None
