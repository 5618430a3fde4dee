"""The names of topics. No text from a device or a user of cecd is ever part of one."""

import hashlib
import re
from typing import NamedTuple

ONLINE, OFFLINE = b"online", b"offline"
_WORD = "[a-z0-9-]{1,40}"


class Message(NamedTuple):
    topic: str
    payload: bytes
    retain: bool = True


class Name(NamedTuple):
    """Which entity."""

    device: str
    key: str

    def __str__(self) -> str:
        return f"{self.device}/{self.key}"


def token(kind: str, text: str) -> str:
    """A word that stands for any text, the same each time."""
    return f"{kind}-{hashlib.sha256(text.encode()).hexdigest()[:10]}"


class Topics:
    def __init__(self, node: str, discovery_prefix: str) -> None:
        self.node, self.id = node, f"cecd-{node}"
        self._discovery = discovery_prefix
        self.status = f"cecd/{node}/status"
        self.home_assistant = f"{discovery_prefix}/status"
        self.commands = self.of(Name("+", "+"), "set")
        self.configs = f"{discovery_prefix}/+/{self.id}/+/config"
        self._command = re.compile(re.escape(self.commands).replace(r"\+", "([^/]*)"))
        self._config = re.compile(
            rf"{re.escape(discovery_prefix)}/([a-z_]{{1,40}})/{re.escape(self.id)}/({_WORD})_({_WORD})/config"
        )

    def of(self, name: Name, leaf: str) -> str:
        """The leaves are `state`, `set` and `availability`."""
        return f"cecd/{self.node}/{name}/{leaf}"

    def config(self, component: str, name: Name) -> str:
        return f"{self._discovery}/{component}/{self.id}/{name.device}_{name.key}/config"

    def parse_command(self, topic: str) -> Name | None:
        return Name(*match.groups()) if (match := self._command.fullmatch(topic)) else None

    def parse_config(self, topic: str) -> tuple[str, Name] | None:
        return (match[1], Name(match[2], match[3])) if (match := self._config.fullmatch(topic)) else None
