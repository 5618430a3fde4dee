"""wake, standby, volume, key, send and monitor."""

import time
from collections.abc import Sequence

import click

from cecd.api.signatures import REQUEST
from cecd.bus.client import typed
from cecd.clients.cli import completion, output
from cecd.clients.cli.addresses import hex_bytes
from cecd.clients.cli.output import Styled
from cecd.clients.cli.proxy import BusObject, Proxy, connected, examples
from cecd.errors import DeviceGone, Failed
from cecd.protocol.addresses import BROADCAST, UNREGISTERED, name_of
from cecd.protocol.buttons import Key
from cecd.protocol.messages import Frame
from cecd.protocol.opcodes import Op

_VOLUME = {
    "up": ("VolumeUp", "volume-up"),
    "down": ("VolumeDown", "volume-down"),
    "mute": ("ToggleMute", "mute"),
}


def _address(text: str) -> int:
    names = {name: address for address in range(BROADCAST) for name in (name_of(address), str(address))}
    if text.lower() not in names:
        raise ValueError(f"{text!r} is neither 0 to 14 nor a name such as tv, audio-system or playback-2")
    return names[text.lower()]


def _opcode(text: str) -> int:
    by_name = {op.word: op for op in Op}
    if text not in by_name and len(hex_bytes(text)) != 1:
        raise ValueError(f"{text!r} is not one opcode")
    return by_name[text] if text in by_name else hex_bytes(text)[0]


def _one_word(words: Sequence[str]) -> tuple[str | None, str]:
    if len(words) > 2:
        raise click.UsageError(f"too many arguments: {' '.join(words)}")
    return words[0] if len(words) == 2 else None, words[-1].lower()


def _done(proxy: Proxy, adapter: BusObject, line: str = "", /, **facts: object) -> None:
    if proxy.json:
        output.as_json({"path": adapter.path, **facts})
    elif line:
        output.say(line)


async def _press(proxy: Proxy, adapter: BusObject, address: int, key: str, hold_ms: int) -> None:
    peer = f"{adapter.path}/peer{address}"
    if peer not in await proxy.client.objects():
        await proxy.call(adapter.path, "CecControl1.Scan")
        if peer not in await proxy.client.objects():
            raise Failed(f"{name_of(address)} does not answer; `cecdctl tree` shows what does")
    await proxy.call(peer, "CecPeer1.SendKey", "su", key, hold_ms)


@click.command(epilog=examples("wake", "wake cec1"))
@completion.device("cec")
@connected
async def wake(proxy: Proxy, dev: str | None) -> None:
    """Turn the TV on and take its input."""
    adapter = await proxy.adapter(dev)
    await proxy.call(adapter.path, "CecControl1.Wake")
    _done(proxy, adapter, "The TV is on.")


@click.command(epilog=examples("standby", "standby --force"))
@completion.device("cec")
@click.option("--force", is_flag=True, help="Even while another source is on screen.")
@connected
async def standby(proxy: Proxy, dev: str | None, force: bool) -> None:
    """Turn the TV off, unless it is showing something else."""
    adapter = await proxy.adapter(dev)
    sent = await proxy.call(adapter.path, "CecControl1.Standby", "b", force)
    text = (
        "The TV was told to stand by." if sent else "The TV is showing another source; --force turns it off."
    )
    _done(proxy, adapter, text, sent=sent)


@click.command(epilog=examples("volume up", "volume mute --to tv"))
@completion.device_and("up|down|mute", _VOLUME)
@click.option("--to", type=_address, metavar="ADDRESS", help="Rather than to the device that has the sound.")
@connected
async def volume(proxy: Proxy, words: Sequence[str], to: int | None) -> None:
    """Change the volume by one step, or toggle mute."""
    dev, way = _one_word(words)
    if way not in _VOLUME:
        raise click.UsageError(f"say up, down or mute, not {way!r}")
    adapter = await proxy.adapter(dev)
    method, key_name = _VOLUME[way]
    await (
        proxy.call(adapter.path, f"CecControl1.{method}")
        if to is None
        else _press(proxy, adapter, to, key_name, 0)
    )
    _done(proxy, adapter)


@click.command(epilog=examples("key select", "key pause --to playback-2", "key volume-up --to 5 --hold 1500"))
@completion.device_and("KEY", (key.word for key in Key))
@click.option(
    "--to", type=_address, default="tv", metavar="ADDRESS", help="A number or a name (default: tv)."
)
@click.option(
    "--hold", type=click.IntRange(0, 10_000), default=0, metavar="MS", help="How long to hold it down."
)
@connected
async def key(proxy: Proxy, words: Sequence[str], to: int, hold: int) -> None:
    """Press a key on another device."""
    dev, name = _one_word(words)
    Key.code(name)
    adapter = await proxy.adapter(dev)
    await _press(proxy, adapter, to, name, hold)
    _done(proxy, adapter)


@click.command(epilog=examples("send 40:04", "send 4f:82:10:00", "send 40:8f --reply report-power-status"))
@completion.device_and("FRAME")
@click.option("--reply", type=_opcode, metavar="OPCODE", help="Wait for this reply, by name or in hex.")
@click.option("--timeout", type=click.IntRange(1, 10_000), default=1000, metavar="MS", help="For the reply.")
@connected
async def send(proxy: Proxy, words: Sequence[str], reply: int | None, timeout: int) -> None:
    """Send a frame, in hex.

    The first digit is this adapter's address, or f for whichever it has. The second is the destination.
    """
    named = len(words) > 1 and not all(
        c in "0123456789abcdefx:," for c in words[0].lower().replace("cec", "?")
    )
    if not 1 <= len(raw := hex_bytes(" ".join(words[named:]))) <= 16:
        raise click.UsageError("a frame is 1 to 16 bytes")
    frame, adapter = Frame.from_bytes(raw), await proxy.adapter(words[0] if named else None)
    options = (
        {}
        if frame.initiator == UNREGISTERED or not adapter["LogicalAddresses"]
        else {"initiator": frame.initiator}
    )
    target = frame.destination, frame.payload
    if reply is None:
        await proxy.call(adapter.path, "CecControl1.Transmit", "yaya{sv}", *target, typed(options, REQUEST))
        _done(proxy, adapter)
        return
    options["timeout-ms"] = timeout
    payload = await proxy.call(
        adapter.path, "CecControl1.Request", "yayya{sv}", *target, reply, typed(options, REQUEST)
    )
    answer = Frame(0, 0, payload)
    text = str(Frame(0, BROADCAST, payload) if answer.fault else answer).partition(": ")[2]
    _done(proxy, adapter, f"{payload.hex(':')}  {text}", reply=payload, text=text)


@click.command(epilog=examples("monitor", "monitor --json"))
@completion.device("cec")
@connected
async def monitor(proxy: Proxy, dev: str | None) -> None:
    """Print the frames that cecd sends and receives, and keys, until Ctrl-C."""
    adapter = await proxy.adapter(dev)
    signals = await proxy.client.signals()
    await proxy.call(adapter.path, "CecControl1.Subscribe", "as", ["messages", "keys"])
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
