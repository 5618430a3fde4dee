"""graph."""

from collections.abc import Iterator
from typing import Any

import click

from cecd.clients.cli import completion, output
from cecd.clients.cli.output import SCREEN, Cell, Styled
from cecd.clients.cli.proxy import BusObject, Proxy, connected, examples
from cecd.errors import NotSupported
from cecd.words import printable

Entry = dict[str, Any]


def _is_enabled(link: Entry) -> bool:
    return "enabled" in link["flags"]


class _Drawing:
    """Each source, with whatever its data flows into beneath it. Sensors and enabled links come first."""

    def __init__(self, entities: list[Entry], links: list[Entry], nodes: dict[str, str]) -> None:
        self._entities = {entity["id"]: entity for entity in entities}
        self._links, self._nodes = sorted(links, key=lambda link: not _is_enabled(link)), nodes
        self._drawn: set[int] = set()

    def rows(self) -> Iterator[list[Cell]]:
        fed = {link["sink"][0] for link in self._links}
        feeding = {link["source"][0] for link in self._links}
        live = {link["source"][0] for link in self._links if _is_enabled(link)}

        def order(each: int) -> tuple[bool, ...]:
            is_sensor = self._entities[each]["function"] == "cam-sensor"
            return each in fed, not is_sensor, each not in live, each not in feeding

        for entity in sorted(self._entities, key=order):
            if entity not in self._drawn:
                yield from self._branch(entity, "", "", "")

    def _branch(self, entity: int, lead: str, indent: str, state: str) -> Iterator[list[Cell]]:
        found, again = self._entities[entity], entity in self._drawn
        onward = [link for link in self._links if link["source"][0] == entity]
        notes = [self._nodes.get(found["node"], ""), state, "as above" if again and onward else ""]
        name = Styled(lead + found["name"], dim=bool(state))
        yield [name, found["function"], ", ".join(filter(None, notes))]
        self._drawn.add(entity)
        for link in [] if again else onward:
            last = link is onward[-1]
            arrow = f"{indent}{'└' if last else '├'}─{link['source'][1]}─▶{link['sink'][1]} "
            disabled = "" if _is_enabled(link) else "link disabled"
            yield from self._branch(
                link["sink"][0], arrow, indent + ("  " if last else "│ ") + " " * 5, disabled
            )


def _draw(entities: list[Entry], links: list[Entry], nodes: dict[str, str], *, everything: bool) -> None:
    rows = list(_Drawing(entities, links, nodes).rows())
    enabled = list(filter(_is_enabled, links))
    ends = {link[end][0] for link in enabled for end in ("source", "sink")}
    in_use = [it for it in entities if it["id"] in ends or it["function"] in ("cam-sensor", "lens")]
    if everything or len(rows) <= SCREEN or not in_use or (in_use, enabled) == (entities, links):
        output.table(rows)
        return
    output.table(_Drawing(in_use, enabled, nodes).rows())
    unused = f"{len(entities) - len(in_use)} unused entities and {len(links) - len(enabled)} disabled links"
    output.say(Styled(f"--all also draws {unused}.", dim=True))


def _dot(entities: list[Entry], links: list[Entry], nodes: dict[str, str]) -> Iterator[str]:
    yield "digraph media {"
    yield "  rankdir=LR;"
    for entity in entities:
        lines = (printable(text) for text in (entity["name"], nodes.get(entity["node"], "")) if text)
        label = "\\n".join(
            line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines
        )
        yield f'  e{entity["id"]} [shape=box, label="{label}"];'
    for link in links:
        (source, out), (sink, into) = link["source"], link["sink"]
        style = "bold" if "immutable" in link["flags"] else "solid" if _is_enabled(link) else "dashed"
        yield f'  e{source} -> e{sink} [taillabel="{out}", headlabel="{into}", style={style}];'
    yield "}"


async def _media_path(proxy: Proxy, dev: str | None) -> str:
    named: BusObject | None = None if dev is None else await proxy.device(dev)
    if named is None or not named.has("V4l2Device1"):
        return (await proxy.choose(dev, "media", "media device")).path
    if named["Media"] == "/":
        raise NotSupported(f"{named.name} is in no media graph")
    return str(named["Media"])


@click.command(epilog=examples("graph media0", "graph video0 --dot | dot -Tsvg >graph.svg"))
@completion.device("media", "v4l2")
@click.option("--dot", is_flag=True, help="Print Graphviz text.")
@click.option(
    "--all", "everything", is_flag=True, help="Draw unused paths too, even if they overfill the screen."
)
@connected
async def graph(proxy: Proxy, dev: str | None, dot: bool, everything: bool) -> None:
    """Draw a media device's pipeline. DEV can also be one of its video nodes."""
    entities, links = await proxy.call(await _media_path(proxy, dev), "MediaDevice1.GetTopology")
    nodes = {device.path: device["Node"] for device in await proxy.devices()}
    if dot:
        click.echo("\n".join(_dot(entities, links, nodes)))
    elif proxy.json:
        output.as_json({"entities": entities, "links": links})
    else:
        _draw(entities, links, nodes, everything=everything)
