"""One adapter, through restarts of cecd, replugs, and other programs' coming and going."""

from __future__ import annotations

from cecd.clients.cec_client.bus import ROOT, Bus
from cecd.errors import DeviceGone, NoPhysicalAddress, NotFound, UnknownObject

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

    from cecd.clients.cec_client.options import Options

# What libcec calls the adapters that are built into a board. None of them tells one node from another.
ANY_ADAPTER = ("", "Linux", "RPI", "AOCEC", "Exynos", "CuBox", "i.MX")


def adapters_on(bus: Bus) -> Iterator[tuple[str, dict[str, Any]]]:
    """The path and properties of each that can transmit. GetManagedObjects would bring every camera too."""
    for number in sorted(_children(bus, ROOT, "cec")):
        try:
            values = _properties(bus, path := f"{ROOT}/cec{number}")
        except UnknownObject:
            continue
        if "TvPower" in values:
            yield path, values


class Adapter:
    def __init__(self, bus: Bus, options: Options) -> None:
        self.path = ""  # empty while the adapter or cecd is away
        self.values: dict[str, Any] = {}  # its properties, as last known
        self.peers: set[int] = set()
        self.subscribed = False
        self.on_signal: Callable[[str, list[Any]], None] = lambda member, body: None
        self._bus, self._options = bus, options
        self._leased = False
        self._lease_due = False  # false after `cecdctl clear`, which only a command may undo
        self._attach_due = False
        bus.on_signal = self._heard

    @property
    def managed(self) -> bool:
        return bool(self.path and self.values["Managed"])

    @property
    def addresses(self) -> bytes:
        return bytes(self.values["LogicalAddresses"])

    def find(self) -> None:
        """The one that the command line names; and from then on, that same one."""
        name = self._options.adapter
        if self.values:
            found = next((it for it in adapters_on(self._bus) if it[1]["Id"] == self.values["Id"]), None)
            if found is None:
                raise DeviceGone("the adapter is unplugged")
        else:
            found = self._best() if name in ANY_ADAPTER else self._named(name)
        self.path, self.values = found
        self.subscribed = self._leased = False
        self._lease_due = True
        self.peers = _children(self._bus, self.path, "peer")

    def prepare(self, *, listening: bool) -> None:
        """For a command."""
        self._bus.dispatch()
        if not self.path:
            self.find()
        self._lease_due |= not (self._leased and self.managed)
        self._attach(listening)

    def catch_up(self, *, listening: bool) -> None:
        """Act on the signals that have come, until nothing is left to do."""
        self._bus.dispatch()
        while self._attach_due:
            self._attach_due = False
            try:
                if not self.path:
                    self.find()
                self._attach(listening)
            except DeviceGone:
                pass  # a signal will tell of its return
            self._bus.dispatch()

    def call(self, member: str, signature: str = "", *args: Any, peer: int | None = None) -> Any:
        if not self.path:
            raise DeviceGone("the adapter or cecd has gone")
        if peer is None:
            return self._bus.call(self.path, f"CecControl1.{member}", signature, *args)
        return self._bus.call(f"{self.path}/peer{peer}", f"CecPeer1.{member}", signature, *args)

    def _attach(self, listening: bool) -> None:
        is_foreign = self.values["LogicalAddressTypes"] and not self.managed
        if self._lease_due and not is_foreign:
            self._lease_due = False
            if not self.values["Desired"].get("types"):
                self._lease()
        if listening and self.managed and not self.subscribed:
            self.call("Subscribe", "as", ["messages", "keys"])
            self.subscribed = True

    def _lease(self) -> None:
        options = self._options
        # libcec claims as CEC 1.4, which also spares the wire a Report Features before the first command.
        terms = {"cec-version": ("s", "1.4"), "physical-address": ("s", options.physical_address)}
        if name := "".join(c if " " <= c <= "~" else "?" for c in options.name):
            terms["osd-name"] = "s", name
        try:  # noqa: SIM105 - contextlib is slow to import
            self._bus.call(self.path, "CecAdapter1.Lease", "asa{sv}", [options.role.word], terms)
        except NoPhysicalAddress:
            pass  # the lease stands, and a TV can still be woken
        self._leased = True

    def _best(self) -> tuple[str, dict[str, Any]]:
        def rank(found: tuple[str, dict[str, Any]]) -> tuple[bool, ...]:
            values = found[1]
            return bool(values["Desired"].get("types")), bool(values["PhysicalAddress"]), values["Managed"]

        seen = []
        for found in adapters_on(self._bus):
            if all(rank(found)):
                return found
            seen.append(found)
        if not seen:
            raise NotFound("cecd has no CEC adapter that it can use; `cecdctl doctor` says why")
        path, _ = max(seen, key=rank)
        return path, _properties(self._bus, path)  # its changes were not followed while the others were read

    def _named(self, name: str) -> tuple[str, dict[str, Any]]:
        if name.startswith("/dev/tty"):
            for path, values in adapters_on(self._bus):
                if name.removeprefix("/dev/") in values["SysfsPath"].split("/"):
                    return path, values
            raise NotFound(f"no adapter is attached at {name}; try `sudo cecd-allow usb-adapters`")
        path = self._bus.call(ROOT, "Manager1.FindDevice", "s", name)
        if "TvPower" not in (values := _properties(self._bus, path)):
            raise NotFound(values["StatusDetail"] or f"{name} is not a CEC adapter that can transmit")
        return path, values

    def _heard(self, path: str, member: str, body: list[Any]) -> None:
        if member == "NameOwnerChanged":
            self.path, self.subscribed = "", False
            self._attach_due = bool(body[0])  # a call would start a cecd that was stopped on purpose
        elif member in ("InterfacesAdded", "InterfacesRemoved"):
            parent, _, peer = body[0].rpartition("/peer")
            if self.path and parent == self.path:
                (self.peers.add if member == "InterfacesAdded" else self.peers.discard)(int(peer))
            elif body[0] == self.path and member == "InterfacesRemoved":
                self.path, self.subscribed = "", False
            elif not self.path and member == "InterfacesAdded":
                self._attach_due = True
        elif path == self.path:
            self.on_signal(member, body)
            if member == "PropertiesChanged":
                self.values.update(body[1])
                self._attach_due |= "Managed" in body[1] or "LogicalAddressTypes" in body[1]


def _properties(bus: Bus, path: str) -> dict[str, Any]:
    return dict(bus.call(path, "org.freedesktop.DBus.Properties.GetAll", "s", ""))


def _children(bus: Bus, path: str, stem: str) -> set[int]:
    """The numbers of the objects under `path` that are named like cec0 or peer5."""
    xml = bus.call(path, "org.freedesktop.DBus.Introspectable.Introspect")
    endings = (part.partition('"')[0] for part in xml.split(f'<node name="{stem}')[1:])
    return {int(ending) for ending in endings if ending.isdecimal()}
