"""Frames and keys, for those who asked and still may. They are unicast, since people type PINs on remotes."""

import asyncio
from collections import deque
from collections.abc import Iterable
from typing import Any

from cecd.adapters.adapter import CecAdapter
from cecd.adapters.traffic import Event, FrameEvent
from cecd.api.authority import Action, Authority, passes_without_polkit
from cecd.api.names import CONTROL, path_of
from cecd.bus.callers import Caller
from cecd.bus.connection import Connection
from cecd.errors import Error, LimitsExceeded
from cecd.protocol.keys import KeyEvent
from cecd.words import not_one_of

TOPICS = ("messages", "keys")
MAX_SUBSCRIBERS = 64  # on one adapter
MAX_UNCHECKED = 256  # signals that wait for polkit, for one subscriber


class _Subscriber:
    def __init__(self) -> None:
        self.topics: set[str] = set()
        self.opcodes = b""  # that it answers in cecd's place
        self.unchecked: deque[tuple[str, str, list[Any]]] = deque(maxlen=MAX_UNCHECKED)
        self.down: tuple[int, str] | None = None  # the key whose press it has been sent
        self.checker: asyncio.Task[None] | None = None


class Subscriptions:
    """Those of one adapter."""

    def __init__(self, adapter: CecAdapter, connection: Connection, authority: Authority) -> None:
        self._adapter = adapter
        self._connection = connection
        self._authority = authority
        self._subscribers: dict[Caller, _Subscriber] = {}
        adapter.traffic.listeners.append(self._happened)

    def subscribe(self, caller: Caller, topics: Iterable[str]) -> None:
        known = _known(topics)
        self._subscriber(caller).topics |= known
        self._drop_if_idle(caller)

    def unsubscribe(self, caller: Caller, topics: Iterable[str]) -> None:
        known = _known(topics)
        if caller in self._subscribers:
            self._subscribers[caller].topics -= known
            self._drop_if_idle(caller)

    def delegate(self, caller: Caller, opcodes: bytes) -> None:
        self._subscriber(caller).opcodes = bytes(set(opcodes))
        self._drop_if_idle(caller)

    def close(self) -> None:
        for caller in list(self._subscribers):
            self._drop(caller)

    def _subscriber(self, caller: Caller) -> _Subscriber:
        if caller not in self._subscribers:
            if len(self._subscribers) >= MAX_SUBSCRIBERS:
                raise LimitsExceeded(f"an adapter has at most {MAX_SUBSCRIBERS} subscribers")
            self._subscribers[caller] = _Subscriber()
            caller.on_leaving[self] = lambda: self._drop(caller)
        return self._subscribers[caller]

    def _drop_if_idle(self, caller: Caller) -> None:
        subscriber = self._subscribers[caller]
        if caller.gone or not (subscriber.topics or subscriber.opcodes):
            self._drop(caller)
        self._update_delegated()

    def _drop(self, caller: Caller) -> None:
        self._release_held(caller)
        self._subscribers.pop(caller).unchecked.clear()
        del caller.on_leaving[self]
        self._update_delegated()

    def _update_delegated(self) -> None:
        self._adapter.traffic.follower.delegated = {
            op for each in self._subscribers.values() for op in each.opcodes
        }

    def _happened(self, event: Event) -> None:
        if not self._subscribers:
            return
        if isinstance(event, FrameEvent):
            frame = event.frame
            body = [frame.initiator, frame.destination, frame.payload, event.sent, str(frame)]
            self._publish("messages", ("Message", "yyaybs", body))
        elif isinstance(event, KeyEvent):
            self._publish("keys", ("Key", "yss", [event.initiator, event.key, event.action]))

    def _publish(self, topic: str, signal: tuple[str, str, list[Any]]) -> None:
        for caller, subscriber in self._subscribers.items():
            if topic not in subscriber.topics:
                continue
            if passes_without_polkit(caller, Action.CONTROL):
                self._emit(caller, signal)
                continue
            subscriber.unchecked.append(signal)
            if subscriber.checker is None or subscriber.checker.done():
                subscriber.checker = self._adapter.tasks.spawn(self._check(caller, subscriber))

    async def _check(self, caller: Caller, subscriber: _Subscriber) -> None:
        """Ask polkit afresh: a rule or the active session can change at any time."""
        while batch := list(subscriber.unchecked):
            subscriber.unchecked.clear()
            try:
                await self._authority.require(caller, [Action.CONTROL], interactive=False)
            except Error:
                if self._subscribers.get(caller) is subscriber:
                    self._release_held(caller)
                    subscriber.opcodes = b""  # it cannot answer what it no longer hears
                    self._update_delegated()
                continue
            for signal in batch if self._subscribers.get(caller) is subscriber else ():
                self._emit(caller, signal)

    def _emit(self, caller: Caller, signal: tuple[str, str, list[Any]]) -> None:
        """Each subscriber's keys balance, whenever it came and whatever it was not allowed to hear."""
        member, _, body = signal
        if member == "Key":
            subscriber, (initiator, key, action) = self._subscribers[caller], body
            if action == "press":
                self._release_held(caller)
            elif subscriber.down != (initiator, key):
                return
            subscriber.down = None if action == "release" else (initiator, key)
        self._connection.emit(path_of(self._adapter.node.name), CONTROL, *signal, to=caller.name)

    def _release_held(self, caller: Caller) -> None:
        if (down := self._subscribers[caller].down) is not None and not caller.gone:
            self._emit(caller, ("Key", "yss", [*down, "release"]))


def _known(topics: Iterable[str]) -> set[str]:
    for topic in topics:
        if topic not in TOPICS:
            raise not_one_of("topic", topic, TOPICS)
    return set(topics)
