"""formats."""

from collections.abc import Iterator, Sequence
from typing import Any

import click

from cecd.clients.cli import completion, output
from cecd.clients.cli.output import Cell, Styled
from cecd.clients.cli.proxy import Proxy, connected, examples

_RANGE = "{min-width}x{min-height} to {max-width}x{max-height}, step {step-width}x{step-height}"
Entry = dict[str, Any]


def _rate(interval: Sequence[int]) -> str:
    return f"{interval[1] / interval[0]:.2f}".rstrip("0").rstrip(".") if interval[0] else "?"


def _size_cells(size: Entry) -> list[Cell]:
    extent = ("{width}x{height}" if "width" in size else _RANGE).format_map(size)
    if "min-interval" in size:
        return [extent, f"{_rate(size['max-interval'])} to {_rate(size['min-interval'])}"]
    return [extent, ", ".join(map(_rate, size["intervals"]))]


def _format_rows(found: list[Entry]) -> Iterator[list[Cell]]:
    for entry in found:
        about: list[Cell] = [Styled(entry["fourcc"], bold=True), entry["description"], entry["buffer-type"]]
        for cells in map(_size_cells, entry["sizes"]) if entry["sizes"] else [[]]:
            yield [*about, *cells]
            about = ["", "", ""]


@click.command(epilog=examples("formats", "formats video2 --json"))
@completion.device("v4l2")
@connected
async def formats(proxy: Proxy, dev: str | None) -> None:
    """List a camera's pixel formats, sizes and frame rates."""
    camera = await proxy.camera(dev)
    found = await proxy.call(camera.path, "V4l2Device1.ListFormats")
    if proxy.json:
        output.as_json(found)
    elif found:
        output.table(_format_rows(found), ["FORMAT", "DESCRIPTION", "BUFFERS", "SIZE", "FRAMES A SECOND"])
    else:
        output.say(f"{camera.name} has no formats.")
