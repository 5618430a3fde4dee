"""What every node has: an identity, a status, and a way to be read."""

from __future__ import annotations

import asyncio
import errno
import logging
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from cecd.config import Config
from cecd.devices.identity import Identities, former_hardware_id
from cecd.devices.io import NodeIo, Status
from cecd.devices.problems import Problems
from cecd.errors import DeviceGone, Timeout
from cecd.kernel.host import Host, Node
from cecd.store import Store
from cecd.tasks import Changes, Tasks

log = logging.getLogger(__name__)

QUICK_RETRIES = (0.05, 0.15, 0.4)  # a node can be announced just before it can be opened
SLOW_RETRIES = (1, 2, 4, 8, 16, 32, 64)  # for what another program holds: no event says that it let go


class DeviceContext(NamedTuple):
    """What the registry hands to each device."""

    host: Host
    store: Store
    config: Config
    identities: Identities
    changed: Callable[[Device], None]


class Device(ABC):
    def __init__(self, node: Node, context: DeviceContext) -> None:
        self.node = node
        self.host = context.host
        self.store = context.store
        self.config = context.config
        self._context = context
        self.hardware_id = context.identities.attach(node.hardware)
        self.id = ""
        self._part = self.former_id = ""
        self.status, self.detail = Status.PROBING, ""
        self.driver = node.driver
        self.has_been_read = False
        self.gone = False
        self.problems = Problems(node.name, self.changed)
        self.tasks = Tasks(node.name)
        self.io = NodeIo(self.host, node, self._stall_changed)
        self._prober: asyncio.Task[None] | None = None
        self._changes = Changes()

    @property
    @abstractmethod
    def name(self) -> str:
        """The best name to show a person."""

    @property
    def other_names(self) -> tuple[str, ...]:
        """Besides its Id and its node's name and path."""
        return (*self.node.links, self.former_id) if self.former_id else self.node.links

    @property
    def plug_in(self) -> str:
        """A name that stays through a restart of cecd, and differs after a replug or a reboot."""
        return f"{self.host.boot_id()}/{self.node.instance}"

    @abstractmethod
    async def _read(self) -> None:
        """Ask the kernel what the node is. Raises OSError."""

    def displays_changed(self) -> None:
        """A display connector has appeared, or has had a hotplug."""

    def resumed(self) -> None:
        """The machine has been asleep."""

    async def reload(self) -> None:
        """The settings files have been read again."""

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
            self._set_status(*self.io.diagnose(error))
        else:
            self._was_read()

    def close(self) -> None:
        self.gone = True
        self._changes.close(DeviceGone(f"{self.node.name} was unplugged"))
        self.tasks.cancel()
        self.io.worker.close()
        self._context.identities.release(self.id)
        self._context.identities.detach(self.node.hardware)

    def changed(self) -> None:
        if not self.gone:
            self._changes.notify()
            self._context.changed(self)

    async def until(self, condition: Callable[[], object], timeout: float) -> bool:
        """Wait for a change that makes the condition true, and say whether one came in time."""
        return await self._changes.until(condition, timeout)

    def _ranked(self, part: str) -> str:
        return f"{part}-{self.node.rank + 1}" if self.node.rank else part

    def _identify(self, part: str, section: str | None = None, *, former_part: str | None = None) -> None:
        """Set the part of the Id that tells this node from its siblings.

        If the first release gave the node another Id, its record in that section of the store carries over.
        """
        if part == self._part:
            return
        function = f"if{self.node.function}-" if self.node.function else ""
        identities = self._context.identities
        identities.release(self.id)
        self._part, self.id = part, identities.reserve(f"{self.hardware_id}/{function}{part}")
        former_hardware = former_hardware_id(self.node.hardware)
        if section is not None and (former_hardware or former_part not in (None, part)):
            former_id = f"{former_hardware or self.hardware_id}/{function}{former_part or part}"
            self.former_id = identities.succeed(section, self.id, former_id)

    async def _probe(self) -> None:
        quick, slow = iter(QUICK_RETRIES), iter(SLOW_RETRIES)
        while True:
            try:
                await self._read()
            except Timeout:
                return  # the worker tells us when the device answers again
            except OSError as error:
                status, detail = self.io.diagnose(error)
            else:
                self._was_read()
                return
            if (delay := next(quick, 0.0)) == 0 or status is Status.UNSUPPORTED:
                self._set_status(status, detail)
                if status is not Status.BUSY or (delay := next(slow, 0)) == 0:
                    return
            await asyncio.sleep(delay)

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
            self._set_status(*self.io.diagnose(OSError(errno.ETIMEDOUT, "")))
        else:
            self.probe()
