"""The CEC line: one frame at a time, acknowledged by whoever holds its destination."""

from collections import deque
from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple, Protocol

from cecd.protocol.addresses import BROADCAST
from cecd.sim.driver import Clock


class Outcome(Enum):
    ACKNOWLEDGED = auto()
    NOT_ACKNOWLEDGED = auto()
    LINE_FAULT = auto()


class Station(Protocol):
    def holds(self, address: int) -> bool: ...

    def hear(self, frame: bytes) -> None: ...


class _Pending(NamedTuple):
    sender: Station | None
    frame: bytes
    done: Callable[[Outcome], None] | None


class Wire:
    def __init__(self, clock: Clock, byte_time: float) -> None:
        self.clock = clock
        self.byte_time = byte_time
        self.jammed = False  # while set, every frame fails, and is neither heard nor logged
        self.stations: list[Station] = []
        self.log: deque[tuple[Station | None, bytes]] = deque(maxlen=10_000)
        self._pending: deque[_Pending] = deque()

    @property
    def idle(self) -> bool:
        return not self._pending

    def send(
        self, sender: Station | None, frame: bytes, done: Callable[[Outcome], None] | None = None
    ) -> None:
        """`done` is told how the frame ended."""
        with self.clock.lock:
            self._pending.append(_Pending(sender, frame, done))
            if len(self._pending) == 1:
                self._begin()

    def _begin(self) -> None:
        self.clock.later(self.byte_time * len(self._pending[0].frame), self._end)

    def _end(self) -> None:
        sender, frame, done = self._pending.popleft()
        if self._pending:
            self._begin()
        destination, hearers = frame[0] & 0xF, []
        connected = sender is None or sender in self.stations
        if connected and self.jammed:
            if done is not None:
                done(Outcome.LINE_FAULT)
            return
        if connected:
            self.log.append((sender, frame))
            others = [station for station in self.stations if station is not sender]
            hearers = [
                station for station in others if destination == BROADCAST or station.holds(destination)
            ]
        if done is not None:
            done(Outcome.ACKNOWLEDGED if destination == BROADCAST or hearers else Outcome.NOT_ACKNOWLEDGED)
        if len(frame) > 1:
            for station in hearers:
                station.hear(frame)
