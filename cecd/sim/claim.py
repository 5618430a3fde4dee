"""A claim of logical addresses: the kernel polls each candidate, and takes one that nobody acknowledges."""

from collections.abc import Callable, Generator

from cecd.kernel import cec
from cecd.protocol.addresses import ADDRESSES, UNREGISTERED, AddressType
from cecd.protocol.configuration import VERSIONS, Flag
from cecd.sim.addresses import Addresses

_BACKUP = (12, 13)
_GIVEN_UP = cec.CEC_TX_STATUS_ABORTED | cec.CEC_TX_STATUS_TIMEOUT
_ANSWERED = cec.CEC_TX_STATUS_OK | cec.CEC_TX_STATUS_NACK


class Claim:
    def __init__(self, addresses: Addresses, program_address: Callable[[int], bool]) -> None:
        """`program_address` gives the driver each free address, and returns whether it accepted it."""
        self._addresses = addresses
        self._program_address = program_address
        self.moved = False  # a new physical address has arrived since the claim began
        self._steps = self._run()

    def first_poll(self) -> int | None:
        return next(self._steps, None)

    def next_poll(self, tx_status: int) -> int | None:
        """The next address to poll, given the status of the last poll. None ends the claim."""
        try:
            return self._steps.send(tx_status)
        except StopIteration:
            return None

    def _run(self) -> Generator[int, int, None]:
        addresses, asked = self._addresses, self._addresses.log_addrs
        unregistered = asked.log_addr_type[0] == AddressType.UNREGISTERED
        finished = self._has_physical_address() if unregistered else (yield from self._poll_every_type())
        if not finished:
            addresses.release()
            addresses.previous.clear()
        elif not addresses.mask and (unregistered or asked.flags & Flag.ALLOW_UNREGISTERED_FALLBACK):
            addresses.held[0] = UNREGISTERED

    def _poll_every_type(self) -> Generator[int, int, bool]:
        """False if the claim was cut short."""
        addresses, slot = self._addresses, 0
        while slot < addresses.log_addrs.num_log_addrs:
            for index, address in enumerate(self._candidates(slot)):
                if addresses.holds(address):
                    continue
                status = yield from self._poll(address)
                # The kernel starts again only after a type's first candidate. After a later one, it fails.
                if self.moved and index == 0:
                    self.moved, slot = False, -1
                    addresses.release()
                    break
                if status & _GIVEN_UP:
                    return False
                if status & cec.CEC_TX_STATUS_NACK:
                    addresses.held[slot] = addresses.previous[slot] = address
                    if not self._program_address(address):
                        return False
                    break
            slot += 1
        return True

    def _poll(self, address: int) -> Generator[int, int, int]:
        """After two line faults the address is passed over, just as if it were taken."""
        for _ in range(2):
            status = yield address
            if self.moved or not self._has_physical_address():
                return cec.CEC_TX_STATUS_ABORTED
            if status & (_ANSWERED | _GIVEN_UP):
                break
        return status

    def _has_physical_address(self) -> bool:
        return self._addresses.phys_addr != cec.CEC_PHYS_ADDR_INVALID

    def _candidates(self, slot: int) -> list[int]:
        """The address that the slot had before comes first, unless it was a backup."""
        addresses = self._addresses
        kind = AddressType(addresses.log_addrs.log_addr_type[slot])
        if kind is AddressType.TV and addresses.phys_addr != 0:
            kind = AddressType.SPECIFIC
        previous = addresses.previous.pop(slot, None)
        usual = sorted(ADDRESSES[kind], key=lambda address: address != previous)
        if kind is AddressType.TV:
            return [*usual, *ADDRESSES[AddressType.SPECIFIC]]
        backed_up = (
            addresses.log_addrs.cec_version == VERSIONS["2.0"] and kind is not AddressType.AUDIO_SYSTEM
        )
        return [*usual, *_BACKUP] if backed_up else usual
