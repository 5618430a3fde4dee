"""org.cecd.CecControl1"""

from functools import partial
from typing import Any, NamedTuple

from cecd.adapters import audio, screen
from cecd.adapters.adapter import CecAdapter
from cecd.adapters.commands import Commands
from cecd.adapters.scan import scan
from cecd.adapters.wake import wake
from cecd.api.authority import Action
from cecd.api.names import CONTROL as NAME
from cecd.api.names import peer_path
from cecd.api.signatures import REQUEST, TRANSMIT
from cecd.api.subscriptions import Subscriptions
from cecd.bus import Variant
from cecd.bus.callers import Caller
from cecd.bus.interface import Arguments, Interface, unpack
from cecd.devices.registry import Registry
from cecd.protocol.buttons import Key
from cecd.protocol.opcodes import DeckInfo, Power

SWITCH = {None: "unknown", True: "on", False: "off"}


class ControlObject(NamedTuple):
    adapter: CecAdapter
    subscriptions: Subscriptions
    registry: Registry

    def commands(self, caller: Caller) -> Commands:
        return Commands(self.adapter, caller.name)


def power_word(power: Power | None) -> str:
    return "unknown" if power is None else power.word


CONTROL = Interface[ControlObject](
    NAME,
    {
        "Active": ("b", lambda it: it.adapter.station.active),
        "ActiveSource": ("s", lambda it: str(it.adapter.station.room.active_source)),
        "TvPower": ("s", lambda it: power_word(it.adapter.station.room.tv_power)),
        "SystemAudio": ("s", lambda it: SWITCH[it.adapter.station.room.system_audio]),
    },
    signals={
        "Message": Arguments("y initiator, y destination, ay payload, b sent, s text"),
        "Key": Arguments("y initiator, s key, s action"),
    },
)
CONTROLS: dict[str, Any] = {"action": Action.CONTROL, "with_caller": True}
_RAW: dict[str, Any] = {"action": Action.RAW, "with_caller": True}


@CONTROL.method("Wake", **CONTROLS, outlives_object=True)
async def wake_tv(it: ControlObject, caller: Caller) -> None:
    await wake(it.commands(caller), it.registry)


@CONTROL.method("Standby", "b force", "b sent", **CONTROLS)
async def standby(it: ControlObject, caller: Caller, force: bool) -> bool:
    return await screen.standby(it.commands(caller), force=force)


@CONTROL.method("TakeInput", **CONTROLS)
async def take_input(it: ControlObject, caller: Caller) -> None:
    await screen.take_input(it.commands(caller))


@CONTROL.method("ReleaseInput", **CONTROLS)
async def release_input(it: ControlObject, caller: Caller) -> None:
    await screen.release_input(it.commands(caller))


@CONTROL.method("VolumeUp", **CONTROLS)
async def volume_up(it: ControlObject, caller: Caller) -> None:
    await audio.press_volume_key(it.commands(caller), Key.VOLUME_UP)


@CONTROL.method("VolumeDown", **CONTROLS)
async def volume_down(it: ControlObject, caller: Caller) -> None:
    await audio.press_volume_key(it.commands(caller), Key.VOLUME_DOWN)


@CONTROL.method("ToggleMute", **CONTROLS)
async def toggle_mute(it: ControlObject, caller: Caller) -> None:
    await audio.press_volume_key(it.commands(caller), Key.MUTE)


@CONTROL.method("GetVolume", "", "i level", **CONTROLS)
async def get_volume(it: ControlObject, caller: Caller) -> int:
    return await audio.get_volume(it.commands(caller))


@CONTROL.method("SetVolume", "y level", "i level", **CONTROLS)
async def set_volume(it: ControlObject, caller: Caller, level: int) -> int:
    return await audio.set_volume(it.commands(caller), level)


@CONTROL.method("SetMute", "b on", **CONTROLS, atomic=True)
async def set_mute(it: ControlObject, caller: Caller, on: bool) -> None:
    await audio.set_mute(it.commands(caller), on)


@CONTROL.method("SetSystemAudio", "b on", **CONTROLS)
async def set_system_audio(it: ControlObject, caller: Caller, on: bool) -> None:
    await audio.set_system_audio(it.commands(caller), on)


@CONTROL.method("SelectInput", "s physical_address", **CONTROLS)
async def select_input(it: ControlObject, caller: Caller, physical_address: str) -> None:
    await screen.select_input(it.commands(caller), physical_address)


@CONTROL.method("ShowText", "s text", **CONTROLS)
async def show_text(it: ControlObject, caller: Caller, text: str) -> None:
    await screen.show_text(it.commands(caller), text)


@CONTROL.method(
    "SetDeckStatus",
    "s status",
    action=Action.ANYONE,  # a session that is no longer the active one can still take its status back
    also=lambda word: [Action.CONTROL] if word else [],
    with_caller=True,
)
async def set_deck_status(it: ControlObject, caller: Caller, word: str) -> None:
    take_back = partial(it.adapter.traffic.set_deck_status, caller.name, None)
    if not word:
        take_back()
        return
    status = DeckInfo.parse(word, "deck status")
    await it.commands(caller).require_managed()
    if not caller.gone:
        it.adapter.traffic.set_deck_status(caller.name, status)
        caller.on_leaving["deck", it.adapter.node.name] = take_back


@CONTROL.method("Scan", "", "ao peers", **CONTROLS)
async def scan_room(it: ControlObject, caller: Caller) -> list[str]:
    return [peer_path(it.adapter.node.name, address) for address in await scan(it.commands(caller))]


@CONTROL.method("Transmit", "y destination, ay payload, a{sv} options", **_RAW)
async def transmit(
    it: ControlObject, caller: Caller, destination: int, payload: bytes, options: dict[str, Variant]
) -> None:
    await _raw(it.commands(caller), destination, payload, None, unpack(options, TRANSMIT))


@CONTROL.method("Request", "y destination, ay payload, y reply_opcode, a{sv} options", "ay reply", **_RAW)
async def request(
    it: ControlObject,
    caller: Caller,
    destination: int,
    payload: bytes,
    reply: int,
    options: dict[str, Variant],
) -> bytes:
    return await _raw(it.commands(caller), destination, payload, reply, unpack(options, REQUEST))


async def _raw(
    commands: Commands, destination: int, payload: bytes, reply: int | None, options: dict[str, Any]
) -> bytes:
    how = options.get("timeout-ms", 1000), options.get("initiator"), options.get("borrow", False)
    return await commands.raw(destination, payload, reply, *how)


@CONTROL.method("Subscribe", "as topics", **CONTROLS)
async def subscribe(it: ControlObject, caller: Caller, topics: list[str]) -> None:
    await it.commands(caller).require_managed()
    it.subscriptions.subscribe(caller, topics)


@CONTROL.method("Unsubscribe", "as topics", action=Action.ANYONE, with_caller=True)
async def unsubscribe(it: ControlObject, caller: Caller, topics: list[str]) -> None:
    it.subscriptions.unsubscribe(caller, topics)


@CONTROL.method("Delegate", "ay opcodes", **_RAW)
async def delegate(it: ControlObject, caller: Caller, opcodes: bytes) -> None:
    await it.commands(caller).require_managed()
    it.subscriptions.delegate(caller, opcodes)
