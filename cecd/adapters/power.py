"""The TV follows the machine through boot, sleep and shutdown; and the machine, if asked, follows the TV."""

import asyncio
import logging
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, repeat
from typing import Protocol
from weakref import WeakSet

from cecd.adapters.adapter import CecAdapter
from cecd.adapters.commands import Commands
from cecd.adapters.reconcile import Reason
from cecd.adapters.screen import expects_tv, stand_receiver_by, standby
from cecd.adapters.traffic import Event, FrameEvent
from cecd.adapters.turns import Turns
from cecd.adapters.wake import Wake
from cecd.devices.device import SLOW_RETRIES, Device
from cecd.devices.registry import Registry
from cecd.errors import DeviceGone, Error, NoPhysicalAddress, NotAcknowledged, NotConfigured
from cecd.protocol.opcodes import Op
from cecd.protocol.station import ECHO_TIME, TvWentOff
from cecd.tasks import Tasks

log = logging.getLogger(__name__)

OWNER = "cecd"
WAKE_DEADLINE = 60.0  # adapters can take this long to come back and find their address
WAKE_PAUSE = 3.0
STANDBY_DEADLINE = 1.8  # for all of it, however dead an adapter is
ASKING_TIMEOUT = 0.6
REPLIES_END = 0.4  # some machines are woken by any frame, and Standby draws replies
SPURIOUS_SLEEP = 5.0  # a machine that sleeps for less than this was woken by the wire, not by a person
RELEASE_DEADLINE = 1.0  # for held keys, when cecd stops
SLEEP_NEWS_DELAY = 0.5  # a frame queued across a sleep can arrive before the news of the sleep

_NOT_YET = (NoPhysicalAddress, NotAcknowledged, NotConfigured, DeviceGone)  # the adapter may yet be usable
_ASIDE = (Reason.ANOTHER_PROGRAM, Reason.UNSEEN_PROGRAM)


class Logind(Protocol):
    @property
    def running(self) -> bool: ...

    async def hold(self, locks: set[str]) -> None:
        """Hold delay locks on exactly these of `sleep` and `shutdown`."""

    async def perform(self, action: str) -> None: ...


@dataclass(slots=True)
class _Intent:
    """To wake the TV. It goes by Id, so it outlives an adapter that comes back under another number."""

    reason: str
    deadline: float
    only: set[str] | None = None
    done: set[str] = field(default_factory=set)


class Power:
    def __init__(self, registry: Registry, logind: Logind | None, boot_id: str, started_at: float) -> None:
        self._registry, self._logind, self._boot_id = registry, logind, boot_id
        self._loop = asyncio.get_running_loop()
        self._tasks = Tasks("power")
        self._intent = _Intent("boot", started_at + WAKE_DEADLINE, only=set())
        self._adapters: set[CecAdapter] = set()
        self._turns: WeakSet[Turns] = WeakSet()  # also of an adapter that has gone, while a wake awaits it
        self._wakes: dict[CecAdapter, asyncio.Task[None]] = {}
        self._going_down: asyncio.Task[None] | None = None
        self._locks: set[str] = set()
        self._released: set[str] = set()
        # Ids whose TV, at the last sleep, was off already or showed another source.
        self._left_alone: set[str] = set()
        self._needs_logind = False
        self._ignore_standby_until = self._tv_went_off_at = float("-inf")
        registry.observers.append(self._changed)

    async def close(self) -> None:
        self._registry.observers.remove(self._changed)
        await self._tasks.close()
        with suppress(TimeoutError):
            async with asyncio.timeout(RELEASE_DEADLINE):
                await self._release_keys()

    def logind_returned(self) -> None:
        """A logind that has started afresh will not finish what the last one announced."""
        self._released.clear()
        self._ignore_standby_until = min(self._ignore_standby_until, self._loop.time() + ECHO_TIME)
        self._update_locks(anyway=True)

    def going_down(self, lock: str, occasion: str | None) -> None:
        """`occasion` is the value of standby-on that this is, or none for a reboot."""
        self._intent.deadline = float("-inf")
        self._ignore_standby_until = float("inf")
        for task in (*self._wakes.values(), self._going_down):
            if task is not None:
                task.cancel()
        for turns in self._turns:
            turns.cancel_wakes()
        self._going_down = self._tasks.spawn(self._stand_by(lock, occasion))

    def back_up(self, lock: str, at: float, slept: float) -> None:
        """After a sleep, or a shutdown that was called off."""
        if self._going_down is not None:
            self._going_down.cancel()  # a Standby that has not gone yet must not go now
        self._ignore_standby_until = at + ECHO_TIME
        self._released.discard(lock)
        self._update_locks()
        if lock != "sleep":
            return
        if slept < 0.01:  # the suspend failed, and someone is there
            self._intent = _Intent("resume", at + WAKE_DEADLINE, done=self._left_alone)
        elif slept < SPURIOUS_SLEEP:
            log.info("slept for only %.1f s, so the TV is left off", slept)
        else:
            self._intent = _Intent("resume", at + WAKE_DEADLINE)
        for adapter in list(self._adapters):
            self._consider_waking(adapter)

    def _changed(self, adapter: Device) -> None:
        if not isinstance(adapter, CecAdapter) or not adapter.has_been_read:
            return
        if adapter.gone:
            self._adapters.discard(adapter)
            self._wakes.pop(adapter, None)
        else:
            if adapter.slot.record.boot != self._boot_id:  # its first sighting since boot
                adapter.slot.note(adapter.slot.record._replace(boot=self._boot_id))
                if self._intent.only is not None:
                    self._intent.only.add(adapter.id)
            if adapter not in self._adapters:
                self._adapters.add(adapter)
                self._turns.add(adapter.turns)
                adapter.traffic.listeners.append(partial(self._happened, adapter))
            self._consider_waking(adapter)
        self._update_locks()

    def _update_locks(self, *, anyway: bool = False) -> None:
        managed = [adapter.settings for adapter in self._adapters if adapter.managed]
        occasions = {occasion for settings in managed for occasion in settings.standby_on}
        locks = {"sleep" if occasion == "suspend" else "shutdown" for occasion in occasions} - self._released
        needs = bool(occasions) or any(
            "resume" in it.wake_on or it.on_tv_standby != "ignore" for it in managed
        )
        if self._logind is not None and (anyway or (locks, needs) != (self._locks, self._needs_logind)):
            self._locks, self._needs_logind = locks, needs
            self._tasks.spawn(self._hold(self._logind))

    async def _hold(self, logind: Logind) -> None:
        """Take the locks, and try again until they are held or other locks are wanted."""
        locks = self._locks
        for pause in chain(SLOW_RETRIES, repeat(SLOW_RETRIES[-1])):
            trouble = ""
            try:
                await logind.hold(self._locks)
            except Error as error:
                trouble = f"the TV cannot follow sleep and shutdown: {error}" if self._needs_logind else ""
            for adapter in list(self._adapters):
                adapter.problems.report("logind", trouble if adapter.managed else "")
            if not trouble or not logind.running:  # the bus tells us when logind comes
                return
            await asyncio.sleep(pause)
            if self._locks is not locks:
                return

    def _consider_waking(self, adapter: CecAdapter) -> None:
        intent = self._intent
        # Turning the setting on afterwards is no reason to wake, and nor is getting the adapter back.
        unwanted = intent.reason not in adapter.settings.wake_on
        if (
            unwanted and (adapter.managed or not adapter.awaits_connector)
        ) or adapter.reconciler.reason in _ASIDE:
            intent.done.add(adapter.id)
        due = intent.only is None or adapter.id in intent.only
        due = due and adapter.id not in intent.done and self._loop.time() < intent.deadline
        idle = adapter not in self._wakes or self._wakes[adapter].done()
        if due and idle and adapter.managed:
            self._wakes[adapter] = adapter.tasks.spawn(self._wake(adapter, intent))

    async def _wake(self, adapter: CecAdapter, intent: _Intent) -> None:
        cancelled, has_tv = adapter.turns.wakes_cancelled, expects_tv(adapter)
        while self._loop.time() < intent.deadline and cancelled == adapter.turns.wakes_cancelled:
            if adapter.id in intent.done:  # the setting has been turned off, or another program has come
                return
            try:
                # A TV can be slow to answer, and the receiver must not be woken in its place.
                awaits_tv = has_tv and self._loop.time() + 3 * WAKE_PAUSE < intent.deadline
                await Wake(
                    Commands(adapter, OWNER), awaits_tv=awaits_tv, after_sleep=intent.reason == "resume"
                ).run()
                log.info("%s: woke the TV at %s", adapter.node.name, intent.reason)
            except Error as error:
                if isinstance(error, _NOT_YET) or (adapter.managed and not adapter.state.addresses):
                    await asyncio.sleep(WAKE_PAUSE)
                    continue
                log.warning("%s: could not wake the TV: %s", adapter.node.name, error)
            break
        else:
            log.warning("%s: gave up waking the TV at %s", adapter.node.name, intent.reason)
        intent.done.add(adapter.id)

    async def _stand_by(self, lock: str, occasion: str | None) -> None:
        async def tell(adapter: CecAdapter) -> None:
            try:
                commands = Commands(adapter, OWNER)
                if tv_was_first:
                    if adapter.settings.receiver == "follow" and await stand_receiver_by(commands):
                        await asyncio.sleep(REPLIES_END)
                elif await standby(commands, force=False, timeout=ASKING_TIMEOUT):
                    await asyncio.sleep(REPLIES_END)
                else:
                    self._left_alone.add(adapter.id)
            except Error as error:
                log.warning("%s: could not switch the TV off: %s", adapter.node.name, error)

        tv_was_first = self._loop.time() - self._tv_went_off_at < 2 * ECHO_TIME
        self._left_alone = {adapter.id for adapter in self._adapters if tv_was_first}
        wanting = [it for it in self._adapters if it.managed and occasion in it.settings.standby_on]
        with suppress(TimeoutError):
            async with asyncio.timeout(STANDBY_DEADLINE):
                await asyncio.gather(self._release_keys(), *map(tell, wanting))
        self._tv_went_off_at = float("-inf")
        self._released.add(lock)
        self._update_locks()

    async def _release_keys(self) -> None:
        """Some devices go on repeating a key until they get its release."""
        every = [adapter.turns for adapter in self._adapters]
        for turns in every:
            turns.end_keys()
        for turns in every:
            await turns.keys_released()

    def _happened(self, adapter: CecAdapter, event: Event) -> None:
        now = self._loop.time()
        if isinstance(event, FrameEvent) and event.sent and event.frame.opcode == Op.STANDBY:
            self._ignore_standby_until = max(self._ignore_standby_until, now + ECHO_TIME)
        elif (
            isinstance(event, TvWentOff)
            and now >= self._ignore_standby_until
            and adapter.settings.on_tv_standby != "ignore"
        ):
            self._tasks.spawn(self._follow_tv(adapter, now))

    async def _follow_tv(self, adapter: CecAdapter, heard_at: float) -> None:
        await asyncio.sleep(SLEEP_NEWS_DELAY)
        action = adapter.settings.on_tv_standby
        if heard_at < self._ignore_standby_until or action == "ignore":
            return
        self._tv_went_off_at = self._loop.time()
        self._ignore_standby_until = self._tv_went_off_at + ECHO_TIME
        log.info("%s: the TV went off, so: %s", adapter.node.name, action)
        try:
            if self._logind is not None:
                await self._logind.perform(action)
            adapter.problems.report("on-tv-standby", "")
        except Error as error:
            self._tv_went_off_at = float("-inf")
            adapter.problems.report(
                "on-tv-standby", f"the last time that the TV went off, {action} failed: {error}"
            )
