"""send and monitor: raw frames."""

import time
from collections.abc import Sequence

import click

from cecd.api.signatures import REQUEST
from cecd.bus.client import typed
from cecd.clients.cli import completion, output
from cecd.clients.cli.addresses import hex_bytes
from cecd.clients.cli.output import Styled
from cecd.clients.cli.proxy import Proxy, connected, examples
from cecd.errors import DeviceGone, Failed
from cecd.protocol.addresses import BROADCAST, UNREGISTERED
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import DeckInfo, Op


def _opcode(text: str) -> int:
    by_name = {op.word: op for op in Op}
    if text not in by_name and len(hex_bytes(text)) != 1:
        raise ValueError(f"{text!r} is not one opcode")
    return by_name[text] if text in by_name else hex_bytes(text)[0]


@click.command(epilog=examples("send 40:04", "send 4f:82:10:00", "send 40:8f --reply report-power-status"))
@completion.device_and("FRAME")
@click.option("--reply", type=_opcode, metavar="OPCODE", help="Wait for this reply, by name or in hex.")
@click.option("--timeout", type=click.IntRange(1, 10_000), default=1000, metavar="MS", help="For the reply.")
@click.option("--borrow", is_flag=True, help="If another program has the adapter, send from its address.")
@click.option("--lease", is_flag=True, help="If the adapter is not set up, be a playback device meanwhile.")
@connected
async def send(
    proxy: Proxy, words: Sequence[str], reply: int | None, timeout: int, borrow: bool, lease: bool
) -> None:
    """Send a frame, in hex.

    The first digit is this adapter's address, or f for whichever it has. The second is the destination.
    """
    named = len(words) > 1 and not all(
        c in "0123456789abcdefx:," for c in words[0].lower().replace("cec", "?")
    )
    if not 1 <= len(raw := hex_bytes(" ".join(words[named:]))) <= 16:
        raise click.UsageError("a frame is 1 to 16 bytes")
    frame, adapter = Frame.from_bytes(raw), await proxy.adapter(words[0] if named else None)
    held = adapter["LogicalAddresses"]
    if lease and not adapter["Desired"] and not (borrow and held):
        held = await proxy.call(adapter.path, "CecAdapter1.Lease", "asa{sv}", ["playback"], {})
    options: dict[str, object] = {"borrow": borrow}
    if held and frame.initiator != UNREGISTERED:
        options["initiator"] = frame.initiator
    target = frame.destination, frame.payload
    if reply is None:
        await proxy.call(adapter.path, "CecControl1.Transmit", "yaya{sv}", *target, typed(options, REQUEST))
        proxy.done(adapter)
        return
    options["timeout-ms"] = timeout
    payload = await proxy.call(
        adapter.path, "CecControl1.Request", "yayya{sv}", *target, reply, typed(options, REQUEST)
    )
    answer = Frame(0, 0, payload)
    text = str(Frame(0, BROADCAST, payload) if answer.fault else answer).partition(": ")[2]
    proxy.done(adapter, f"{payload.hex(':')}  {text}", reply=payload, text=text)


@click.command(epilog=examples("monitor", "monitor --json", "monitor --deck play"))
@completion.device("cec")
@click.option(
    "--delegate",
    type=_opcode,
    multiple=True,
    metavar="OPCODE",
    help="cecd leaves this one to you, to answer with `send`.",
)
@click.option(
    "--deck",
    type=click.Choice([status.word for status in DeckInfo], case_sensitive=False),
    metavar="STATUS",
    help="Meanwhile, tell devices that this machine's player is at play, still, stop or the like.",
)
@connected
async def monitor(proxy: Proxy, dev: str | None, delegate: Sequence[int], deck: str | None) -> None:
    """Print the frames that cecd sends and receives, and keys, until Ctrl-C."""
    adapter = await proxy.adapter(dev)
    signals = await proxy.client.signals()
    await proxy.call(adapter.path, "CecControl1.Subscribe", "as", ["messages", "keys"])
    if delegate:
        await proxy.call(adapter.path, "CecControl1.Delegate", "ay", bytes(delegate))
    if deck:
        await proxy.call(adapter.path, "CecControl1.SetDeckStatus", "s", deck)
    output.say(f"Monitoring {adapter.name}. Ctrl-C stops.", err=True)
    async for signal in proxy.follow(signals):
        clock = Styled(f"{time.strftime('%H:%M:%S')}.{int(time.time() % 1 * 1000):03}", dim=True)
        match signal.member, signal.body:
            case "Message", [initiator, destination, payload, sent, text]:
                frame = bytes(Frame(initiator, destination, payload)).hex(":")
                facts = {"event": "message", "frame": frame, "sent": sent, "text": text}
                cells = [
                    clock,
                    Styled(f"{'>>' if sent else '<<'} {frame:<17}", "cyan" if sent else None),
                    Styled(text),
                ]
            case "Key", [initiator, name, action]:
                facts = {"event": "key", "initiator": initiator, "key": name, "action": action}
                cells = [clock, Styled(f"   {'key':<17} {name} {action}", "yellow")]
            case "InterfacesRemoved", [adapter.path, _]:
                raise DeviceGone(f"{adapter.name} was unplugged")
            case "NameOwnerChanged", _:
                raise Failed("cecd has stopped")
            case _:
                continue
        if proxy.json:
            output.as_json(facts, one_line=True)
        else:
            output.say(*cells)
