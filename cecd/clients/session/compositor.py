"""What screen.py needs of a compositor."""

from enum import Enum, auto
from typing import Protocol


class Event(Enum):
    SCREEN_OFF = auto()
    INPUT = auto()


class Compositor(Protocol):
    screen_off: bool

    async def watch_for_input(self) -> None:
        """Ask for one INPUT, at the next key or movement."""
