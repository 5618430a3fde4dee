"""list."""

from collections import Counter
from collections.abc import Iterator

import click

from cecd.clients.cli import output
from cecd.clients.cli.output import SCREEN, Cell, Styled
from cecd.clients.cli.proxy import BusObject, Proxy, connected, examples

_PARTS = {"cam-sensor": "sensor", "lens": "lens"}  # by a sub-device's Function


def adapter_summary(adapter: BusObject) -> str:
    parts = [adapter["State"]]
    if adapter["LogicalAddressTypes"]:
        parts[0] += " as " + " and ".join(adapter["LogicalAddressTypes"])
        if not adapter["Managed"]:
            parts[0] += " by another program"
    if adapter["LogicalAddresses"]:
        parts.append("address " + " and ".join(map(str, adapter["LogicalAddresses"])))
    parts.append(f"at {adapter['PhysicalAddress']}" if adapter["PhysicalAddress"] else "no physical address")
    return ", ".join(parts)


def _role(device: BusObject) -> str:
    return str(device.get("Role", "media controller"))


def _summary(device: BusObject) -> Cell:
    if device["Status"] != "ready":
        return Styled(f"{device['Status']}: {device['StatusDetail']}".removesuffix(": "), "red")
    if device.has("CecAdapter1"):
        return adapter_summary(device)
    parts = [_role(device)]
    if device["Role"] == "subdevice":
        parts = [f"{_PARTS.get(device['Function'], 'subdevice')} {device['Name']}"]
    elif device["Role"] == "capture" and device["Picture"] not in ("", "color"):
        parts.append(device["Picture"])
    return ", ".join([*parts, f"alias {device['Alias']}"] if device["Alias"] else parts)


def _is_always_listed(device: BusObject) -> bool:
    """Whether it has a row even on a machine with too many nodes to list."""
    is_camera = device["Role"] == "capture" or device["Function"] in _PARTS
    return is_camera or device["Kind"] == "cec" or device["Status"] != "ready" or bool(device["Alias"])


def _families(devices: list[BusObject]) -> list[list[BusObject]]:
    """By hardware, with media nodes last. A sensor is a chip of its own, but goes with its receiver."""
    hardware = {device.path: device["HardwareId"] for device in devices}
    families: dict[str, list[BusObject]] = {}
    for device in sorted(devices, key=lambda it: it["Kind"] == "media"):
        owner = device["Media"] if device["Role"] == "subdevice" else device.path
        families.setdefault(hardware.get(owner, device["HardwareId"]), []).append(device)
    return list(families.values())


def _rows(family: list[BusObject], *, in_full: bool) -> Iterator[list[Cell]]:
    shown = [it for it in family if in_full or _is_always_listed(it)]
    for it in shown:
        name = Styled(f"* {it.name}", "green") if it["Primary"] else f"  {it.name}"
        yield [name, _summary(it), Styled(it["Id"], dim=True)]
    if rest := Counter(_role(it) for it in family if not in_full and not _is_always_listed(it)):
        counts = ", ".join(f"{count} {role}" for role, count in rest.most_common())
        yield [Styled(f"  {'and ' * bool(shown)}{counts}", dim=True)]


def _print(devices: list[BusObject], *, everything: bool) -> None:
    families = _families(devices)
    in_full = everything or len(devices) + len(families) < SCREEN
    for family in families:
        main_node = max(family, key=lambda it: (bool(it["Primary"]), it["Kind"] == "media"))
        output.say(Styled(main_node["Name"], bold=True))
        output.table(_rows(family, in_full=in_full))
    has_sensor = any(it["Function"] == "cam-sensor" and it["Role"] == "subdevice" for it in devices)
    for applies, note in (
        (any(it["Primary"] for it in devices), "* marks the node to capture from."),
        (has_sensor, "A sensor gives pictures through libcamera."),
        (not in_full and not all(map(_is_always_listed, devices)), f"--all lists all {len(devices)} nodes."),
    ):
        if applies:
            output.say(Styled(note, dim=True))


@click.command("list", epilog=examples("list", "list --all", "list --json"))
@click.option("--all", "everything", is_flag=True, help="List every node, even if they overfill the screen.")
@connected
async def list_devices(proxy: Proxy, everything: bool) -> None:
    """List the devices, grouped by hardware."""
    if await proxy.refresh_virtual(devices := await proxy.devices()):
        devices = await proxy.devices()
    if proxy.json:
        output.as_json([device.json() for device in devices])
    elif devices:
        _print(devices, everything=everything)
    else:
        output.say("There is no CEC adapter, camera or media device.")
