#!/usr/bin/env python3
"""Print the keys of the TV's remote, with asyncio and dbus-next. An argument is a bus address."""

import asyncio
import sys

from dbus_next import BusType
from dbus_next.aio import MessageBus

ADAPTER = "org.cecd", "/org/cecd/cec0"


async def main(address: str | None = None) -> None:
    bus = await MessageBus(address, BusType.SYSTEM).connect()
    adapter = bus.get_proxy_object(*ADAPTER, await bus.introspect(*ADAPTER))
    control = adapter.get_interface("org.cecd.CecControl1")
    control.on_key(lambda initiator, key, action: print(key, action, flush=True))
    await control.call_subscribe(["keys"])
    print("Press some keys.", flush=True)
    await bus.wait_for_disconnect()


asyncio.run(main(*sys.argv[1:]))
