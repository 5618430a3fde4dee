"""The shipped XML, the polkit actions and the reference, against the running service."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree as ET

from cecd.api.authority import Action

TOP = Path(__file__).parents[2]
SHIPPED = [ET.parse(path).find("interface") for path in sorted(TOP.glob("dbus/*.xml"))]


def members(interface):
    return {
        (member.tag, *sorted(member.items()), *(tuple(sorted(arg.items())) for arg in member.iter("arg")))
        for member in interface
    }


async def test_the_shipped_xml_has_exactly_the_live_members(rig, player):
    client, live = player, {}
    await rig.hear("04:90:00")
    for path in ["/org/cecd", *await client.objects()]:
        node = ET.fromstring(await client.call(path, "org.freedesktop.DBus.Introspectable.Introspect"))
        live |= {
            each.get("name"): members(each) for each in node.iter("interface") if "cecd" in each.get("name")
        }
    assert live == {each.get("name"): members(each) for each in SHIPPED}


def test_code_generators_find_their_annotations():
    def annotations(element):
        return [each.get("name").rpartition("QtDBus.")[2] for each in element.findall("annotation")]

    for member in (member for interface in SHIPPED for member in interface):
        counts = {"In": 0, "Out": 0}
        for typed in [member] if member.tag == "property" else member.findall("arg"):
            name = "QtTypeName"
            if typed is not member:
                side = "In" if typed.get("direction") == "in" else "Out"
                name += f".{side}{counts[side]}"
                counts[side] += 1
            assert ("org.gtk.GDBus.C.ForceGVariant" in annotations(typed)) == (typed.get("type") == "ay")
            assert (name in annotations(member)) == ("{" in typed.get("type"))


def test_every_action_is_declared_to_polkit_with_its_defaults():
    actions = ET.parse(TOP / "dbus/org.cecd.policy").findall("action")
    assert {each.get("id") for each in actions} == set(Action) - {Action.ANYONE}
    assert {each.find("annotate").text for each in actions} == {"unix-user:cecd"}
    free = {
        (each.get("id"), who.tag)
        for each in actions
        for who in each.find("defaults")
        if "admin" not in who.text
    }
    assert free == {(Action.CONTROL, "allow_active"), (Action.CONFIGURE, "allow_active")}


def test_the_reference_is_up_to_date():
    made = subprocess.run(
        [sys.executable, TOP / "scripts/dbus-reference.py"], capture_output=True, text=True, check=True
    )
    assert (TOP / "docs/dbus-reference.md").read_text() == made.stdout, "run `make docs`"
