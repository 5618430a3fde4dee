"""The commands that change something in the room.

Each uses cecd's own method where that does what the original does, so that it also ends a wake or a held
key. Those methods do not work while another program has the adapter, and then plain frames are sent.
"""

from cecd.clients.cec_client import names
from cecd.clients.cec_client.adapter import Adapter
from cecd.clients.cec_client.names import AUDIO_SYSTEM, BROADCAST, TV
from cecd.clients.cec_client.traffic import Traffic
from cecd.errors import NoPhysicalAddress

POWER_ON_FUNCTION = 0x6D
VOLUME_KEYS = {"VolumeUp": 0x41, "VolumeDown": 0x42, "ToggleMute": 0x43}  # by cecd's method


class Remote:
    def __init__(self, adapter: Adapter, traffic: Traffic) -> None:
        self._adapter, self._traffic = adapter, traffic

    def power_on(self, address: int) -> None:
        address = TV if address == BROADCAST else address  # the original's list of devices to wake
        if self._traffic.is_own(address):
            return
        if self._is_peer(address):
            self._adapter.call("PowerOn", peer=address)
        elif address == TV:
            self._traffic.send(TV, names.IMAGE_VIEW_ON)
        else:
            self._tap(address, POWER_ON_FUNCTION)

    def standby(self, address: int) -> None:
        if self._is_peer(address):
            self._adapter.call("Standby", peer=address)
        elif not self._traffic.is_own(address):
            self._traffic.send(address, names.STANDBY)

    def take_input(self) -> None:
        if not self._traffic.is_own(TV):
            self._traffic.send(TV, names.IMAGE_VIEW_ON)
        if self._adapter.managed:
            self._adapter.call("TakeInput")
        else:
            self._traffic.send(BROADCAST, names.ACTIVE_SOURCE, *self._own_physical_address())

    def release_input(self) -> None:
        if self._adapter.managed:
            self._adapter.call("ReleaseInput")
        else:
            self._traffic.send(TV, names.INACTIVE_SOURCE, *self._own_physical_address())

    def select_input(self, physical_address: str) -> None:
        if self._adapter.managed and not self._traffic.is_own(TV):
            self._adapter.call("SelectInput", "s", physical_address)
        else:
            self._traffic.send(BROADCAST, names.SET_STREAM_PATH, *_packed(physical_address))

    def press_volume_key(self, method: str) -> None:
        if self._adapter.managed:
            self._adapter.call(method)
        elif self._traffic.is_own(AUDIO_SYSTEM) or not self._tap(AUDIO_SYSTEM, VOLUME_KEYS[method]):
            self._tap(TV, VOLUME_KEYS[method])

    def request_system_audio(self, on: bool) -> bool:
        """Whether a receiver acknowledged."""
        source = self._own_physical_address() if on else b""
        return self._traffic.send(AUDIO_SYSTEM, names.SYSTEM_AUDIO_MODE_REQUEST, *source)

    def _is_peer(self, address: int) -> bool:
        return self._adapter.managed and address in self._adapter.peers

    def _tap(self, address: int, key: int) -> bool:
        if is_there := self._traffic.send(address, names.USER_CONTROL_PRESSED, key):
            self._traffic.send(address, names.USER_CONTROL_RELEASED)
        return is_there

    def _own_physical_address(self) -> bytes:
        if not (address := self._adapter.values["PhysicalAddress"]):
            raise NoPhysicalAddress(
                "the adapter has no physical address; check the cable, or switch the TV on"
            )
        return _packed(address)


def _packed(physical_address: str) -> bytes:
    return bytes.fromhex(physical_address.replace(".", ""))
