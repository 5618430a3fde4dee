"""wake, standby, on, off, input and say."""

import re
import sys
from collections.abc import Sequence

import click

from cecd.bus.names import ROOT
from cecd.clients.cli import completion, output
from cecd.clients.cli.peers import find_peer, own_name, peer_at, peers_of, shown_name
from cecd.clients.cli.proxy import BusObject, Proxy, connected, device_and_word, examples
from cecd.errors import Error, InvalidArgs, NotConfigured, NotFound
from cecd.protocol.addresses import TV

_all_option = click.option("--all", "every", is_flag=True, help="On every adapter that cecd manages.")


async def _tv_or_receiver(proxy: Proxy, adapter: BusObject) -> str:
    """What has just been switched. The receiver stands in for a display that has no CEC."""
    peers = peers_of(adapter, await proxy.client.objects())
    return "The receiver" if peers and peer_at(TV, peers) is None else "The TV"


async def _on_all(proxy: Proxy, dev: str | None, method: str, signature: str = "", *args: object) -> None:
    if dev is not None:
        raise click.UsageError("give either DEV or --all")
    if not (outcomes := await proxy.call(ROOT, f"Manager1.{method}", signature, *args)):
        raise NotConfigured("cecd manages no adapter; try `cecdctl setup`")
    if proxy.json:
        output.as_json({"outcomes": outcomes})
    else:
        output.table([path.rpartition("/")[2], outcome] for path, outcome in outcomes.items())
    if set(outcomes.values()) - {"ok", "skipped"}:
        sys.exit(1)


@click.command(epilog=examples("wake", "wake cec1", "wake --all"))
@completion.device("cec")
@_all_option
@connected
async def wake(proxy: Proxy, dev: str | None, every: bool) -> None:
    """Turn the TV on and take its input."""
    if every:
        await _on_all(proxy, dev, "WakeAll")
        return
    adapter = await proxy.adapter(dev)
    await proxy.call(adapter.path, "CecControl1.Wake")
    proxy.done(adapter, f"{await _tv_or_receiver(proxy, adapter)} is on.")


@click.command(epilog=examples("standby", "standby --force"))
@completion.device("cec")
@click.option("--force", is_flag=True, help="Even while another source is on screen.")
@_all_option
@connected
async def standby(proxy: Proxy, dev: str | None, force: bool, every: bool) -> None:
    """Turn the TV off, unless it is showing something else."""
    if every:
        await _on_all(proxy, dev, "StandbyAll", "b", force)
        return
    adapter = await proxy.adapter(dev)
    if sent := await proxy.call(adapter.path, "CecControl1.Standby", "b", force):
        proxy.done(adapter, f"{await _tv_or_receiver(proxy, adapter)} was told to stand by.", sent=sent)
    else:
        proxy.done(adapter, "The TV is showing another source; --force turns it off.", sent=sent)


async def _switch(proxy: Proxy, words: Sequence[str], method: str, told: str) -> None:
    dev, name = device_and_word(words)
    adapter = await proxy.adapter(dev)
    peer = await find_peer(proxy, adapter, name)
    await proxy.call(peer.path, f"CecPeer1.{method}")
    proxy.done(adapter, f"{shown_name(peer)} was told to {told}.", peer=peer.path)


@click.command(epilog=examples("on Receiver", "on playback-2"))
@completion.device_and("PEER", peers=True)
@connected
async def on(proxy: Proxy, words: Sequence[str]) -> None:
    """Switch one device on."""
    await _switch(proxy, words, "PowerOn", "switch on")


@click.command(epilog=examples("off Receiver", "off 5"))
@completion.device_and("PEER", peers=True)
@connected
async def off(proxy: Proxy, words: Sequence[str]) -> None:
    """Put one device in standby."""
    await _switch(proxy, words, "Standby", "stand by")


@click.command("input", epilog=examples("input 3", "input 2.1.0.0", "input Console", "input here"))
@completion.device_and("N|ADDRESS|PEER", ("here", "none"), peers=True)
@connected
async def choose_input(proxy: Proxy, words: Sequence[str]) -> None:
    """Show one of the TV's inputs, a physical address or a device.

    `here` is this machine, and `none` tells the TV that this machine has nothing to show.
    """
    dev, text = device_and_word(words)
    adapter, word = await proxy.adapter(dev), text.strip().lower()
    if re.fullmatch(r"[0-9]+", word):
        if len(word) > 2 or not 1 <= int(word) <= 15:
            raise InvalidArgs(
                f"the TV's inputs are 1 to 15, not {word}; `input tv` shows the TV's own picture"
            )
        await proxy.call(adapter.path, "CecControl1.SelectInput", "s", f"{int(word):x}.0.0.0")
    elif re.fullmatch(r"[0-9a-f]+(\.[0-9a-f]*)+|tv", word):
        await proxy.call(adapter.path, "CecControl1.SelectInput", "s", word.replace("tv", "0.0.0.0"))
    elif word == "none":
        await proxy.call(adapter.path, "CecControl1.ReleaseInput")
    elif word in ("here", own_name(adapter).lower()):
        await proxy.call(adapter.path, "CecControl1.TakeInput")
    else:
        await proxy.call((await find_peer(proxy, adapter, text)).path, "CecPeer1.Select")
    proxy.done(adapter)


@click.command(epilog=examples("say 'Dinner time'"))
@completion.device_and("TEXT")
@connected
async def say(proxy: Proxy, words: Sequence[str]) -> None:
    """Show up to 13 characters on the TV. Put text that has spaces in quotes."""
    dev, text = device_and_word(words)
    try:
        adapter = await proxy.adapter(dev)
    except Error as error:
        if dev is None or error.name != NotFound().name:
            raise
        raise NotFound(f"{error}; to show both words, put them in quotes") from None
    await proxy.call(adapter.path, "CecControl1.ShowText", "s", text)
    proxy.done(adapter)
