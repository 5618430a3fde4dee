"""Calls into one node's driver, and what each errno means to a person."""

import errno
from collections.abc import Callable
from contextlib import closing
from enum import StrEnum
from typing import TypeVar

from cecd.errors import DeviceGone, Error, Failed, InUse, NotSupported, Timeout
from cecd.kernel.abi import Argument
from cecd.kernel.host import Handle, Host, Ioctls, Node
from cecd.kernel.worker import Worker

T = TypeVar("T")


class Status(StrEnum):
    PROBING = "probing"
    READY = "ready"
    DENIED = "denied"
    BUSY = "busy"
    UNRESPONSIVE = "unresponsive"
    UNSUPPORTED = "unsupported"


_NO_ACCESS = Status.DENIED, Failed, "cecd may not open {path}; give the video group access to it"
_NOT_ANSWERING = Status.UNRESPONSIVE, Timeout, "{path} is not answering; unplug it and plug it in again"
_GONE = Status.UNRESPONSIVE, DeviceGone, "{path} has gone; plug it in again"
_UNKNOWN_CALL = Status.UNSUPPORTED, NotSupported, "the driver of {path} does not support this ({reason})"
_OTHER = Status.UNRESPONSIVE, Failed, "{path} failed ({reason}); see the kernel's log, or plug it in again"
_ERRNOS: dict[int | None, tuple[Status, type[Error], str]] = {
    errno.EACCES: _NO_ACCESS,
    errno.EPERM: _NO_ACCESS,
    errno.EBUSY: (Status.BUSY, InUse, "{path} is in use by another program; close that program"),
    errno.ETIMEDOUT: _NOT_ANSWERING,
    errno.ENODEV: _GONE,
    errno.ENXIO: _GONE,
    errno.ENOENT: _GONE,
    errno.ENOTTY: _UNKNOWN_CALL,
    errno.EINVAL: _UNKNOWN_CALL,
}


class _WatchedHandle:
    """Each answer resets the worker's watchdog, so that a long list is not taken for a hang."""

    def __init__(self, handle: Handle, worker: Worker) -> None:
        self._handle, self._worker = handle, worker

    def ioctl(self, request: int, argument: Argument) -> None:
        try:
            self._handle.ioctl(request, argument)
        finally:
            self._worker.sign_of_life()


class NodeIo:
    def __init__(self, host: Host, node: Node, stall_changed: Callable[[bool], None]) -> None:
        self._host, self._node = host, node
        self.name = node.name
        self.worker = Worker(node.name, stall_changed)
        self._opens = 0  # cecd's own; only the thread counts it up

    def open(self) -> Handle:
        """It can block, so it is only for a job."""
        self._opens += 1
        try:
            return self._host.open(self._node)
        except OSError:
            self._opens -= 1
            raise

    def watch_others(self, opened: Callable[[], None]) -> Callable[[], None]:
        """Report when another program opens the node, until the function that this returns is called."""
        seen = self._opens

        def anyone_opened() -> None:
            nonlocal seen
            if seen < self._opens:
                seen += 1
            else:
                opened()

        return self._host.watch_opens(self._node, anyone_opened)

    def with_open_node(self, work: Callable[[Ioctls], T]) -> Callable[[], T]:
        """A job that opens the node, does the work and closes it."""

        def job() -> T:
            with closing(self.open()) as handle:
                return work(_WatchedHandle(handle, self.worker))

        return job

    async def call(self, job: Callable[[], T]) -> T:
        """Run a job on the device's thread, with an errno turned into the error for a caller."""
        try:
            return await self.worker.run(job)
        except OSError as error:
            raise self.explain(error) from None

    async def open_and_call(self, work: Callable[[Ioctls], T]) -> T:
        return await self.call(self.with_open_node(work))

    def explain(self, error: OSError) -> Error:
        _, kind, text = _ERRNOS.get(error.errno, _OTHER)
        return kind(text.format(path=self._node.path, reason=error.strerror))

    def diagnose(self, error: OSError) -> tuple[Status, str]:
        return _ERRNOS.get(error.errno, _OTHER)[0], str(self.explain(error))
