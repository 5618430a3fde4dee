"""Keeps a connection to the broker, and carries states one way and commands the other."""

import asyncio
import logging
from contextlib import AsyncExitStack

from cecd.bus.mirror import Mirror
from cecd.clients.mqtt.account import Account
from cecd.clients.mqtt.broker import Broker
from cecd.clients.mqtt.commands import Commands
from cecd.clients.mqtt.discovery import Discovery
from cecd.clients.mqtt.entities import find, survey
from cecd.clients.mqtt.remote import forward_keys
from cecd.clients.mqtt.topics import OFFLINE, ONLINE, Message, Name, Topics
from cecd.errors import Error
from cecd.tasks import beside

log = logging.getLogger(__name__)

FIRST_PAUSE, LONGEST_PAUSE = 1, 60
STEADY_TIME = 30.0  # after a connection has lasted this long, the pauses start afresh
ANNOUNCE_GAP = 2.0  # between two answers to Home Assistant's start, which anyone on the broker can feign
OPTIONS_TIME = 1.0  # for Home Assistant to take in a select's new options


class Bridge:
    def __init__(self, mirror: Mirror, account: Account, topics: Topics, *, keys: bool) -> None:
        self._mirror, self._account, self._topics, self._keys = mirror, account, topics, keys
        self._devices = survey(mirror, keys=keys)
        self._discovery = Discovery(topics)
        self._commands = Commands(mirror.client, lambda name: find(self._devices, name))
        self._broker: Broker | None = None
        self._announce_due = asyncio.Event()
        self._home_assistant_started = asyncio.Event()
        self._options_sent = asyncio.Event()

    async def run(self) -> None:
        async with AsyncExitStack() as stack:
            await stack.enter_async_context(beside(self._follow_cecd()))
            await stack.enter_async_context(beside(self._commands.run()))
            if self._keys:
                await stack.enter_async_context(beside(forward_keys(self._mirror, self._emit)))
            await self._stay_connected()

    async def _follow_cecd(self) -> None:
        async for devices in self._mirror.changes.values(lambda: survey(self._mirror, keys=self._keys)):
            self._devices = devices
            self._announce_due.set()

    async def _stay_connected(self) -> None:
        loop, pause, said = asyncio.get_running_loop(), FIRST_PAUSE, ""
        will = Message(self._topics.status, OFFLINE)
        while True:
            connected_at = float("inf")
            try:
                async with Broker(self._account, self._topics.id, will) as self._broker:
                    log.info("connected to %s", self._account)
                    connected_at, said = loop.time(), ""
                    await self._serve(self._broker)
            except Error as error:
                if loop.time() - connected_at >= STEADY_TIME:
                    pause = FIRST_PAUSE
                if (line := f"{self._account}: {error}; trying again in {pause} s") != said:
                    log.warning("%s", said := line)
            self._broker = None
            await asyncio.sleep(pause)
            pause = min(2 * pause, LONGEST_PAUSE)

    async def _serve(self, broker: Broker) -> None:
        broker.on_message = self._heard
        # The configs come first, so that what is left from an earlier run is known before the announcement.
        for topic in (self._topics.configs, self._topics.home_assistant, self._topics.commands):
            if not await broker.subscribe(topic):
                log.warning("the broker refuses a subscription to %s; allow it there", topic)
        self._discovery.start_afresh()
        self._home_assistant_started.clear()
        self._announce_due.set()
        async with (
            beside(self._announce(broker)),
            beside(self._announce_at_each_start()),
            beside(self._repeat_select_states(broker)),
        ):
            await broker.keep_alive()

    async def _announce(self, broker: Broker) -> None:
        while await self._announce_due.wait():
            self._announce_due.clear()
            for message in self._discovery.changes(self._devices):
                broker.publish(message)
                if (config := self._topics.parse_config(message.topic)) and config[0] == "select":
                    self._options_sent.set()
            await broker.drained()  # a slow broker gets only the latest

    async def _announce_at_each_start(self) -> None:
        while await self._home_assistant_started.wait():
            self._home_assistant_started.clear()
            self._discovery.start_afresh()
            self._announce_due.set()
            await asyncio.sleep(ANNOUNCE_GAP)

    async def _repeat_select_states(self, broker: Broker) -> None:
        """Home Assistant reads a config later than the state that follows, and drops an unlisted option."""
        while await self._options_sent.wait():
            self._options_sent.clear()
            await asyncio.sleep(OPTIONS_TIME)
            for message in self._discovery.select_states(self._devices):
                broker.publish(message)

    def _heard(self, message: Message) -> None:
        if name := self._topics.parse_command(message.topic):
            self._commands.submit(name, message)
        elif message[:2] == (self._topics.home_assistant, ONLINE):
            self._home_assistant_started.set()
        elif message.payload and (config := self._topics.parse_config(message.topic)):
            self._discovery.learn(*config)
            self._announce_due.set()

    def _emit(self, name: Name, event: bytes) -> None:
        """A key that is pressed while the broker is away is not kept: it would act at the wrong time."""
        if self._broker is not None:
            self._broker.publish(Message(self._topics.of(name, "state"), event, retain=False))
