"""setup: the TV follows this machine."""

import shlex
import sys
from collections.abc import Iterator

import click

from cecd.api.signatures import CONFIGURATION, SETTINGS, WRITE_OPTIONS
from cecd.bus.client import typed
from cecd.clients.cli import completion, desktop, output
from cecd.clients.cli.addresses import take_over_option
from cecd.clients.cli.listing import adapter_summary
from cecd.clients.cli.peers import peer_at, peers_of, shown_name
from cecd.clients.cli.proxy import BusObject, Proxy, connected, examples
from cecd.clients.cli.room import scan_with_progress
from cecd.clients.cli.settings import write
from cecd.errors import Error, NotFound, NotSupported
from cecd.protocol.addresses import AUDIO_SYSTEM, TV, parse_source
from cecd.words import printable

_POWER_SETTINGS = {"wake-on": ["boot", "resume"], "standby-on": ["suspend", "shutdown"]}


async def _pick(proxy: Proxy, dev: str | None) -> BusObject:
    try:
        return await proxy.adapter(dev)
    except NotFound as error:
        raise NotFound(f"{error}; `cecdctl doctor` may tell why") from None
    except click.UsageError:
        if proxy.json or not sys.stdin.isatty():
            raise
    adapters = [device for device in await proxy.devices() if device.has("CecAdapter1")]
    output.table([it.name, it["Name"], adapter_summary(it)] for it in adapters)
    return await proxy.adapter(
        click.prompt("Which one is the TV on", type=click.Choice([it.name for it in adapters]))
    )


@click.command(
    epilog=examples(
        "setup",
        "setup cec1 --osd-name Den",
        "setup --physical-address HDMI-A-1",
        "setup --desktop screen,pause",
    )
)
@completion.device("cec")
@click.option("--osd-name", "--name", metavar="TEXT", help="What the TV shows (default: the host name).")
@click.option(
    "--physical-address", metavar="CONNECTOR|A.B.C.D", help="For a USB adapter, with several displays."
)
@click.option("--receiver", type=click.Choice(["follow", "ignore"]), help="Whether it goes on and off too.")
@completion.word_option(
    "--desktop",
    "features",
    words=[*desktop.FEATURES, "all", "none"],
    metavar="FEATURE,...|all|none",
    help=f"Turn these on without asking, and start cecd-session: {', '.join(desktop.FEATURES)}.",
)
@take_over_option
@connected
async def setup(
    proxy: Proxy,
    dev: str | None,
    osd_name: str | None,
    physical_address: str | None,
    receiver: str | None,
    features: str | None,
    take_over: bool,
) -> None:
    """Make the TV come on and go off with this machine.

    This picks the connected adapter, claims an address, finds the TV and turns on wake-on and standby-on.
    A receiver follows too if it has the sound, or if you say so.
    In a desktop, it also offers what cecd-session can do.
    """
    before = await _pick(proxy, dev)
    name = before.name
    undo: list[str] = []
    # The arguments are checked first, so that a bad one changes nothing.
    address_setting = {} if physical_address is None else {"physical-address": parse_source(physical_address)}
    if address_setting and "phys-addr" not in before["Capabilities"]:
        raise NotSupported(f"{name} gets its physical address from its driver")
    chosen = None if features is None else desktop.parse_features(features)
    is_set_up = before["Managed"] and bool(before["Desired"])  # a lease is managed too, but ends
    old_configuration = before["Configuration"] if is_set_up else {}

    async def change(key: str, value: object) -> None:
        await write(proxy, before, key, value)
        if (earlier := before[SETTINGS[key][0]]) != value:
            text = earlier if isinstance(earlier, str) else ",".join(earlier)
            undo.insert(len(undo) * bool(old_configuration), f"cecdctl set {name} {key} {text or 'none'}")

    try:
        old_name = old_configuration.get("osd-name", "").rstrip()  # a driver may have padded it
        if not is_set_up or osd_name not in (None, old_name):
            options = {**before["Desired"], "take-over": take_over}
            options |= {} if osd_name is None else {"osd-name": osd_name}
            types = options.pop("types", before["LogicalAddressTypes"] if old_configuration else ["playback"])
            request = types, typed(options, CONFIGURATION | WRITE_OPTIONS)
            await proxy.call(before.path, "CecAdapter1.ConfigureLogicalAddresses", "asa{sv}", *request)
            undo.append(
                f"cecdctl setup {name} --osd-name {shlex.quote(old_name)}"
                if old_configuration
                else f"cecdctl clear {name}"
            )
        for key, value in [*address_setting.items(), *_POWER_SETTINGS.items()]:
            await change(key, value)
        if (await proxy.reread(before))["LogicalAddresses"]:
            await scan_with_progress(proxy, before)
        if choice := receiver or await _choose_for_receiver(proxy, await proxy.reread(before)):
            await change("receiver", choice)
        if chosen is None:
            chosen = await _offer_desktop(proxy, before)
        if chosen is not None and (features is not None or chosen != before["Desktop"]):
            await change("desktop", chosen)
    except Error:
        if undo:
            output.say("Set-up stopped part-way. To undo what it did:", "; ".join(undo), err=True)
        raise
    advice = ""
    try:
        if chosen and await desktop.enable_unit():
            undo.append(desktop.DISABLE)
    except Error as error:
        advice = f"cecd-session was not started: {error}"
    await _conclude(proxy, await proxy.reread(before), undo, advice)


async def _was_chosen(proxy: Proxy, adapter: BusObject, key: str) -> bool:
    return bool((await proxy.call(adapter.path, "CecSettings1.GetSources"))[key] != "default")


async def _choose_for_receiver(proxy: Proxy, adapter: BusObject) -> str | None:
    """None leaves the setting as it is, as when someone has already chosen."""
    peers = peers_of(adapter, await proxy.client.objects())
    receiver = peer_at(AUDIO_SYSTEM, peers)
    if receiver is None or await _was_chosen(proxy, adapter, "receiver"):
        return None
    if adapter["SystemAudio"] == "on" or peer_at(TV, peers) is None:
        return "follow"
    if proxy.json or not sys.stdin.isatty():
        return None
    question = f"Should {printable(shown_name(receiver))} come on with this machine, and play its sound?"
    return "follow" if click.confirm(question) else "ignore"


async def _offer_desktop(proxy: Proxy, adapter: BusObject) -> list[str] | None:
    """The features to start cecd-session for. None leaves the setting and the unit as they are."""
    if proxy.json or not sys.stdin.isatty() or not desktop.in_desktop():
        return None
    if not await _was_chosen(proxy, adapter, "desktop"):
        return [word for word, question in desktop.FEATURES.items() if click.confirm(question)] or None
    features: list[str] = adapter["Desktop"]
    # The setting is the machine's, but each user starts a cecd-session of their own.
    if features and await desktop.is_running() is False:
        return features if click.confirm(f"Start cecd-session here, for {', '.join(features)}?") else None
    return None


def _describe(peer: BusObject) -> str:
    return " ".join(filter(None, [peer["Vendor"], peer["Name"]])) or "it gives no name"


def _summary(
    adapter: BusObject, tv: BusObject | None, receiver: BusObject | None, undo: list[str]
) -> Iterator[str]:
    yield f"{adapter.name} ({adapter['Name']}) is {adapter_summary(adapter)}."
    if tv is not None:
        yield f"Found the TV: {_describe(tv)}."
    if receiver is not None:
        yield f"Found a receiver: {_describe(receiver)}."
    if tv is None and receiver is not None:
        yield "No TV answers, so the receiver will come on and go off with this machine."
    else:
        yield "The TV will come on at boot and resume, and go off at suspend and shutdown."
        if adapter["Receiver"] == "follow":
            yield "The receiver will follow it, and play the sound."
        elif receiver is not None:
            yield "The receiver is left alone; `cecdctl set receiver follow` includes it."
    if adapter["Desktop"]:
        yield f"The desktop's features are: {', '.join(adapter['Desktop'])}."
    if undo:
        yield f"To undo this, `sudo cecdctl reset {adapter.name}` goes back to the settings file, or:"
        yield from (f"  {command}" for command in undo)
    else:
        yield "That was already so."


async def _conclude(proxy: Proxy, adapter: BusObject, undo: list[str], advice: str) -> None:
    peers = peers_of(adapter, await proxy.client.objects())
    tv, receiver = peer_at(TV, peers), peer_at(AUDIO_SYSTEM, peers)
    if proxy.json:
        output.as_json(
            adapter.json() | {"tv": tv and tv.json(), "receiver": receiver and receiver.json(), "undo": undo}
        )
    else:
        for line in _summary(adapter, tv, receiver, undo):
            output.say(line)
    for problem in filter(None, [*adapter["Problems"], advice]):
        output.warn(problem)
    if tv is None and receiver is None:
        output.error("no TV answers yet; `cecdctl doctor` may tell why")
        sys.exit(1)
