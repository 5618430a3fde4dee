"""doctor: why it does not work, in plain words. The report holds no serial number, so it can be pasted."""

import platform
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import click

from cecd import __version__
from cecd.bus.names import PROPERTIES, ROOT
from cecd.clients.cli import output
from cecd.clients.cli.devices import adapter_summary
from cecd.clients.cli.output import Styled
from cecd.clients.cli.proxy import BusObject, Proxy, connected, examples
from cecd.clients.cli.room import peers_of
from cecd.errors import Error

USB_DEVICES = Path("/sys/bus/usb/devices")
_USB_ADAPTERS = {"2548:1001": "Pulse-Eight", "2548:1002": "Pulse-Eight", "04d8:ff59": "RainShadow"}
_TRADE_NAMES = "Anynet+, SimpLink, Bravia Sync, EasyLink or Viera Link"
_COLOURS = {"ok": "green", "note": "yellow", "problem": "red"}
_CLOSE_IT = "Close it (Kodi and cec-client use libcec), or run `cecdctl setup --take-over`."
# By the adapter's WaitingFor: the code, the text and the remedy.
_WAITS = {
    "another-program": (
        "another-program",
        "Another program is using {}. cecd stands aside, and takes it back when that program ends.",
        _CLOSE_IT,
    ),
    "unseen-program": (
        "another-program",
        "Another program has configured {}, and may still be running.",
        _CLOSE_IT,
    ),
    "handover": ("handover", "Another program has just used {}, and cecd is about to take it back.", ""),
    "line": (
        "line-fault",
        "The CEC line of {} is faulty, so it can claim no address. cecd keeps trying.",
        "One bad cable or device jams the line for all. Unplug them in turn.",
    ),
    "free-address": (
        "no-free-address",
        "{} found no free logical address. cecd keeps trying.",
        "Configure it as another type, as in `cecdctl configure record`.",
    ),
}


class Finding(NamedTuple):
    level: str
    code: str
    text: str
    remedy: str = ""


def _unattached(usb: Path, adapters: list[BusObject]) -> Iterator[Finding]:
    for device in sorted(usb.glob("*")):
        with suppress(OSError):
            make = _USB_ADAPTERS.get(
                ":".join((device / name).read_text().strip() for name in ("idVendor", "idProduct"))
            )
            if make and not any(it["SysfsPath"].startswith(f"{device.resolve()}/") for it in adapters):
                yield Finding(
                    "problem",
                    "usb-not-attached",
                    f"A {make} USB adapter is plugged in, but is not attached to the kernel's driver.",
                    "Run `sudo cecd-allow usb-adapters`. libcec can then no longer open its serial port.",
                )


def _examine(adapter: BusObject, matters: bool) -> Iterator[Finding]:
    name = adapter.name
    if adapter["Status"] != "ready":
        code = "no-permission" if adapter["Status"] == "denied" else adapter["Status"]
        cause, _, remedy = (adapter["StatusDetail"] or f"{name} has not answered yet").partition("; ")
        yield Finding("problem", code, f"{cause}.", remedy and f"{remedy[0].upper()}{remedy[1:]}.")
        return
    about = f"{adapter['Driver']}; {', '.join(adapter['Capabilities'])}"
    yield Finding("ok", "adapter", f"{name} ({about}) is {adapter_summary(adapter)}.")
    level = "problem" if matters else "note"  # a spare socket is no fault
    waiting_for = adapter["WaitingFor"]
    if waiting_for in _WAITS:
        code, text, remedy = _WAITS[waiting_for]
        yield Finding("note" if waiting_for == "handover" else "problem", code, text.format(name), remedy)
    elif adapter["LogicalAddressTypes"] and not adapter["Managed"]:
        text = f"Another program has configured {name}, so cecd leaves it alone."
        yield Finding(level, "another-program", text, _CLOSE_IT)
    elif adapter["State"] == "unconfigured" and not waiting_for:
        yield Finding(level, "not-configured", f"{name} has no logical address.", "Run `cecdctl setup`.")
    if not adapter["PhysicalAddress"]:
        remedy = "Check the HDMI cable and switch the TV on: some TVs give no address in standby."
        if "phys-addr" in adapter["Capabilities"]:
            remedy = "It has to be told, as in `cecdctl set physical-address 1.0.0.0` for the TV's input 1."
        yield Finding(level, "no-physical-address", f"{name} has no physical address.", remedy)
    if "needs-hpd" in adapter["Capabilities"]:
        text = f"{name} needs hotplug, so it cannot wake a TV that drops hotplug in standby."
        remedy = "Look for a quick-start setting on the TV, or use another adapter."
        yield Finding("note" if adapter["PhysicalAddress"] else level, "needs-hotplug", text, remedy)
    for problem in adapter["Problems"]:
        if not problem.startswith(f"{name} has no physical address"):  # which has its own finding above
            yield Finding("problem", "setting", f"{name}: {problem}.")


async def _look_for_tv(proxy: Proxy, adapter: BusObject) -> Finding:
    try:
        await proxy.call(adapter.path, "CecControl1.Scan")
    except Error as error:
        if error.name.endswith(("AccessDenied", "InteractiveAuthorizationRequired")):
            remedy = "Join the video group and log in again, or use sudo."
            return Finding("problem", "not-authorised", f"You may not control {adapter.name}.", remedy)
        return Finding("problem", "scan-failed", f"{adapter.name} could not look for the TV: {error}.")
    peers = peers_of(adapter, await proxy.client.objects())
    if peers and peers[0]["LogicalAddress"] == 0:
        tv = peers[0]
        facts = (
            f"vendor {tv['Vendor'] or 'unknown'}, CEC {tv['CecVersion'] or 'unknown'}, power {tv['Power']}"
        )
        return Finding("ok", "tv", f"The TV answers {adapter.name}: {facts}.")
    remedy = f"Turn CEC on in the TV's settings, where it may be called {_TRADE_NAMES}."
    cable = "" if peers else " Some cables and switches do not carry CEC, and monitors rarely have it."
    return Finding("problem", "no-tv", f"No TV answers {adapter.name}.", remedy + cable)


async def diagnose(proxy: Proxy, usb: Path = USB_DEVICES) -> AsyncIterator[Finding]:
    try:
        manager = await proxy.call(ROOT, f"{PROPERTIES}.GetAll", "s", "org.cecd.Manager1")
    except Error as error:
        yield Finding("problem", "not-running", f"{error}.", "`journalctl -u cecd` has its log.")
        return
    yield Finding(
        "ok", "running", f"cecd {manager['Version']} is running{' a simulation' * manager['Simulated']}."
    )
    if manager["SettingsError"]:
        yield Finding(
            "problem",
            "settings-file",
            f"{manager['SettingsError']}.",
            "Mend it, and `systemctl reload cecd`.",
        )
    adapters = [device for device in await proxy.devices() if device["Kind"] == "cec"]
    unattached = [] if manager["Simulated"] and usb == USB_DEVICES else list(_unattached(usb, adapters))
    for finding in unattached:
        yield finding
    if not adapters and not unattached:
        remedy = "Use a USB-CEC adapter, or a DisplayPort-to-HDMI adapter that carries CEC."
        yield Finding(
            "problem", "no-adapter", "There is no CEC adapter. Most PC graphics cards have none.", remedy
        )
    in_use = (
        [it for it in adapters if it["Managed"]]
        or [it for it in adapters if it["PhysicalAddress"]]
        or adapters
    )
    for adapter in adapters:
        for finding in _examine(adapter, adapter in in_use):
            yield finding
        if adapter["Managed"] and adapter["LogicalAddresses"]:
            yield await _look_for_tv(proxy, adapter)


@click.command(epilog=examples("doctor"))
@connected
async def doctor(proxy: Proxy) -> None:
    """Explain why it does not work, with the remedy. The output can go in a bug report."""
    system = f"cecdctl {__version__}, Python {platform.python_version()}, Linux {platform.release()}"
    findings = [finding async for finding in diagnose(proxy)]
    if proxy.json:
        output.as_json({"system": system, "findings": [finding._asdict() for finding in findings]})
    else:
        output.say(system)
        for level, _, text, remedy in findings:
            output.table(
                [[Styled(f"{level:<7}", _COLOURS[level]), text], *([["", remedy]] if remedy else [])]
            )
    if any(finding.level == "problem" for finding in findings):
        sys.exit(1)
