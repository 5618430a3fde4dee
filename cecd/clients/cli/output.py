"""Tables and JSON. Whatever a device or the bus supplied is shown as text, never obeyed."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import click

from cecd.words import printable


class Styled(NamedTuple):
    text: str
    colour: str | None = None
    bold: bool = False
    dim: bool = False

    def __str__(self) -> str:
        text = printable(self.text)
        if os.environ.get("NO_COLOR") or not (self.colour or self.bold or self.dim):
            return text
        return click.style(text, fg=self.colour, bold=self.bold or None, dim=self.dim or None)


Cell = str | Styled

SCREEN = 24  # lines. `list` and `graph` leave out the least important rows of what would be longer

_COLOURS = dict.fromkeys(("ready", "configured", "on"), "green") | dict.fromkeys(
    ("denied", "busy", "unresponsive", "unsupported", "failed"), "red"
)


def status(word: str) -> Styled:
    return Styled(word, _COLOURS.get(word))


def _styled(cell: Cell) -> Styled:
    return cell if isinstance(cell, Styled) else Styled(cell)


def _width(cell: Styled) -> int:
    text = printable(cell.text)
    if text.isascii():
        return len(text)
    from rich.cells import cell_len  # rich takes longer to import than `cecdctl list` takes to run

    return cell_len(text)


def say(*cells: Cell, err: bool = False) -> None:
    click.echo(" ".join(str(_styled(cell)) for cell in cells), err=err)


def warn(text: str) -> None:
    say(Styled("warning:", "yellow", bold=True), text, err=True)


def error(text: str) -> None:
    say(Styled("error:", "red", bold=True), text, err=True)


def table(rows: Iterable[Sequence[Cell]], heading: Sequence[str] = ()) -> None:
    """Aligned columns, never cut short: people paste from them. A row's last cell may run long."""
    lines = [[Styled(title, bold=True) for title in heading]] if heading else []
    lines += [[_styled(cell) for cell in row] for row in rows]
    widths: dict[int, int] = {}
    for line in lines:
        for column, cell in enumerate(line[:-1]):
            widths[column] = max(widths.get(column, 0), _width(cell))
    for line in lines:
        padded = (
            str(cell) + " " * (widths.get(column, 0) - _width(cell)) for column, cell in enumerate(line)
        )
        click.echo("  ".join(padded).rstrip())


def as_json(value: object, *, one_line: bool = False) -> None:
    import json

    click.echo(json.dumps(value, indent=None if one_line else 2, default=list))  # bytes as numbers


def readable(name: str, value: Any) -> str:
    """A property or an option, for a person."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if name in ("vendor-id", "VendorId"):
        return "none" if value == 0xFFFFFFFF else f"0x{value:06x}"
    if name.endswith(("Mask", "Revision")):
        return f"{value:#x}"
    if name == "features":
        return ", ".join(block.hex(":") for block in value)
    if isinstance(value, dict):
        return "; ".join(f"{key}: {readable(key, item)}" for key, item in value.items()) or "-"
    if isinstance(value, list | bytes):
        items = ("+".join(item) if isinstance(item, list) else readable("", item) for item in value)
        return ", ".join(items) or "-"
    return str(value) or "-"
