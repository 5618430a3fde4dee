"""The retained messages that describe the entities to Home Assistant, and which of them have to be sent.

Removing an entity also deletes what its user has set for it. So one that can come back only goes offline.
"""

import json
from typing import Any

from cecd import __version__
from cecd.clients.mqtt.entities import Device, Devices, Entity, find
from cecd.clients.mqtt.topics import OFFLINE, ONLINE, Message, Name, Topics

MAX_KNOWN = 2000  # entities, beyond which no more are learnt from the broker
# A device that is present lists all that it has of these: presets, and the remote.
_REMOVABLE = ("button", "event")


class Discovery:
    def __init__(self, topics: Topics) -> None:
        self._topics = topics
        self._known: dict[Name, str] = {}  # the component of each entity that Home Assistant may have
        self._sent: dict[str, bytes] = {}

    def learn(self, component: str, name: Name) -> None:
        """Of an entity that the broker has kept from an earlier run."""
        if len(self._known) < MAX_KNOWN:
            self._known.setdefault(name, component)

    def start_afresh(self) -> None:
        self._sent.clear()

    def changes(self, devices: Devices) -> list[Message]:
        """What differs from the messages that this has returned before."""
        wanted: dict[str, bytes] = {}
        for device_id, device in devices.items():
            for key, entity in device.entities.items():
                self._known[name := Name(device_id, key)] = entity.component
                wanted |= self._messages_for(name, device, entity)
        for name, component in list(self._known.items()):
            if find(devices, name) is not None:
                continue
            if name.device in devices and component in _REMOVABLE:
                del self._known[name]
                wanted[self._topics.config(component, name)] = b""
                wanted[self._topics.of(name, "availability")] = b""
            else:
                wanted[self._topics.of(name, "availability")] = OFFLINE
        wanted[self._topics.status] = ONLINE  # last, so that nothing stale is ever available
        changes = [Message(*it) for it in wanted.items() if self._sent.get(it[0]) != it[1]]
        self._sent = wanted
        return changes

    def select_states(self, devices: Devices) -> list[Message]:
        """The state of each select."""
        return [
            Message(self._topics.of(Name(device_id, key), "state"), entity.state.encode())
            for device_id, device in devices.items()
            for key, entity in device.entities.items()
            if entity.component == "select" and entity.state
        ]

    def _messages_for(self, name: Name, device: Device, entity: Entity) -> dict[str, bytes]:
        topics = self._topics
        messages = {topics.config(entity.component, name): self._config(name, device, entity)}
        if entity.state is not None:
            messages[topics.of(name, "state")] = entity.state.encode()
        return messages | {topics.of(name, "availability"): ONLINE}

    def _config(self, name: Name, device: Device, entity: Entity) -> bytes:
        """It has no template, so Home Assistant evaluates nothing."""
        topics = self._topics
        config: dict[str, Any] = {
            "name": entity.label,
            "unique_id": f"{topics.id}_{name.device}_{name.key}",
            "availability": [{"topic": topics.status}, {"topic": topics.of(name, "availability")}],
            "availability_mode": "all",
            "device": {
                "identifiers": [f"{topics.id}_{name.device}"],
                "name": f"{topics.node} {device.label}",
                "model": device.model,
            },
            "origin": {"name": "cecd-mqtt", "sw_version": __version__},
            **entity.config,
        }
        if entity.component != "button":
            config["state_topic"] = topics.of(name, "state")
        if entity.commands:
            config["command_topic"] = topics.of(name, "set")
        return json.dumps(config).encode()
