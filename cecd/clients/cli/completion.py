"""Arguments that the shell can complete. The scripts in completions/ ask through click's bash protocol."""

import asyncio
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import click

from cecd.bus.client import Client
from cecd.clients.cli.proxy import Preferences, devices_in
from cecd.errors import Error

F = TypeVar("F", bound=Callable[..., Any])


async def _names(bus: str, kinds: tuple[str, ...]) -> list[str]:
    try:
        async with asyncio.timeout(5):
            client = await Client.connect(bus)
            return [it.name for it in devices_in(await client.objects()) if not kinds or it["Kind"] in kinds]
    except (Error, TimeoutError):
        return []


def _completer(
    kinds: tuple[str, ...], words: Iterable[str]
) -> Callable[[click.Context, Any, str], list[str]]:
    def complete(context: click.Context, parameter: click.Parameter, begun: str) -> list[str]:
        is_first = not context.params.get(parameter.name or "")
        names = asyncio.run(_names(context.ensure_object(Preferences).bus, kinds)) if is_first else []
        return [word for word in (*names, *words) if word.startswith(begun)]

    return complete


def device(*kinds: str) -> Callable[[F], F]:
    """An optional DEV."""
    return click.argument("dev", required=False, shell_complete=_completer(kinds, ()))


def device_and(
    metavar: str, words: Iterable[str] = (), *, kind: str = "cec", required: bool = True
) -> Callable[[F], F]:
    """An optional DEV and more words, for the command to take apart."""
    complete = _completer((kind,), list(words))
    return click.argument(
        "words", nargs=-1, required=required, metavar=f"[DEV] {metavar}", shell_complete=complete
    )
