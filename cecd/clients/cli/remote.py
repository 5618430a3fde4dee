"""volume, audio and key: what a remote control does."""

import asyncio
import re
import sys
from collections.abc import Sequence
from contextlib import suppress

import click

from cecd.clients.cli import completion, output
from cecd.clients.cli.peers import find_peer, peers_of, speakers_of
from cecd.clients.cli.proxy import BusObject, Proxy, connected, device_and_word, examples
from cecd.errors import InvalidArgs
from cecd.protocol.buttons import Key, Keypress

MAX_HOLD_MS = 10_000
# By word: the method of CecControl1 with its arguments, and the key that --to sends instead.
_VOLUME: dict[str, tuple[str, tuple[bool, ...], Key]] = {
    "up": ("VolumeUp", (), Key.VOLUME_UP),
    "down": ("VolumeDown", (), Key.VOLUME_DOWN),
    "mute": ("ToggleMute", (), Key.MUTE),
    "muted": ("SetMute", (True,), Key.MUTE_FUNCTION),
    "unmute": ("SetMute", (False,), Key.RESTORE_VOLUME_FUNCTION),
}


@click.command(
    epilog=examples("volume 25", "volume get", "volume up", "volume unmute", "volume mute --to tv")
)
@completion.device_and("N|get|up|down|mute|muted|unmute", ("get", *_VOLUME))
@completion.peer_option("--to", help="Rather than to the device that has the sound.")
@connected
async def volume(proxy: Proxy, words: Sequence[str], to: str | None) -> None:
    """Set the volume to a level from 0 to 100, change it by one step, or read it.

    `mute` toggles, as the key does. `muted` and `unmute` give that state whatever it was.
    """
    dev, word = device_and_word(words)
    if re.fullmatch(r"[0-9]+", word):
        await _set_level(proxy, dev, word, to)
        return
    if word.lower() == "get":
        await _get_level(proxy, dev, to)
        return
    if word.lower() not in _VOLUME:
        raise click.UsageError(f"say a level from 0 to 100, or get, {', '.join(_VOLUME)}; not {word!r}")
    adapter = await proxy.adapter(dev)
    method, arguments, key = _VOLUME[word.lower()]
    if to is None:
        await proxy.call(adapter.path, f"CecControl1.{method}", "b" * len(arguments), *arguments)
    else:
        await proxy.call((await find_peer(proxy, adapter, to)).path, "CecPeer1.SendKey", "su", key.word, 0)
    if method != "SetMute":
        proxy.done(adapter)
    elif to is None and await _mute_state(proxy, adapter) != "unknown":
        proxy.done(adapter, confirmed=True)
    else:
        proxy.done(adapter, "The key was sent, but the result is unconfirmed.", confirmed=False)


async def _mute_state(proxy: Proxy, adapter: BusObject) -> str:
    objects = await proxy.client.objects()
    adapter = BusObject(adapter.path, objects.get(adapter.path, adapter.interfaces))
    speakers = speakers_of(adapter, peers_of(adapter, objects))
    return speakers["Mute"] if speakers else "unknown"


async def _get_level(proxy: Proxy, dev: str | None, to: str | None) -> None:
    if to is not None:
        raise click.UsageError("the level is read from the device that has the sound; leave out --to")
    adapter = await proxy.adapter(dev)
    level = await proxy.call(adapter.path, "CecControl1.GetVolume")
    mute = await _mute_state(proxy, adapter)
    text = f"The volume is {level}." if level >= 0 else "The device that has the sound reports no level."
    proxy.done(adapter, text + " It is muted." * (mute == "on"), level=level, mute=mute)


async def _set_level(proxy: Proxy, dev: str | None, digits: str, to: str | None) -> None:
    if to is not None:
        raise click.UsageError(
            "a level goes to the device that has the sound; choose that with `cecdctl audio`"
        )
    if len(digits) > 3 or int(digits) > 100:
        raise InvalidArgs(f"the level must be from 0 to 100, not {digits}")
    adapter = await proxy.adapter(dev)
    level = await proxy.call(adapter.path, "CecControl1.SetVolume", "y", int(digits))
    text = f"The volume is {level}." if level >= 0 else "The level was sent, but the device reports none."
    if level > int(digits) and await _mute_state(proxy, adapter) == "on":
        text += " It is not stepped down while muted, since a volume key could unmute it."
    proxy.done(adapter, text, level=level)


@click.command(epilog=examples("audio receiver", "audio tv"))
@completion.device_and("tv|receiver", ("tv", "receiver"))
@connected
async def audio(proxy: Proxy, words: Sequence[str]) -> None:
    """Give the sound to the receiver, or back to the TV."""
    dev, word = device_and_word(words)
    if word.lower() not in ("tv", "receiver"):
        raise click.UsageError(f"say tv or receiver, not {word!r}")
    adapter, on = await proxy.adapter(dev), word.lower() == "receiver"
    await proxy.call(adapter.path, "CecControl1.SetSystemAudio", "b", on)
    proxy.done(adapter, f"The {'receiver' if on else 'TV'} has the sound.")


@click.command(
    epilog=examples(
        "key select",
        "key pause --to Console",
        "key volume-up --to 5 --hold 1500",
        "key select-av-input-function:2 --to Receiver",
    )
)
@completion.device_and("KEY", (key.word for key in Key))
@completion.peer_option("--to", default="tv", help="A name from `tree`, or a logical address (default: tv).")
@click.option(
    "--hold", type=click.IntRange(0, MAX_HOLD_MS), default=0, metavar="MS", help="How long to hold it down."
)
@click.option("--down", is_flag=True, help="Hold it until Enter is pressed, for at most 10 seconds.")
@connected
async def key(proxy: Proxy, words: Sequence[str], to: str, hold: int, down: bool) -> None:
    """Press a key on another device."""
    dev, name = device_and_word(words)
    name = str(Keypress.parse(name.lower()))
    if down and hold:
        raise click.UsageError("give either --hold or --down")
    adapter = await proxy.adapter(dev)
    peer = await find_peer(proxy, adapter, to)
    if down:
        await proxy.call(peer.path, "CecPeer1.PressKey", "s", name)
        output.say(f"Holding {name}. Enter releases it.", err=True)
        await _wait_for_enter(MAX_HOLD_MS / 1000)
        await proxy.call(peer.path, "CecPeer1.ReleaseKey")
    else:
        await proxy.call(peer.path, "CecPeer1.SendKey", "su", name, hold)
    proxy.done(adapter)


async def _wait_for_enter(timeout: float) -> None:
    """Wait for a line on standard input, or its end."""
    loop, typed = asyncio.get_running_loop(), asyncio.Event()
    with suppress(OSError, TimeoutError):  # a plain file cannot be waited for
        loop.add_reader(sys.stdin, typed.set)
        await asyncio.wait_for(typed.wait(), timeout)
        sys.stdin.readline()
    loop.remove_reader(sys.stdin)
