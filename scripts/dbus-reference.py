"""Prints docs/dbus-reference.md, from the documented interface XML in dbus/."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree as ET

FOLDER = Path(__file__).parent.parent / "dbus"


def documented(parent: ET.Element) -> Iterator[tuple[ET.Element, str]]:
    """Each element, with the text of the `Name: text` comment before it."""
    for comment, element in zip(parent[::2], parent[1::2], strict=True):
        name, _, text = (comment.text or "").partition(":")
        if name.strip() != element.get("name"):
            raise SystemExit(f"{element.get('name')} has no comment of its own")
        yield element, textwrap.dedent(text).strip()


def arguments(member: ET.Element, *directions: str | None) -> str:
    chosen = (arg for arg in member.iter("arg") if arg.get("direction") in directions)
    return ", ".join(f"{arg.get('type')} {arg.get('name')}" for arg in chosen)


def section(interface: ET.Element, about: str) -> Iterator[str]:
    yield f"\n## {interface.get('name')}\n\n{about}\n"
    yield "| property | type | meaning |\n|---|---|---|"
    for member, text in documented(interface):
        name = member.get("name")
        if member.tag == "property":
            yield f"| `{name}` | `{member.get('type')}` | {' '.join(text.split())} |"
            continue
        gives = arguments(member, "out")
        heading = f"{name}({arguments(member, 'in', None)})" + (f" -> {gives}" if gives else "")
        yield f"\n### {'Signal ' if member.tag == 'signal' else ''}`{heading}`\n\n{text}"


print("# D-Bus reference\n")
print(
    "Made from the interface XML in `dbus/` by `make docs`. [D-Bus](dbus.md) has the conventions and errors."
)
for path in sorted(FOLDER.glob("*.xml")):
    root = ET.parse(path, ET.XMLParser(target=ET.TreeBuilder(insert_comments=True))).getroot()
    for element, comment in documented(root):
        print(*section(element, comment), sep="\n")
