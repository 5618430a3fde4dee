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
from cecd.clients.cli import desktop, output
from cecd.clients.cli.listing import adapter_summary
from cecd.clients.cli.output import Styled
from cecd.clients.cli.peers import peer_at, peers_of, shown_name
from cecd.clients.cli.proxy import BusObject, Proxy, connected, examples
from cecd.errors import Error, Timeout
from cecd.protocol.addresses import AUDIO_SYSTEM, TV

USB_DEVICES = Path("/sys/bus/usb/devices")
_USB_ADAPTERS = {"2548:1001": "Pulse-Eight", "2548:1002": "Pulse-Eight", "04d8:ff59": "RainShadow"}
_TRADE_NAMES = "Anynet+, SimpLink, Bravia Sync, EasyLink or Viera Link"
_COLOURS = {"ok": "green", "note": "yellow", "problem": "red"}
_CLOSE_IT = "Close it (Kodi and cec-client use libcec), or run `cecdctl setup --take-over`."
_STOP_VALVES = "To use this one, run `systemctl --user mask --now cecd`, without sudo. `unmask` undoes that."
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


def _valve_has(node: str) -> bool:
    """Valve's cecd is a binary, while ours is Python. It runs as this user, so /proc shows its files."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            files = (link.readlink() for link in (process / "fd").iterdir())
            if (process / "exe").readlink().name == "cecd" and Path(node) in files:
                return True
    return False


def _examine(adapter: BusObject, is_in_use: bool) -> Iterator[Finding]:
    name = adapter.name
    if adapter["Status"] != "ready":
        code = "no-permission" if adapter["Status"] == "denied" else adapter["Status"]
        cause, _, remedy = (adapter["StatusDetail"] or f"{name} has not answered yet").partition("; ")
        yield Finding("problem", code, f"{cause}.", remedy and f"{remedy[0].upper()}{remedy[1:]}.")
        return
    about = f"{adapter['Driver']}; {', '.join(adapter['Capabilities'])}"
    yield Finding("ok", "adapter", f"{name} ({about}) is {adapter_summary(adapter)}.")
    level = "problem" if is_in_use else "note"  # a spare socket is no fault
    waiting_for = adapter["WaitingFor"]
    if _valve_has(adapter["Node"]):
        text = f"Valve's daemon, which is also called cecd, has {name}. Only one of the two can use it."
        yield Finding("problem", "valve-cecd", text, _STOP_VALVES)
    elif waiting_for in _WAITS:
        code, text, remedy = _WAITS[waiting_for]
        yield Finding("note" if waiting_for == "handover" else "problem", code, text.format(name), remedy)
    elif adapter["LogicalAddressTypes"] and not adapter["Managed"]:
        text = f"Another program has configured {name}, so cecd leaves it alone."
        yield Finding(level, "another-program", text, _CLOSE_IT)
    elif adapter["State"] == "unconfigured" and not waiting_for:
        yield Finding(level, "not-configured", f"{name} has no logical address.", "Run `cecdctl setup`.")
    if not adapter["PhysicalAddress"]:
        remedy = (
            "Check the HDMI cable and switch the TV on: some TVs give no address in standby. Some receivers "
            "give none to the inputs that they are not showing: choose this input on the receiver, turn on "
            "its HDMI control or pass-through, or plug this machine into the TV."
        )
        if "phys-addr" in adapter["Capabilities"]:
            remedy = "Give it one, as in `cecdctl set physical-address 1.0.0.0` for the TV's input 1."
        yield Finding(level, "no-physical-address", f"{name} has no physical address.", remedy)
    if "needs-hpd" in adapter["Capabilities"]:
        text = f"{name} needs hotplug, so it cannot wake a TV that drops hotplug in standby."
        remedy = "Look for a quick-start setting on the TV, or use another adapter."
        yield Finding("note" if adapter["PhysicalAddress"] else level, "needs-hotplug", text, remedy)
    for problem in adapter["Problems"]:
        if not problem.startswith(f"{name} has no physical address"):  # which has its own finding above
            yield Finding("problem", "setting", f"{name}: {problem}.")


async def _examine_room(proxy: Proxy, adapter: BusObject) -> AsyncIterator[Finding]:
    try:
        await proxy.call(adapter.path, "CecControl1.Scan")
    except Error as error:
        if error.name.endswith(("AccessDenied", "InteractiveAuthorizationRequired")):
            remedy = "Join the video group and log in again, or use sudo."
            yield Finding("problem", "not-authorised", f"You may not control {adapter.name}.", remedy)
        else:
            yield Finding("problem", "scan-failed", f"{adapter.name} could not look for the TV: {error}.")
        return
    peers = peers_of(adapter, await proxy.client.objects())
    yield _tv_finding(adapter, peers)
    for peer in peers:
        if (address := peer["PhysicalAddress"]) == adapter["PhysicalAddress"]:
            text = f"{adapter.name} has the physical address {address}, which belongs to {shown_name(peer)}."
            remedy = "A splitter or switch may be passing one EDID to several inputs. Try without it."
            if "phys-addr" in adapter["Capabilities"]:
                remedy = (
                    "Give it that of this machine's own input with `cecdctl set physical-address`: "
                    "1.2.0.0 is input 2 of a receiver on the TV's input 1."
                )
            yield Finding("problem", "address-clash", text, remedy)


def _tv_finding(adapter: BusObject, peers: list[BusObject]) -> Finding:
    if tv := peer_at(TV, peers):
        facts = (
            f"vendor {tv['Vendor'] or 'unknown'}, CEC {tv['CecVersion'] or 'unknown'}, power {tv['Power']}"
        )
        return Finding("ok", "tv", f"The TV answers {adapter.name}: {facts}.")
    remedy = f"Turn CEC on in the TV's settings, where it may be called {_TRADE_NAMES}."
    if peer_at(AUDIO_SYSTEM, peers):
        text = f"No TV answers {adapter.name}, so wake and standby go to the receiver."
        return Finding(
            "note", "no-tv", text, f"That is right for a projector or monitor. Otherwise: {remedy}"
        )
    cable = "" if peers else " Some cables and switches do not carry CEC, and monitors rarely have it."
    return Finding("problem", "no-tv", f"No TV answers {adapter.name}.", remedy + cable)


async def examine_desktop(adapters: list[BusObject]) -> list[Finding]:
    """Outside a desktop a missing cecd-session is only a note, since this user may need none."""
    if not (words := dict.fromkeys(word for it in adapters for word in it["Desktop"])):
        return []
    needed = f"the desktop's features ({', '.join(words)})"
    ask_there = "Run `cecdctl doctor` in the desktop, without sudo."
    try:
        session = await desktop.read_session()
    except Timeout as error:
        remedy = f"Restart it, as with `systemctl --user restart {desktop.UNIT}`."
        return [Finding("problem", "session-hung", f"{error}.", remedy)]
    except Error as error:
        return [Finding("note", "session-unknown", f"Cannot check {needed}: {error}.", ask_there)]
    if session is None and not desktop.in_desktop():
        return [Finding("note", "session-unknown", f"Cannot check {needed} outside a desktop.", ask_there)]
    if session is None:
        remedy = desktop.HOW_TO_START
        return [
            Finding("problem", "no-session", f"cecd-session is not running, and {needed} need it.", remedy)
        ]
    if not session.active:
        text = "Your desktop is not the active session, so its cecd-session does nothing."
        level = "problem" if desktop.in_desktop() else "note"
        return [Finding(level, "session-inactive", text, "Switch to it, or log in at the screen itself.")]
    return [_feature_finding(it, word, session) for it in adapters for word in it["Desktop"]]


def _feature_finding(adapter: BusObject, word: str, session: desktop.Session) -> Finding:
    feature = f"The desktop feature {word} on {adapter.name}"
    problem = session.problems.get((adapter["Id"], word))
    if not adapter["Managed"]:
        problem = "cecd does not manage this adapter"
    if problem is None:
        remedy = f"If that lasts, read `journalctl --user -u {desktop.UNIT}`."
        return Finding("note", "desktop", f"{feature} has not started yet.", remedy)
    if problem:
        return Finding("problem", "desktop", f"{feature} cannot work: {problem}.")
    return Finding("ok", "desktop", f"{feature} is working.")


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
    devices = await proxy.devices()
    for camera in (device for device in devices if device.has("V4l2Device1")):
        for problem in camera["Problems"]:
            yield Finding("problem", "camera", f"{camera.name}: {problem}.")
    adapters = [device for device in devices if device["Kind"] == "cec"]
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
            async for finding in _examine_room(proxy, adapter):
                yield finding
    for finding in await examine_desktop(adapters):
        yield finding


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
