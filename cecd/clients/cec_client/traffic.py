"""Frames and keys, as the script sees them: with this machine at the address that the script expects."""

from __future__ import annotations

import time

from cecd.clients.cec_client import names
from cecd.clients.cec_client.console import DEBUG, ERROR, TRAFFIC, Log
from cecd.clients.cec_client.names import AUDIO_SYSTEM, BROADCAST, TV
from cecd.errors import Error, NoPhysicalAddress, NotAcknowledged, Refused, Timeout

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from cecd.clients.cec_client.adapter import Adapter


class Traffic:
    def __init__(self, adapter: Adapter, role: names.Role, log: Log) -> None:
        self._adapter, self._role, self._log = adapter, role, log
        self._relayed: tuple[int, int, bytes] | None = None  # the frame of a `tx` that is under way
        self.has_failed = False  # in this command
        self._pressed_at = 0.0
        self._polled: dict[int, bool] = {}  # whether another device had each address
        adapter.on_signal = self._heard

    @property
    def own_address(self) -> int:
        """The one that cec-client would have claimed, going by the devices that cecd knows."""
        held, wanted = self._adapter.addresses, self._role.addresses
        # The TV's and the receiver's are never pretended, since those may be there unheard.
        taken = TV, AUDIO_SYSTEM, *self._adapter.peers
        free = [it for it in wanted if it not in taken and not self._polled.get(it)]
        return [*(it for it in held if it in wanted), *free, *held, BROADCAST][0]

    def is_own(self, address: int) -> bool:
        if address in self._adapter.addresses or address == BROADCAST:
            return address != BROADCAST
        if address == self.own_address and address not in self._polled:  # a device may have it unheard
            self.poll(address)
        return address == self.own_address

    def poll(self, address: int) -> bool:
        """Whether another device has the address."""
        self._polled[address] = address not in self._adapter.addresses and self.send(address)
        return self._polled[address]

    def send(self, destination: int, *payload: int) -> bool:
        """Whether it was acknowledged."""
        return self._exchange(destination, bytes(payload), None) is not None

    def ask(self, destination: int, question: int) -> bytes:
        """The operands of the answer, or none."""
        return (self._exchange(destination, bytes([question]), names.REPLIES[question]) or b"")[1:]

    def relay(self, frame: bytes) -> None:
        """A script's own frame. Whichever initiator it names is shown on it and on its answer."""
        initiator, destination, payload = frame[0] >> 4, frame[0] & 15, frame[1:]
        # Only a request brings the answer to a borrowed address, or before a single command exits.
        reply = names.REPLIES.get(payload[0]) if payload and self._log.level & TRAFFIC else None
        self._relayed = initiator, destination, payload
        try:
            self._exchange(destination, payload, reply)
        finally:
            self._relayed = None

    def report(self, error: Error) -> None:
        """Of a command's errors, only the first is shown. The rest mostly follow from it."""
        if isinstance(error, NotAcknowledged | Refused | Timeout):  # everyday outcomes, to a script
            self._log.add(DEBUG, str(error))
        elif not self.has_failed:
            self.has_failed = True
            self._log.add(ERROR, str(error))

    def _exchange(self, destination: int, payload: bytes, reply: int | None) -> bytes | None:
        adapter = self._adapter
        sender = next(iter(adapter.addresses), BROADCAST)
        options: dict[str, tuple[str, object]] = {"borrow": ("b", True)}
        if len(adapter.addresses) > 1:
            named = self._relayed[0] if self._relayed else self.own_address
            sender = named if named in adapter.addresses else sender
            options["initiator"] = "y", sender
        is_echoed = adapter.subscribed  # by cecd's Message signal
        if adapter.path and not is_echoed:
            self._show_frame(sender, destination, payload, sent=True)
        try:
            try:
                answer = self._call(destination, payload, reply, options)
            except NoPhysicalAddress:  # learning the TV's make can cause a new claim in mid-frame
                answer = self._call(destination, payload, reply, options)
        except Error as error:  # the command goes on, since wrappers wait for its line
            self.report(error)
            return None
        if answer and not is_echoed and destination != BROADCAST:  # else who answered is not known
            to_all = answer[0] in names.BROADCAST_REPLIES
            self._show_frame(destination, BROADCAST if to_all else sender, answer, sent=False)
        return answer

    def _call(self, destination: int, payload: bytes, reply: int | None, options: object) -> bytes:
        if reply is None:
            self._adapter.call("Transmit", "yaya{sv}", destination, payload, options)
            return b""
        return bytes(self._adapter.call("Request", "yayya{sv}", destination, payload, reply, options))

    def _heard(self, member: str, body: list[Any]) -> None:
        if member == "Message":
            self._show_frame(body[0], body[1], body[2], sent=body[3])
        elif member == "Key" and self._log.level & DEBUG:
            self._show_key(*body[1:])
        elif member == "PropertiesChanged" and "TvPower" in body[1]:
            old, new = (names.POWER.get(it["TvPower"], "unknown") for it in (self._adapter.values, body[1]))
            self._log.add(DEBUG, f"TV (0): power status changed from '{old}' to '{new}'")

    def _show_frame(self, initiator: int, destination: int, payload: bytes, *, sent: bool) -> None:
        held, ours = self._adapter.addresses, initiator if sent else destination
        is_to_all = not sent and destination == BROADCAST  # which is also the unregistered address
        if held and ours == held[0] and not is_to_all and self.own_address not in held:
            ours = self.own_address
        if self._relayed and self._relayed[2]:
            named, other, question = self._relayed
            if sent and (destination, payload) == (other, question):
                ours = named
            elif not sent and initiator == other and BROADCAST not in (named, destination):
                answer = bytes([names.REPLIES.get(question[0], names.FEATURE_ABORT)])
                refusal = bytes([names.FEATURE_ABORT, question[0]])
                ours = named if payload.startswith((answer, refusal)) else ours
        header = ours << 4 | destination if sent else initiator << 4 | ours
        self._log.add(TRAFFIC, f"{'<<' if sent else '>>'} {(bytes([header]) + payload).hex(':')}")

    def _show_key(self, word: str, action: str) -> None:
        now = time.monotonic()
        from cecd.clients.cec_client.labels import key_label

        name, code = key_label(word)
        if action == "release":
            self._log.add(DEBUG, f"key released: {name} ({code:x}) D:{(now - self._pressed_at) * 1000:.0f}ms")
            return
        if action == "press":
            self._pressed_at = now
        # The original prints both lines, and scripts pick one of them by its ending.
        down = 0xFF if action == "press" else code
        self._log.add(DEBUG, f"key pressed: {name} ({code:x}) current({down:x}) duration(0)")
        self._log.add(DEBUG, f"key pressed: {name} ({code:x}, 0)")
