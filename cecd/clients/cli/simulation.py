"""simulate: changing the room of `cecd --simulate`."""

import click

from cecd.bus.names import PROPERTIES, ROOT
from cecd.clients.cli import output
from cecd.clients.cli.addresses import hex_bytes
from cecd.clients.cli.proxy import Proxy, connected, examples
from cecd.errors import NotSupported


async def _call(proxy: Proxy, method: str, signature: str, *args: object) -> None:
    if not await proxy.call(ROOT, f"{PROPERTIES}.Get", "ss", "org.cecd.Manager1", "Simulated"):
        raise NotSupported(
            "this cecd serves real devices; start another with `cecd --simulate --bus session`"
        )
    nodes = await proxy.call(ROOT, f"Simulation1.{method}", signature, *args) or []
    if proxy.json:
        output.as_json({"nodes": nodes})
    elif nodes:
        output.say(*(path.rpartition("/")[2] for path in nodes))


@click.group(epilog=examples("simulate plug pulse8-cec", "simulate cable cec0 out", "simulate tv lg"))
def simulate() -> None:
    """Change the room of `cecd --simulate`."""


@simulate.command()
@click.argument("model")
@connected
async def plug(proxy: Proxy, model: str) -> None:
    """Plug in hdmi, usb-cec, webcam, or an adapter with a real driver's traits."""
    await _call(proxy, "Plug", "s", model)


@simulate.command()
@click.argument("dev")
@connected
async def unplug(proxy: Proxy, dev: str) -> None:
    """Remove the hardware that has this node."""
    await _call(proxy, "Unplug", "o", (await proxy.device(dev)).path)


@simulate.command()
@click.argument("dev")
@click.argument("where", type=click.Choice(["in", "out"]))
@connected
async def cable(proxy: Proxy, dev: str, where: str) -> None:
    """Put an adapter's HDMI cable in, or pull it out."""
    await _call(proxy, "SetCable", "ob", (await proxy.adapter(dev)).path, where == "in")


@simulate.command()
@click.argument("dev")
@click.argument("frame", type=hex_bytes)
@connected
async def inject(proxy: Proxy, dev: str, frame: bytes) -> None:
    """Put a frame, in hex, on an adapter's wire."""
    await _call(proxy, "Inject", "oay", (await proxy.adapter(dev)).path, frame)


@simulate.command()
@click.argument("make")
@connected
async def tv(proxy: Proxy, make: str) -> None:
    """Swap the TV for one of another make, such as lg."""
    await _call(proxy, "SetTelevision", "s", make)
