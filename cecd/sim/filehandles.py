"""What the kernel keeps for each open file of an adapter: its mode, its events and its messages."""

import errno
import select
from collections import deque
from dataclasses import dataclass, field

from cecd.kernel import cec
from cecd.kernel.abi import failure
from cecd.kernel.cec import Capability
from cecd.sim.driver import File

RECEIVE_QUEUE = 54
_EXCLUSIVE_FOLLOWER = (cec.CEC_MODE_EXCL_FOLLOWER, cec.CEC_MODE_EXCL_FOLLOWER_PASSTHRU)
_MONITOR_NEEDS = {
    cec.CEC_MODE_MONITOR_PIN: Capability.MONITOR_PIN,
    cec.CEC_MODE_MONITOR_ALL: Capability.MONITOR_ALL,
}


@dataclass(slots=True)
class _Handle:
    initiator: int = cec.CEC_MODE_INITIATOR
    follower: int = 0
    events: dict[int, cec.cec_event] = field(default_factory=dict)  # the latest of each kind
    messages: deque[cec.cec_msg] = field(default_factory=deque)


class FileHandles:
    def __init__(self, capabilities: int) -> None:
        self._capabilities = capabilities
        self._handles: dict[File, _Handle] = {}

    def add(self, file: File) -> None:
        self._handles[file] = _Handle()

    def remove(self, file: File) -> None:
        del self._handles[file]

    def set_mode(self, file: File, mode: int) -> None:
        _check_mode(mode, self._capabilities)
        initiator, follower = mode & cec.CEC_MODE_INITIATOR_MSK, mode & cec.CEC_MODE_FOLLOWER_MSK
        if initiator == cec.CEC_MODE_EXCL_INITIATOR and self._exclusive_initiator() not in (None, file):
            raise failure(errno.EBUSY)
        if follower in _EXCLUSIVE_FOLLOWER and self._exclusive_follower() not in (None, file):
            raise failure(errno.EBUSY)
        self._handles[file].initiator, self._handles[file].follower = initiator, follower

    def require_access(self, file: File) -> None:
        """EBUSY unless the file may transmit and configure. An exclusive follower always may."""
        initiator = self._exclusive_initiator()
        if file in (initiator, self._exclusive_follower()):
            return
        if initiator is not None or self._handles[file].initiator == cec.CEC_MODE_NO_INITIATOR:
            raise failure(errno.EBUSY)

    def followers(self) -> list[File]:
        """The files that get received messages."""
        if (exclusive := self._exclusive_follower()) is not None:
            return [exclusive]
        return [file for file, handle in self._handles.items() if handle.follower == cec.CEC_MODE_FOLLOWER]

    @property
    def passthrough(self) -> bool:
        """Whether a follower has taken over the questions that the kernel answers."""
        return any(each.follower == cec.CEC_MODE_EXCL_FOLLOWER_PASSTHRU for each in self._handles.values())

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

    def deliver(self, file: File, message: cec.cec_msg) -> None:
        if file in self._handles:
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

    def _exclusive_initiator(self) -> File | None:
        handles = self._handles.items()
        return next((file for file, each in handles if each.initiator == cec.CEC_MODE_EXCL_INITIATOR), None)

    def _exclusive_follower(self) -> File | None:
        return next(
            (file for file, each in self._handles.items() if each.follower in _EXCLUSIVE_FOLLOWER), None
        )


def _check_mode(mode: int, capabilities: int) -> None:
    initiator, follower = mode & cec.CEC_MODE_INITIATOR_MSK, mode & cec.CEC_MODE_FOLLOWER_MSK
    if mode != initiator | follower or initiator > cec.CEC_MODE_EXCL_INITIATOR:
        raise failure(errno.EINVAL)
    if follower >= cec.CEC_MODE_MONITOR_PIN:
        # Monitoring needs CAP_NET_ADMIN, which no caller of the simulator has.
        unsupported = _MONITOR_NEEDS.get(follower, 0) & ~capabilities
        raise failure(errno.EINVAL if initiator or unsupported else errno.EPERM)
    can_answer = initiator and capabilities & Capability.TRANSMIT
    if follower in (cec.CEC_MODE_FOLLOWER, *_EXCLUSIVE_FOLLOWER) and not can_answer:
        raise failure(errno.EINVAL)
