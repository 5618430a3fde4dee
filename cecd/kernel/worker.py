"""One device's thread.

Any open, poll or ioctl can block for good, through signals. So each device makes them here,
one at a time, and a hang costs this one thread however often the device is called. The thread
exists only while there is a job to do or a descriptor to listen to.
"""

import asyncio
import contextlib
import threading
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from cecd.errors import DeviceGone, Error, Timeout
from cecd.kernel.host import Handle

TIMEOUT = 5.0  # seconds in which a job gets no answer, before the device counts as hung

T = TypeVar("T")


class _Job(NamedTuple):
    work: Callable[[], Any]
    future: asyncio.Future[Any]


class Worker:
    def __init__(self, name: str, stall_changed: Callable[[bool], None]) -> None:
        self._name = name
        self._stall_changed = stall_changed
        self._loop = asyncio.get_running_loop()
        self._queue: deque[_Job] = deque()  # the first one is with the thread
        self._watchdog: asyncio.TimerHandle | None = None
        self.stalled = False
        # Shared with the thread, under the mutex:
        self._mutex = threading.Lock()
        self._handed: _Job | None = None
        self._listening: tuple[Handle, Callable[[int], bool]] | None = None
        self._last_sign = 0.0
        self._running = False
        self._closed = False

    def run(self, work: Callable[[], T]) -> asyncio.Future[T]:
        """Queue a job. Cancelling the future skips it, unless it has begun."""
        if self._closed or self.stalled:
            raise self._refusal()
        job = _Job(work, self._loop.create_future())
        self._queue.append(job)
        if len(self._queue) == 1:
            self._hand_over()
        return job.future

    def listen(self, handle: Handle, ready: Callable[[int], bool]) -> None:
        """From a job: own the handle, and between jobs give `ready` its poll bits until it says False."""
        with self._mutex:
            self._listening = handle, ready

    def sign_of_life(self) -> None:
        """From a job of many ioctls: the device has answered one more."""
        self._last_sign = self._loop.time()

    def post(self, callback: Callable[..., None], *args: object) -> None:
        """From the thread: call back on the loop, in order with the results of jobs."""
        with contextlib.suppress(RuntimeError):  # a hung device can outlive the loop
            self._loop.call_soon_threadsafe(self._deliver, callback, args)

    def close(self) -> None:
        """Fail what is queued and let the thread end. It is not waited for, since it may never."""
        with self._mutex:
            self._closed = True
            if self._listening:
                self._listening[0].interrupt()
        if self._watchdog:
            self._watchdog.cancel()
        self._fail_queue()

    def _deliver(self, callback: Callable[..., None], args: tuple[object, ...]) -> None:
        if not self._closed:
            callback(*args)

    def _refusal(self) -> Error:
        if self._closed:
            return DeviceGone(f"{self._name} was unplugged")
        return Timeout(f"{self._name} is not answering; unplug it and plug it in again")

    def _fail_queue(self) -> None:
        while self._queue:
            if not (future := self._queue.popleft().future).done():
                future.set_exception(self._refusal())

    def _hand_over(self) -> None:
        self._watchdog = self._loop.call_later(TIMEOUT, self._stall)
        with self._mutex:
            self._handed = self._queue[0]
            if self._listening:
                self._listening[0].interrupt()
            must_start, self._running = not self._running, True
        if must_start:
            threading.Thread(target=self._serve, name=self._name, daemon=True).start()

    def _stall(self) -> None:
        if (remaining := self._last_sign + TIMEOUT - self._loop.time()) > 0.01:
            self._watchdog = self._loop.call_later(remaining, self._stall)
            return
        self.stalled = True
        self._stall_changed(True)
        self._fail_queue()

    def _finished(self, result: object, error: Exception | None) -> None:
        if self.stalled:
            self.stalled = False
            self._stall_changed(False)
            return
        if self._watchdog:
            self._watchdog.cancel()
        future = self._queue.popleft().future
        if not future.done():
            if error is None:
                future.set_result(result)
            else:
                future.set_exception(error)
        if self._queue:
            self._hand_over()

    def _serve(self) -> None:
        while True:
            with self._mutex:
                job, self._handed = self._handed, None
                listening, closed = self._listening, self._closed
                if job is None and listening is None:
                    self._running = False
                    return
            if job is not None:
                self._do(job)
            elif listening is not None:
                handle, ready = listening
                if closed or not ready(handle.wait()):
                    with self._mutex:
                        self._listening = None
                    handle.close()

    def _do(self, job: _Job) -> None:
        try:
            result = None if job.future.done() else job.work()
        except Exception as error:  # noqa: BLE001 - the job's owner gets it
            self.post(self._finished, None, error)
        else:
            self.post(self._finished, result, None)
