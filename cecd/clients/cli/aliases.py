"""alias."""

from collections.abc import Sequence

import click

from cecd.bus.names import LINKS
from cecd.clients.cli import completion, output
from cecd.clients.cli.proxy import Proxy, connected, device_and_word, examples


async def _list(proxy: Proxy) -> None:
    named = [device for device in await proxy.devices() if device["Alias"]]
    if proxy.json:
        output.as_json([{"path": it.path, "alias": it["Alias"]} for it in named])
    elif named:
        output.table([f"{LINKS}/{it['Alias']}", it.name, it["Name"]] for it in named)
    else:
        output.say("No camera that is plugged in has an alias.")


@click.command(epilog=examples("alias video2 desk", "alias desk --remove", "alias"))
@completion.device_and("[NAME]", kind="v4l2", required=False)
@click.option("--remove", is_flag=True, help="Take DEV's alias away.")
@connected
async def alias(proxy: Proxy, words: Sequence[str], remove: bool) -> None:
    """Give a camera the lasting link /dev/cecd/NAME.

    With no arguments, it lists the aliases.
    """
    if not words and not remove:
        await _list(proxy)
        return
    if remove and len(words) > 1:
        raise click.UsageError("--remove takes only the camera, or its alias")
    dev, name = (words[0] if words else None, "") if remove else device_and_word(words)
    if dev is None and name in (it.name for it in await proxy.devices()):
        raise click.UsageError(f"say what to call {name}, as in `cecdctl alias {name} desk`")
    camera = await proxy.camera(dev)
    await proxy.write(camera, "V4l2Device1.Alias", "s", name)
    proxy.done(camera, name and f"{LINKS}/{name} leads to {camera['Node']}.", alias=name)
    for problem in (await proxy.reread(camera))["Problems"]:
        output.warn(problem)
