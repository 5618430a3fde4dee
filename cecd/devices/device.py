"""What every node has: an identity, a status, and a way to be read."""

from __future__ import annotations

import asyncio
import errno
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import closing
from enum import StrEnum
from typing import NamedTuple, TypeVar

from cecd.config import Config
from cecd.devices.identity import Identities
from cecd.errors import DeviceGone, Error, Failed, InUse, NotSupported, Timeout
from cecd.kernel.abi import Argument
from cecd.kernel.host import Handle, Host, Ioctls, Node
from cecd.kernel.worker import Worker
from cecd.store import Store
from cecd.tasks import Tasks

log = logging.getLogger(__name__)

T = TypeVar("T")

QUICK_RETRIES = (0.05, 0.15, 0.4)  # a node can be announced just before it can be opened
SLOW_RETRIES = (1, 2, 4, 8, 16, 32, 64)  # for what another program holds: no event says that it let go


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


class Surroundings(NamedTuple):
    """What the registry lends each device."""

    host: Host
    store: Store
    config: Config
    identities: Identities
    changed: Callable[[Device], None]


class _Watched:
    """A handle whose every answer is a sign of life, so that a long list is not taken for a hang."""

    def __init__(self, handle: Handle, worker: Worker) -> None:
        self._handle, self._worker = handle, worker

    def ioctl(self, request: int, argument: Argument) -> None:
        try:
            self._handle.ioctl(request, argument)
        finally:
            self._worker.sign_of_life()


class Device(ABC):
    def __init__(self, node: Node, surroundings: Surroundings) -> None:
        self.node = node
        self.host = surroundings.host
        self.store = surroundings.store
        self.config = surroundings.config
        self._surroundings = surroundings
        self.hardware_id = surroundings.identities.attach(node.hardware)
        self.id = ""
        self._part = ""
        self.status, self.detail = Status.PROBING, ""
        self.driver = node.driver
        self.has_been_read = False
        self.gone = False
        self.tasks = Tasks(node.name)
        self.worker = Worker(node.name, self._stall_changed)
        self._prober: asyncio.Task[None] | None = None
        self._next_change = asyncio.Event()

    @property
    @abstractmethod
    def name(self) -> str:
        """The best name to show a person."""

    @abstractmethod
    async def _read(self) -> None:
        """Ask the kernel what the node is. Raises OSError."""

    def probe(self) -> None:
        """Read the node in the background."""
        if self._prober is not None:
            self._prober.cancel()
        self._prober = self.tasks.spawn(self._probe())

    async def refresh(self) -> None:
        """Read the node now. The status tells how that went."""
        try:
            await self._read()
        except OSError as error:
            self._set_status(*self._diagnose(error))
        else:
            self._was_read()

    def close(self) -> None:
        self.gone = True
        self.tasks.cancel()
        self.worker.close()
        self._surroundings.identities.release(self.id)
        self._surroundings.identities.detach(self.node.hardware)

    def changed(self) -> None:
        if not self.gone:
            self._next_change.set()
            self._next_change.clear()
            self._surroundings.changed(self)

    async def until(self, condition: Callable[[], object], patience: float) -> bool:
        """Wait for a change that makes the condition true, and say whether one came in time."""
        try:
            async with asyncio.timeout(patience):
                while not condition():
                    await self._next_change.wait()
        except TimeoutError:
            return bool(condition())
        return True

    async def call(self, work: Callable[[], T]) -> T:
        """Do work on the device's thread, with an errno turned into the error for a caller."""
        try:
            return await self.worker.run(work)
        except OSError as error:
            raise self.explain(error) from None

    async def ask(self, work: Callable[[Ioctls], T]) -> T:
        return await self.call(self.briefly(work))

    def explain(self, error: OSError) -> Error:
        _, kind, text = _ERRNOS.get(error.errno, _OTHER)
        return kind(text.format(path=self.node.path, reason=error.strerror))

    def briefly(self, work: Callable[[Ioctls], T]) -> Callable[[], T]:
        """Work on a descriptor that is open no longer than the work takes."""

        def job() -> T:
            with closing(self.host.open(self.node)) as handle:
                return work(_Watched(handle, self.worker))

        return job

    def _identify(self, part: str) -> None:
        """Set the part of the Id that tells this node from its siblings."""
        if self.node.function:
            part = f"if{self.node.function}-{part}"
        if part != self._part:
            self._part = part
            self._surroundings.identities.release(self.id)
            self.id = self._surroundings.identities.reserve(f"{self.hardware_id}/{part}")

    async def _probe(self) -> None:
        quick, slow = iter(QUICK_RETRIES), iter(SLOW_RETRIES)
        while True:
            try:
                await self._read()
            except Timeout:
                return  # the worker tells us when the device answers again
            except OSError as error:
                status, detail = self._diagnose(error)
            else:
                self._was_read()
                return
            if (delay := next(quick, 0.0)) == 0 or status is Status.UNSUPPORTED:
                self._set_status(status, detail)
                if status is not Status.BUSY or (delay := next(slow, 0)) == 0:
                    return
            await asyncio.sleep(delay)

    def _diagnose(self, error: OSError) -> tuple[Status, str]:
        return _ERRNOS.get(error.errno, _OTHER)[0], str(self.explain(error))

    def _was_read(self) -> None:
        self.has_been_read = True
        self._set_status(Status.READY, "")

    def _set_status(self, status: Status, detail: str) -> None:
        if detail and detail != self.detail:
            log.warning("%s: %s", self.node.name, detail)
        self.status, self.detail = status, detail
        self.changed()

    def _stall_changed(self, stalled: bool) -> None:
        if stalled:
            self._set_status(*self._diagnose(OSError(errno.ETIMEDOUT, "")))
        else:
            self.probe()
