"""What the kernel keeps for each open file of an adapter: its mode, its events and its messages."""

import errno
import select
from collections import deque
from dataclasses import dataclass, field

from cecd.kernel import cec
from cecd.sim.driver import File, failure

RECEIVE_QUEUE = 54


@dataclass(slots=True)
class _Handle:
    mode: int = cec.CEC_MODE_INITIATOR
    events: dict[int, cec.cec_event] = field(default_factory=dict)  # the latest of each kind
    messages: deque[cec.cec_msg] = field(default_factory=deque)


class FileHandles:
    def __init__(self) -> None:
        self._handles: dict[File, _Handle] = {}

    def add(self, file: File) -> None:
        self._handles[file] = _Handle()

    def remove(self, file: File) -> None:
        del self._handles[file]

    def set_mode(self, file: File, mode: int) -> None:
        if mode & 0xF == cec.CEC_MODE_EXCL_INITIATOR:
            self.require_access(file)
        self._handles[file].mode = mode

    def require_access(self, file: File) -> None:
        exclusive = [
            each for each, has in self._handles.items() if has.mode & 0xF == cec.CEC_MODE_EXCL_INITIATOR
        ]
        if exclusive not in ([], [file]):
            raise failure(errno.EBUSY)

    def followers(self) -> list[File]:
        return [file for file, has in self._handles.items() if has.mode & 0xF0]

    def readiness(self, file: File) -> int:
        handle = self._handles[file]
        return (select.POLLPRI if handle.events else 0) | (select.POLLIN if handle.messages else 0)

    def next_event(self, file: File) -> cec.cec_event:
        if not (events := self._handles[file].events):
            raise failure(errno.EAGAIN)
        return events.pop(next(iter(events)))

    def next_message(self, file: File) -> cec.cec_msg:
        if not (messages := self._handles[file].messages):
            raise failure(errno.EAGAIN)
        return messages.popleft()

    def deliver(self, file: File | None, message: cec.cec_msg) -> None:
        if file is not None and file in self._handles:
            messages = self._handles[file].messages
            messages.append(message)
            if len(messages) > RECEIVE_QUEUE:
                messages.popleft()
                self.lose_messages(file, 1)
            file.changed.notify_all()

    def lose_messages(self, file: File, count: int) -> None:
        event = cec.cec_event(event=cec.CEC_EVENT_LOST_MSGS)
        earlier = self._handles[file].events.get(event.event)
        event.lost_msgs.lost_msgs = count + (earlier.lost_msgs.lost_msgs if earlier else 0)
        self.post(file, event)

    def post(self, file: File, event: cec.cec_event) -> None:
        events = self._handles[file].events
        if event.event == cec.CEC_EVENT_STATE_CHANGE and event.event in events:
            event.flags |= cec.CEC_EVENT_FL_DROPPED_EVENTS
        events[event.event] = event
        file.changed.notify_all()
