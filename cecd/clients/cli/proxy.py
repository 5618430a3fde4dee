"""What every command shares: the connection, choosing a device, and how errors are shown."""

from __future__ import annotations

import asyncio
import functools
import os
import signal
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Concatenate, ParamSpec

import click

from cecd.bus.client import Client, Objects, Signal, typed
from cecd.bus.names import PROPERTIES, ROOT, SERVICE
from cecd.clients.cli import output
from cecd.errors import Error, Failed, NotFound, NotSupported
from cecd.words import natural

P = ParamSpec("P")


@dataclass
class Preferences:
    bus: str = field(default_factory=lambda: os.environ.get("CECD_BUS") or "system")
    json: bool = False


@dataclass(frozen=True)
class BusObject:
    """One of cecd's objects. Indexing finds a property on whichever interface has it."""

    path: str
    interfaces: dict[str, dict[str, Any]]

    @property
    def name(self) -> str:
        return Path(self["Node"]).name if self.has("Device1") else self.path.removeprefix(ROOT + "/")

    def has(self, interface: str) -> bool:
        return f"{SERVICE}.{interface}" in self.interfaces

    def get(self, name: str, default: Any = None) -> Any:
        return next((values[name] for values in self.interfaces.values() if name in values), default)

    def __getitem__(self, name: str) -> Any:
        return self.get(name, "")

    def json(self) -> dict[str, Any]:
        return {"path": self.path, "interfaces": self.interfaces}


def devices_in(objects: Objects) -> list[BusObject]:
    items = (BusObject(path, interfaces) for path, interfaces in objects.items())
    return sorted((item for item in items if item.has("Device1")), key=lambda item: natural(item.name))


class Proxy:
    def __init__(self, client: Client, json: bool) -> None:
        self.client = client
        self.call = client.call
        self.json = json

    async def devices(self) -> list[BusObject]:
        return devices_in(await self.client.objects())

    async def write(self, item: BusObject, member: str, signature: str, value: object) -> None:
        """Set a property, such as `V4l2Device1.Alias`."""
        interface, _, name = member.partition(".")
        variant = typed({name: value}, {name: signature})[name]
        await self.call(item.path, f"{PROPERTIES}.Set", "ssv", f"{SERVICE}.{interface}", name, variant)

    async def refresh_virtual(self, devices: list[BusObject]) -> bool:
        """A loopback device changes with its producer, unannounced. Returns whether there was one."""
        virtual = [it for it in devices if it["Kind"] == "v4l2" and "/devices/virtual/" in it["SysfsPath"]]
        for device in virtual:
            with suppress(Error):  # looking needs no permission, so this asks for no password
                await Client(self.client.connection, interactive=False).call(device.path, "Device1.Refresh")
        return bool(virtual)

    async def reread(self, item: BusObject) -> BusObject:
        return await self.device(item.name)

    async def device(self, text: str) -> BusObject:
        try:
            path = await self.call(ROOT, "Manager1.FindDevice", "s", text)
        except Error:
            if (target := os.path.realpath(text)) == str(Path(text).absolute()):  # not a link
                raise
            path = await self.call(ROOT, "Manager1.FindDevice", "s", target)
        if (interfaces := (await self.client.objects()).get(path)) is None:
            raise NotFound(f"{text} was unplugged")
        return BusObject(path, interfaces)

    async def choose(
        self, text: str | None, kind: str, noun: str, *preferences: Callable[[BusObject], object]
    ) -> BusObject:
        """The named device, or the only one of its kind, or the only one that the preferences leave."""
        found = [await self.device(text)] if text is not None else await self.devices()
        fitting = [item for item in found if kind in ("", item["Kind"])]
        for prefer in preferences:
            fitting = [item for item in fitting if prefer(item)] or fitting
        if not fitting:
            raise NotFound(f"{found[0].name} is not a {noun}" if text is not None else f"there is no {noun}")
        if len(fitting) > 1:
            raise click.UsageError(f"say which {noun}: {', '.join(item.name for item in fitting)}")
        if kind and len(fitting[0].interfaces) == 1:
            raise NotSupported(fitting[0]["StatusDetail"] or f"{fitting[0].name} has not answered yet")
        return fitting[0]

    async def adapter(self, text: str | None) -> BusObject:
        return await self.choose(
            text, "cec", "CEC adapter", lambda it: it["PhysicalAddress"], lambda it: it["Managed"]
        )

    async def camera(self, text: str | None) -> BusObject:
        return await self.choose(
            text,
            "v4l2",
            "camera",
            lambda it: it["Primary"],
            lambda it: it["Role"] == "capture",
            lambda it: it["Function"] == "cam-sensor",
        )

    def done(self, device: BusObject, line: str = "", /, **facts: object) -> None:
        """Print a command's outcome: the line for a person, or the facts as JSON."""
        if self.json:
            output.as_json({"path": device.path, **facts})
        elif line:
            output.say(line)

    async def follow(self, signals: asyncio.Queue[Signal]) -> AsyncIterator[Signal]:
        """The signals, until the bus goes away."""
        closed = asyncio.create_task(self.client.connection.closed.wait())
        closed.add_done_callback(lambda _: signals.put_nowait(Signal("", "", [])))
        try:
            while (heard := await signals.get()).member:
                yield heard
        finally:
            closed.cancel()
        raise Failed("lost the connection to the bus")


def _remember(context: click.Context, option: click.Parameter, value: object) -> None:
    if value and option.name:
        setattr(context.ensure_object(Preferences), option.name, value)


# On the group and on each command, so that they can stand before or after the command's name.
bus_option = click.option(
    "--bus",
    metavar="system|session|ADDRESS",
    expose_value=False,
    callback=_remember,
    help="Where cecd is (default: $CECD_BUS, or system).",
)
json_option = click.option(
    "--json", is_flag=True, expose_value=False, callback=_remember, help="Print JSON, for scripts."
)


def connected(command: Callable[Concatenate[Proxy, P], Awaitable[None]]) -> Callable[P, None]:
    """Run a command on the bus. A failure is one line and exit status 1."""

    @functools.wraps(command)
    def run(*args: P.args, **kwargs: P.kwargs) -> None:
        preferences = click.get_current_context().ensure_object(Preferences)

        async def session() -> None:
            client = await Client.connect(
                preferences.bus, interactive=sys.stdin is not None and sys.stdin.isatty()
            )
            try:
                await command(Proxy(client, preferences.json), *args, **kwargs)
            finally:
                client.connection.close()

        signal.signal(signal.SIGINT, signal.default_int_handler)  # a script's `&` leaves it ignored
        try:
            asyncio.run(session())
        except KeyboardInterrupt:
            sys.exit(0 if command.__name__ in ("watch", "monitor") else 1)
        except Error as error:
            if preferences.json:
                output.as_json({"error": error.name, "message": str(error)}, one_line=True)
            output.error(str(error))
            sys.exit(1)

    return bus_option(json_option(run))


def device_and_word(words: Sequence[str]) -> tuple[str | None, str]:
    if len(words) > 2:
        raise click.UsageError(
            f"too many arguments: {' '.join(words)}; put words that belong together in quotes"
        )
    return words[0] if len(words) == 2 else None, words[-1]


def examples(*lines: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  cecdctl {line}" for line in lines)
