"""A PipeWire sink that has a slider, and passes the sound on to an HDMI output untouched.

pulsectl reads and sets the slider. It blocks, so one thread waits for events and another makes the calls.
A sink that is made through it would outlive this program, so a pw-cli holds ours. Only a null sink's monitor
ignores the sink's volume, and that monitor is linked to the output.
"""

import asyncio
import shutil
import subprocess
import threading
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, closing, suppress
from typing import Any, NamedTuple, TypeVar

import pulsectl

from cecd.errors import Failed, NotSupported

T = TypeVar("T")

CREATION_TIME = 5.0
_TOOLS = {"pw-cli": "pipewire-bin", "pw-link": "pipewire-bin", "setpriv": "util-linux"}
_PULSE_ERRORS = pulsectl.PulseError, pulsectl.PulseDisconnected
_NOT_RUNNING = "PipeWire is not running, or lacks pipewire-pulse"
_OURS = "cecd."


class Position(NamedTuple):
    """Of a sink's slider and its mute button."""

    level: int
    muted: bool


class Output(NamedTuple):
    name: str
    serial: int  # another one after each hotplug


class PipeWire:
    def __init__(self, changed: Callable[[], None]) -> None:
        self.events = 0  # counts up when a sink changes, and when the server goes
        self._changed = changed
        self._loop = asyncio.get_running_loop()
        self._caller = pulsectl.Pulse("cecd-session", connect=False)
        self._listener = pulsectl.Pulse("cecd-session", connect=False)
        self._calls = ThreadPoolExecutor(1)
        self._listening = threading.Thread(target=self._listen, daemon=True)

    async def __aenter__(self) -> "PipeWire":
        if missing := [
            f"{tool} (from {package})" for tool, package in _TOOLS.items() if not shutil.which(tool)
        ]:
            raise NotSupported(f"it needs {' and '.join(missing)}")
        try:
            await self._call(self._connect)
        except BaseException:
            await self.__aexit__()
            raise
        self._listening.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        while self._listening.is_alive():
            self._listener.event_listen_stop()  # which is lost if it comes before the thread waits
            await asyncio.sleep(0.01)
        self._calls.submit(self._listener.close)
        self._calls.submit(self._caller.close)
        self._calls.shutdown(wait=False)

    async def hdmi_outputs(self) -> list[Output]:
        """The default one first."""
        default = (await self._call(self._caller.server_info)).default_sink_name
        found = [
            Output(sink.name, sink.index)
            for sink in await self._call(self._caller.sink_list)
            if _is_hdmi(sink)
        ]
        return sorted(found, key=lambda output: output.name != default)

    async def position(self, sink: str) -> Position:
        info = await self._sink(sink)
        return Position(round(100 * max(info.volume.values)), bool(info.mute))

    async def move(self, sink: str, position: Position) -> None:
        info = await self._sink(sink)
        await self._call(self._caller.volume_set_all_chans, info, position.level / 100)
        await self._call(self._caller.sink_mute, info.index, position.muted)

    @asynccontextmanager
    async def sink(self, label: str, output: Output) -> AsyncIterator[str]:
        """The name of a new sink in front of the output. If that is the default, the sink takes its place."""
        name = _OURS + "".join(c if c.isascii() and c.isalnum() else "-" for c in label)
        start = f"{output.name}:playback_"
        ports = await _run("pw-link", "--input") or ""
        channels = [port.removeprefix(start) for port in ports.splitlines() if port.startswith(start)]
        if not channels:
            raise Failed(f"PipeWire shows no channels for {output.name}; is WirePlumber running?")
        with closing(_Holder(name, channels)):
            await _link(name, output.name, channels)
            try:
                yield name
            finally:
                with suppress(Failed):
                    await self.hand_over_default(name, output.name)

    async def is_unlinked(self, sink: str) -> bool:
        """A new WirePlumber gives every sink new ports, and the links go with the old ones."""
        links = await _run("pw-link", "--links")
        return links is not None and f"{sink}:monitor_" not in links

    async def hand_over_default(self, giver: str, taker: str) -> None:
        # A client can miss a change of the default, so it is set even if the taker seems to have it.
        if (await self._call(self._caller.server_info)).default_sink_name in (giver, taker):
            await self._call(self._caller.sink_default_set, taker)

    async def _sink(self, name: str) -> Any:
        return await self._call(self._caller.get_sink_by_name, name)

    async def _call(self, function: Callable[..., T], *args: object) -> T:
        def call() -> T:
            if self._caller.connected is False:  # pulsectl would raise an error of its own inner layer
                raise pulsectl.PulseDisconnected
            return function(*args)

        try:
            return await self._loop.run_in_executor(self._calls, call)
        except _PULSE_ERRORS:
            raise Failed(
                "its sink has gone from PipeWire" if self._caller.connected else _NOT_RUNNING
            ) from None

    def _connect(self) -> None:
        self._caller.connect(autospawn=False)
        self._listener.connect(autospawn=False)
        self._listener.event_mask_set("sink")
        self._listener.event_callback_set(lambda _: self._post_event())

    def _listen(self) -> None:
        with suppress(*_PULSE_ERRORS):
            self._listener.event_listen()
        self._post_event()

    def _post_event(self) -> None:
        def count() -> None:
            self.events += 1
            self._changed()

        self._loop.call_soon_threadsafe(count)


class _Holder:
    """The pw-cli that owns our sink. The kernel ends it when this program ends, however that happens."""

    def __init__(self, name: str, channels: list[str]) -> None:
        properties = (
            f'{{factory.name=support.null-audio-sink node.name={name} node.description="Receiver (HDMI-CEC)" '
            f"media.class=Audio/Sink audio.position=[{' '.join(channels)}] monitor.channel-volumes=false}}"
        )
        command = "setpriv", "--pdeathsig", "TERM", "pw-cli", "-m", "create-node", "adapter", properties
        self._process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()


def _is_hdmi(sink: Any) -> bool:
    """DisplayPort outputs are called HDMI too."""
    described = f"{sink.name} {sink.proplist.get('device.profile.name', '')} {sink.description}"
    return "hdmi" in described.lower() and not sink.name.startswith(_OURS)


async def _link(sink: str, output: str, channels: list[str]) -> None:
    """A sink gets its ports only after WirePlumber has restored its last volume, so this waits for that."""
    try:
        async with asyncio.timeout(CREATION_TIME):
            for channel in channels:
                ends = f"{sink}:monitor_{channel}", f"{output}:playback_{channel}"
                while await _run("pw-link", "--passive", *ends) is None:  # passive, so that both can sleep
                    await asyncio.sleep(0.05)
    except TimeoutError:
        raise Failed(f"PipeWire did not link a sink to {output}; is WirePlumber running?") from None


async def _run(*command: str) -> str | None:
    """What it prints, or None if it fails."""
    try:
        done = await asyncio.to_thread(subprocess.run, command, capture_output=True, timeout=CREATION_TIME)
    except subprocess.TimeoutExpired:
        return None
    return None if done.returncode else done.stdout.decode(errors="replace")
