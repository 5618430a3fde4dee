"""What Home Assistant is offered, as a function of cecd's objects.

An entity lists every payload that it takes, with the calls for each. The broker can cause no other call.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any, NamedTuple

from cecd.bus.mirror import Copy, Mirror
from cecd.clients.adapter import Adapter, adapters_in
from cecd.clients.mqtt.topics import Name, token
from cecd.protocol.addresses import AUDIO_SYSTEM, TV, name_of
from cecd.protocol.buttons import Key
from cecd.words import printable

UNKNOWN = "None"  # to Home Assistant
THIS_MACHINE = "This machine"
TV_INPUTS = 4  # CEC cannot ask how many there are
KEY_NAMES = tuple(key.word for key in Key)
OTHER_KEY = "other"
_SWITCH = {"on": "ON", "turning-on": "ON", "off": "OFF", "standby": "OFF", "turning-off": "OFF"}


class Call(NamedTuple):
    path: str
    member: str
    signature: str = ""
    arguments: tuple[object, ...] = ()


@dataclass(frozen=True)
class Entity:
    component: str
    label: str
    state: str | None = None  # None for one that has no state
    commands: Mapping[str, list[Call]] = field(default_factory=dict)
    config: Mapping[str, Any] = field(default_factory=dict)  # further keys for discovery
    backlog: int = 1  # how many of its commands can wait; a newer one pushes the oldest out
    after: str = ""  # the key of an entity whose commands it lets finish first


class Device(NamedTuple):
    label: str
    model: str
    entities: dict[str, Entity]  # by key


Devices = dict[str, Device]


def survey(mirror: Mirror, *, keys: bool) -> Devices:
    """The adapters and cameras that can be used at present."""
    devices = {}
    for adapter_id in adapters_in(mirror):
        adapter = Adapter(mirror, adapter_id)
        if copy := adapter.managed:
            entities = _screen(copy, adapter.peers) | _sound(copy, adapter.peers) | _peers(adapter.peers)
            if keys:
                entities["remote"] = Entity(
                    "event", "Remote", config={"event_types": [*KEY_NAMES, OTHER_KEY]}
                )
            label = PurePath(copy["Node"]).name
            devices[token("cec", adapter_id)] = Device(label, printable(copy["Name"]), entities)
    for copy in mirror.objects.values():
        if copy["Presets"] is not None and copy["Status"] == "ready":
            model = printable(copy["Name"])
            devices[token("camera", copy["Id"])] = Device(copy["Alias"] or model, model, _presets(copy))
    return devices


def find(devices: Devices, name: Name) -> Entity | None:
    return devices[name.device].entities.get(name.key) if name.device in devices else None


def _control(adapter: Copy, method: str, signature: str = "", *arguments: object) -> list[Call]:
    return [Call(adapter.path, f"CecControl1.{method}", signature, arguments)]


def _switch(label: str, word: str | None, on: list[Call], off: list[Call], icon: str) -> Entity:
    return Entity("switch", label, _SWITCH.get(word or "", UNKNOWN), {"ON": on, "OFF": off}, {"icon": icon})


def _button(label: str, calls: list[Call], icon: str, backlog: int = 1) -> Entity:
    return Entity("button", label, None, {"PRESS": calls}, {"icon": icon}, backlog)


def _screen(adapter: Copy, peers: dict[int, Copy]) -> dict[str, Entity]:
    wake, standby = _control(adapter, "Wake"), _control(adapter, "Standby", "b", True)
    if adapter["Active"]:
        on_screen = "ON"
    elif adapter["ActiveSource"] or _SWITCH.get(adapter["TvPower"]) == "OFF":
        on_screen = "OFF"
    else:
        on_screen = UNKNOWN
    return {
        "tv": _switch("TV", adapter["TvPower"], wake, standby, "mdi:television"),
        "input": _input(adapter, peers),
        "on-screen": Entity("binary_sensor", "On screen", on_screen, config={"icon": "mdi:monitor-eye"}),
        "scan": _button("Scan", _control(adapter, "Scan"), "mdi:magnify"),
    }


def _input(adapter: Copy, peers: dict[int, Copy]) -> Entity:
    shown = adapter["ActiveSource"]
    port = int(shown[0], 16) if shown else 0
    ports = sorted({*range(1, TV_INPUTS + 1), port} - {0})
    options = {"TV": "0.0.0.0"} | {f"HDMI {number}": f"{number:x}.0.0.0" for number in ports}
    for address, peer in sorted(peers.items()):
        if address not in (TV, AUDIO_SYSTEM) and (physical := peer["PhysicalAddress"]):
            options[f"{_label(peer)} ({physical})"] = physical  # so no name can pass for another option
    if adapter["PhysicalAddress"]:
        options[THIS_MACHINE] = adapter["PhysicalAddress"]
    labels = {physical: label for label, physical in options.items()}  # the later ones say more
    state = labels.get(shown) or (f"HDMI {port}" if port else UNKNOWN)
    commands = {label: _control(adapter, "SelectInput", "s", physical) for label, physical in options.items()}
    commands[THIS_MACHINE] = _control(adapter, "TakeInput")
    config = {"options": list(commands), "icon": "mdi:video-input-hdmi"}
    return Entity("select", "Input", state, commands, config, after="tv")  # a TV that is starting is deaf


def _sound(adapter: Copy, peers: dict[int, Copy]) -> dict[str, Entity]:
    if adapter["SystemAudio"] == "unknown" and AUDIO_SYSTEM in peers:
        speakers = None
    else:
        speakers = peers.get(AUDIO_SYSTEM if adapter["SystemAudio"] == "on" else TV)
    level, muted = (speakers["Volume"], speakers["Mute"]) if speakers else (-1, None)
    levels = {str(number): _control(adapter, "SetVolume", "y", number) for number in range(101)}
    slider = {"min": 0, "max": 100, "mode": "slider", "icon": "mdi:volume-high"}
    mute, unmute = (_control(adapter, "SetMute", "b", on) for on in (True, False))
    return {
        "volume": Entity("number", "Volume", str(level) if level >= 0 else UNKNOWN, levels, slider),
        "volume-up": _button("Volume up", _control(adapter, "VolumeUp"), "mdi:volume-plus", backlog=5),
        "volume-down": _button("Volume down", _control(adapter, "VolumeDown"), "mdi:volume-minus", backlog=5),
        "mute": _switch("Mute", muted, mute, unmute, "mdi:volume-off"),
    }


def _peers(peers: dict[int, Copy]) -> dict[str, Entity]:
    entities = {}
    for address, peer in peers.items():
        if address != TV:
            on, off, ask = (Call(peer.path, f"CecPeer1.{it}") for it in ("PowerOn", "Standby", "Refresh"))
            # A device does not say that it has come on.
            entities[name_of(address)] = _switch(_label(peer), peer["Power"], [on, ask], [off], "mdi:power")
    return entities


def _label(peer: Copy) -> str:
    return printable(peer["Name"]) or name_of(peer["LogicalAddress"])


def _presets(camera: Copy) -> dict[str, Entity]:
    return {
        token("preset", name): _button(
            printable(name), [Call(camera.path, "V4l2Device1.ApplyPreset", "s", (name,))], "mdi:webcam"
        )
        for name in camera["Presets"]
    }
