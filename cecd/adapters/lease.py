"""Addresses that callers need for a while, on an adapter that nobody has configured."""

import asyncio
from collections.abc import Callable
from typing import NamedTuple

from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import Request

LINGER = 5.0  # so that a script with several one-liners pays for one claim


class Terms(NamedTuple):
    request: Request
    physical_address: PhysicalAddress  # for an adapter that needs one, while no display gives it


class Lease:
    """Callers share it, on the terms of the first."""

    def __init__(self, ended: Callable[[], None]) -> None:
        self.terms: Terms | None = None
        self._ended = ended
        self._holders: set[str] = set()
        self._timer: asyncio.TimerHandle | None = None

    def join(self, holder: str, terms: Terms) -> None:
        self._stop_timer()
        self._holders.add(holder)
        self.terms = self.terms or terms

    def leave(self, holder: str) -> None:
        if self._holders == {holder}:
            self._timer = asyncio.get_running_loop().call_later(LINGER, self._run_out)
        self._holders.discard(holder)

    def cancel(self) -> None:
        self._stop_timer()
        self._holders.clear()
        self.terms = None

    def _run_out(self) -> None:
        self.cancel()
        self._ended()

    def _stop_timer(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
