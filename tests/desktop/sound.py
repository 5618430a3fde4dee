"""A real PipeWire with no sound card. A null sink stands in for the HDMI output."""

import array
import math
import re
import subprocess
import wave

from tests.waiting import until

RATE = 48000
# WirePlumber's own start-up script, less the parts that look for hardware.
WITHOUT_HARDWARE = {
    "main.lua.d/51-no-hardware.lua": "alsa_monitor.enable = function() end\n"
    "v4l2_monitor.enable = function() end\nlibcamera_monitor.enable = function() end\n",
    "bluetooth.lua.d/90-enable-all.lua": "",
}
HDMI = """context.objects = [{factory = adapter args = {factory.name = support.null-audio-sink
    node.name = hdmi media.class = Audio/Sink audio.position = [FL FR] monitor.channel-volumes = true}}]"""


class Sound:
    def __init__(self, desktop):
        self._desktop, self._servers = desktop, []
        files = {f"wireplumber/{name}": text for name, text in WITHOUT_HARDWARE.items()}
        for name, text in (files | {"pipewire/pipewire.conf.d/hdmi.conf": HDMI}).items():
            (path := desktop.folder / ".config" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)

    async def start(self):
        folder = self._desktop.folder
        self._servers = [self._desktop.spawn("pipewire")]
        await until((folder / "pipewire-0").exists)
        self._servers += [self._desktop.spawn("wireplumber"), self._desktop.spawn("pipewire-pulse")]
        await until((folder / "pulse/native").exists)
        await until(lambda: self.has("hdmi"))
        return self

    async def stop(self):
        for server in self._servers:
            server.terminate()
        await until(lambda: all(server.poll() is not None for server in self._servers))

    async def restart_wireplumber(self):
        self._servers[1].terminate()
        await until(lambda: self._servers[1].poll() is not None)
        self._servers[1] = self._desktop.spawn("wireplumber")

    async def has(self, start):
        return any(sink.startswith(start) for sink in await self.sinks())

    async def sinks(self):
        listed = await self._desktop.run("pactl", "list", "short", "sinks")
        return [line.split()[1] for line in listed.splitlines()]

    async def default_is(self, start):
        async def it_is():
            return (await self._desktop.run("pactl", "get-default-sink")).startswith(start)

        await until(it_is)

    async def wpctl(self, command, *arguments):
        return await self._desktop.run("wpctl", command, "@DEFAULT_AUDIO_SINK@", *arguments)

    async def slider(self):
        """Its level from 0 to 100, and whether it is muted."""
        said = await self.wpctl("get-volume")
        return round(100 * float(re.search(r"[\d.]+", said)[0])), "MUTED" in said

    async def slider_reaches(self, level, muted=False):
        async def is_there():
            return await self.slider() == (level, muted)

        await until(is_there)

    async def peak_at_the_output(self):
        """Of a tone at half of full scale, played on the default sink."""
        desktop = self._desktop
        tone, recording = desktop.folder / "tone.wav", desktop.folder / "recording.raw"
        with wave.open(str(tone), "wb") as file:
            file.setparams((2, 2, RATE, 0, "NONE", ""))
            samples = (round(16384 * math.sin(2 * math.pi * (n // 2) / 48)) for n in range(RATE))
            file.writeframes(array.array("h", samples))
        with recording.open("wb") as out:
            how = "--device=hdmi.monitor", "--format=s16le", f"--rate={RATE}", "--latency-msec=50"
            recorder = desktop.spawn("parec", *how, stdout=out, stderr=subprocess.DEVNULL)
        await until(lambda: recording.stat().st_size)
        await desktop.run("pw-play", tone)
        recorder.terminate()
        await until(lambda: recorder.poll() is not None)
        return max(array.array("h", recording.read_bytes())) / 32768
