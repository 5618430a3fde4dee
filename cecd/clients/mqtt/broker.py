"""One MQTT 5 connection, on paho-mqtt 1.6 or 2, driven by the event loop.

A packet is read only after the one before has been dealt with. So a flood waits at the broker, not here.
"""

import asyncio
import ssl
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from paho.mqtt import client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from cecd.clients.mqtt.account import Account
from cecd.clients.mqtt.topics import Message
from cecd.errors import Failed
from cecd.tasks import Changes
from cecd.words import quoted

KEEPALIVE = 30
TICK = 5.0  # how often paho gets to send a ping or notice a missing answer
ANSWER_TIME = 15.0
MAX_PACKET = 4 << 20  # the broker discards larger ones; MQTT would allow 256 MiB
_FIRST_FAILURE = 0x80  # among MQTT's reason codes
_ADVICE = {
    0x84: "cecd-mqtt needs a broker with MQTT 5",
    0x86: "check the user and the password",
    0x87: "check the user and the password",
}


class Broker:
    """Once the connection is lost, whatever waits on it gives Failed."""

    def __init__(self, account: Account, client_id: str, will: Message) -> None:
        self.on_message: Callable[[Message], None] = lambda _: None
        self._account, self._will = account, will
        self._loop = asyncio.get_running_loop()
        self._changes = Changes()
        self._connack: Any = None  # its reason code
        self._subacks: dict[int, Any] = {}  # their reason codes, by packet id
        self._inbox: list[Message] = []
        # paho 1.6 has no such argument. For MQTT 5, its callbacks begin with the same ones as VERSION2's.
        versions = getattr(paho, "CallbackAPIVersion", None)
        version: dict[str, Any] = {"callback_api_version": versions.VERSION2} if versions else {}
        self._client: Any = paho.Client(client_id=client_id, protocol=paho.MQTTv5, **version)
        self._client.will_set(will.topic, will.payload, retain=will.retain)
        if account.username:
            self._client.username_pw_set(account.username, account.password)  # type: ignore[arg-type]
        if account.tls:
            self._client.tls_set_context(account.tls)

    async def __aenter__(self) -> "Broker":
        await self._connect()
        client = self._client
        client.on_connect, client.on_subscribe = self._on_connack, self._on_suback
        client.on_message = lambda _, __, it: self._inbox.append(Message(it.topic, it.payload, it.retain))
        client.on_socket_close = lambda _, __, sock: self._forget(sock)
        client.on_socket_register_write = lambda *_: None  # else paho writes, and can fail, inside publish
        self._loop.add_reader(client.socket(), self._read)
        self._flush()
        try:
            await self._answer(lambda: self._connack is not None)
        except BaseException:
            self._close()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._client.socket() is not None:
            self.publish(self._will)  # a broker drops the will of a client that says goodbye
            self._client.disconnect()
            self._step(self._client.loop_write)
        self._close()

    def publish(self, message: Message) -> None:
        if self._client.socket() is not None:
            self._client.publish(message.topic, message.payload, retain=message.retain)
            self._flush()

    async def subscribe(self, topic: str) -> bool:
        """Whether the broker allows it. Messages keep the retain flag that their sender gave them."""
        options = SubscribeOptions(noLocal=True, retainAsPublished=True)
        _, packet_id = self._client.subscribe(topic, options=options)
        self._flush()
        await self._answer(lambda: packet_id in self._subacks)
        return bool(self._subacks.pop(packet_id).value < _FIRST_FAILURE)

    async def drained(self) -> None:
        await self._changes.until(lambda: not self._client.want_write(), None)

    async def keep_alive(self) -> None:
        while True:
            await self._changes.until(lambda: False, TICK)
            self._step(self._client.loop_misc)

    async def _connect(self) -> None:
        """paho blocks in the name look-up and the TLS handshake. A daemon thread cannot hold up an exit."""
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.MaximumPacketSize = MAX_PACKET
        outcome = Future[None]()
        outcome.set_running_or_notify_cancel()

        def connect() -> None:
            try:
                self._client.connect(self._account.host, self._account.port, KEEPALIVE, properties=properties)
            except Exception as error:  # noqa: BLE001 - it is handed to the task that waits
                outcome.set_exception(Failed(_explain(error)))
            else:
                outcome.set_result(None)

        threading.Thread(target=connect, daemon=True).start()
        await asyncio.wrap_future(outcome)
        if self._client.socket() is None:
            raise self._loss()

    async def _answer(self, came: Callable[[], bool]) -> None:
        if not await self._changes.until(came, ANSWER_TIME):
            raise Failed("it does not answer")

    def _on_connack(self, _client: object, _data: object, _flags: object, reason: Any, *_: object) -> None:
        self._connack = reason

    def _on_suback(self, _client: object, _data: object, packet_id: int, reasons: Any, *_: object) -> None:
        self._subacks[packet_id] = reasons[0]

    def _read(self) -> None:
        self._step(self._client.loop_read)
        while self._inbox:
            self.on_message(self._inbox.pop(0))
        sock = self._client.socket()
        if isinstance(sock, ssl.SSLSocket) and sock.pending():  # decrypted already, so it wakes no reader
            self._loop.call_soon(self._read)

    def _step(self, step: Callable[[], object]) -> None:
        try:
            step()
        except Exception as error:  # noqa: BLE001 - paho raises all sorts at a malformed packet
            self._changes.close(Failed(f"it does not speak MQTT 5: {quoted(error)}"))
            self._close()
            return
        if self._client.socket() is None:
            self._changes.close(self._loss())
        else:
            self._flush()
            self._changes.notify()

    def _flush(self) -> None:
        if (sock := self._client.socket()) is None:
            return
        if self._client.want_write():
            self._loop.add_writer(sock, self._step, self._client.loop_write)
        else:
            self._loop.remove_writer(sock)

    def _loss(self) -> Failed:
        if self._connack is None:
            return Failed("it closed the connection" + ("" if self._account.tls else "; does it need --tls?"))
        code = getattr(self._connack, "value", self._connack)  # paho 1.6 has a bare number for an old broker
        if code < _FIRST_FAILURE:
            return Failed("the connection was lost")
        return Failed(f"it refused the connection ({self._connack}); {_ADVICE.get(code, 'see its log')}")

    def _forget(self, sock: Any) -> None:
        self._loop.remove_reader(sock)
        self._loop.remove_writer(sock)

    def _close(self) -> None:
        with suppress(OSError):
            self._client._sock_close()  # paho has no public way to close without a last write


def _explain(error: Exception) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate is not trusted ({error.verify_message}); check --broker and --ca-file"
    return getattr(error, "strerror", None) or str(error)
