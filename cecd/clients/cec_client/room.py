"""Questions about the devices on the wire, this machine among them. Answers are in cec-client's words."""

from cecd.clients.cec_client import names
from cecd.clients.cec_client.adapter import Adapter
from cecd.clients.cec_client.names import ADDRESS_NAMES, AUDIO_SYSTEM, BROADCAST, NO_PHYSICAL_ADDRESS, TV
from cecd.clients.cec_client.traffic import Traffic

NO_AUDIO_STATUS = 0x7F
_NO_VENDOR = 0xFFFFFFFF


class Room:
    def __init__(self, adapter: Adapter, traffic: Traffic, own_name: str) -> None:
        self._adapter, self._traffic, self._own_name = adapter, traffic, own_name

    def is_present(self, address: int) -> bool:
        return self._traffic.poll(address) or address == self._traffic.own_address

    def present(self) -> list[int]:
        others = list(filter(self._traffic.poll, range(BROADCAST)))
        return sorted({*others, self._traffic.own_address} - {BROADCAST})

    def power(self, address: int) -> str:
        if self._traffic.is_own(address):
            return "on"
        answer = self._traffic.ask(address, names.GIVE_DEVICE_POWER_STATUS)
        return dict(enumerate(names.POWER.values())).get(answer[0], "unknown") if answer else "unknown"

    def name(self, address: int) -> str:
        if self._traffic.is_own(address):
            return self._own_name
        # The original does not ask a TV, so scripts look for "TV".
        answer = b"" if address == TV else self._traffic.ask(address, names.GIVE_OSD_NAME)
        return _text(answer) or ADDRESS_NAMES[address]

    def vendor(self, address: int) -> int:
        if self._traffic.is_own(address):
            vendor_id = int(self._adapter.values["Configuration"].get("vendor-id", 0))
            return 0 if vendor_id == _NO_VENDOR else vendor_id
        return int.from_bytes(self._traffic.ask(address, names.GIVE_DEVICE_VENDOR_ID)[:3])

    def version(self, address: int) -> str:
        if self._traffic.is_own(address):
            return str(self._adapter.values["Configuration"].get("cec-version", "unknown"))
        answer = self._traffic.ask(address, names.GET_CEC_VERSION)
        return names.VERSIONS.get(int.from_bytes(answer[:1]), "unknown")

    def language(self, address: int) -> str:
        if self._traffic.is_own(address):
            return "eng"  # the original's default. cecd has none.
        answer = self._traffic.ask(address, names.GET_MENU_LANGUAGE) if address == TV else b""
        return _text(answer[:3]) or "???"

    def physical_address(self, address: int) -> str:
        if self._traffic.is_own(address):
            return str(self._adapter.values["PhysicalAddress"] or NO_PHYSICAL_ADDRESS)
        return "0.0.0.0" if address == TV else _dotted(self._traffic.ask(address, names.GIVE_PHYSICAL_ADDR))

    def audio_status(self) -> int:
        answer = self._ask_receiver(names.GIVE_AUDIO_STATUS)
        return answer[0] if answer else NO_AUDIO_STATUS

    def system_audio(self) -> int:
        answer = self._ask_receiver(names.GIVE_SYSTEM_AUDIO_MODE_STATUS)
        return answer[0] if answer else 2  # the original's number for unknown

    def report(self) -> str:
        """What `scan` prints."""
        from cecd.clients.cec_client.labels import vendor_label

        devices = {address: self.physical_address(address) for address in self.present()}
        powers = {address: self.power(address) for address in devices}
        shown = self._adapter.values["ActiveSource"]
        if not shown and powers.get(TV) == "on":  # with the TV off, a source's answer would wake the receiver
            shown = _dotted(self._traffic.ask(BROADCAST, names.REQUEST_ACTIVE_SOURCE))
        active = next((it for it in devices if devices[it] == shown != NO_PHYSICAL_ADDRESS), -1)
        lines = ["CEC bus information", "==================="]
        for address, physical_address in devices.items():
            details = {
                "address:": physical_address,
                "active source:": "yes" if address == active else "no",
                "vendor:": vendor_label(self.vendor(address)),
                "osd string:": self.name(address),
                "CEC version:": self.version(address),
                "power status:": powers[address],
                "language:": self.language(address),
            }
            lines.append(f"device #{address:X}: {ADDRESS_NAMES[address]}")
            lines += [*(f"{label:15}{value}" for label, value in details.items()), "", ""]
        name = ADDRESS_NAMES[active] if active in devices else "unknown"
        return "\n".join([*lines, f"currently active source: {name} ({active})"])

    def _ask_receiver(self, question: int) -> bytes:
        return b"" if self._traffic.is_own(AUDIO_SYSTEM) else self._traffic.ask(AUDIO_SYSTEM, question)


def _text(operands: bytes) -> str:
    """A device must not be able to start a line of its own, or to drive a terminal."""
    return "".join(chr(byte) if 32 <= byte < 127 else "?" for byte in operands.rstrip(b"\0"))


def _dotted(operands: bytes) -> str:
    return ".".join(operands[:2].hex()) if len(operands) >= 2 else NO_PHYSICAL_ADDRESS
