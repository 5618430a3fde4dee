"""Arguments that the shell can complete. The scripts in completions/ ask through click's bash protocol."""

import asyncio
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import click

from cecd.bus.client import Client, Objects
from cecd.clients.cli.proxy import BusObject, Preferences, devices_in
from cecd.errors import Error

F = TypeVar("F", bound=Callable[..., Any])
Values = Mapping[str, Iterable[str]]  # by word, what can follow it


async def _objects(context: click.Context) -> Objects:
    try:
        async with asyncio.timeout(5):
            return await (await Client.connect(context.ensure_object(Preferences).bus)).objects()
    except (Error, TimeoutError):
        return {}


def _is_device(word: str, objects: Objects) -> bool:
    return "/" in word or any(word in (it.name, it["Id"]) for it in devices_in(objects))


def _completer(
    kinds: tuple[str, ...] | None,
    words: Iterable[str] = (),
    *,
    peers: bool = False,
    values: Values | None = None,
) -> Callable[[click.Context, Any, str], list[str]]:
    """It offers devices of those kinds as the first word, or of any kind with (), or none with None.

    With `values`, only one of the words can be given, and after it come only its values.
    """

    def complete(context: click.Context, parameter: click.Parameter, begun: str) -> list[str]:
        from cecd.protocol.addresses import name_of  # every command imports this module, and few need that

        given = context.params.get(parameter.name or "") or ()
        wants_devices = kinds is not None and not given
        objects = asyncio.run(_objects(context)) if wants_devices or peers or given else {}
        if values is not None and given and (len(given) > 1 or not _is_device(given[0], objects)):
            return [word for word in values.get(given[-1], ()) if word.startswith(begun.lower())]
        names = [
            it.name for it in devices_in(objects) if wants_devices and (not kinds or it["Kind"] in kinds)
        ]
        for item in (BusObject(*pair) for pair in objects.items()):
            if peers and item.has("CecPeer1"):
                # A name comes from the wire, and a shell would take most punctuation in it for syntax.
                is_plain = re.fullmatch(r"[\w.+-]+", item["Name"], re.ASCII)
                names.append(item["Name"] if is_plain else name_of(item["LogicalAddress"]))
        return [word for word in dict.fromkeys((*names, *words)) if word.lower().startswith(begun.lower())]

    return complete


def device(*kinds: str) -> Callable[[F], F]:
    """An optional DEV."""
    return click.argument("dev", required=False, shell_complete=_completer(kinds))


def device_and(
    metavar: str,
    words: Iterable[str] = (),
    *,
    kind: str = "cec",
    required: bool = True,
    peers: bool = False,
    values: Values | None = None,
) -> Callable[[F], F]:
    """An optional DEV and more words, for the command to take apart."""
    repeats = metavar.endswith("...")
    complete = _completer((kind,), list(words), peers=peers, values=None if repeats else values or {})
    return click.argument(
        "words", nargs=-1, required=required, metavar=f"[DEV] {metavar}", shell_complete=complete
    )


def peer_option(name: str, **details: Any) -> Callable[[F], F]:
    return click.option(name, metavar="PEER", shell_complete=_completer(None, peers=True), **details)


def word_option(*names: str, words: Iterable[str], **details: Any) -> Callable[[F], F]:
    return click.option(*names, shell_complete=_completer(None, words), **details)
