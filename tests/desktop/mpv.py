"""A real mpv with no output, watched through its own socket rather than MPRIS."""

import asyncio
import json
from contextlib import closing, suppress

from cecd.bus.connection import BUS, Connection, plain
from cecd.clients.session.players import PLAYER, PLAYING
from tests.waiting import until


class Mpv:
    @classmethod
    async def start(cls, desktop, *options):
        """It has two endless tones to play."""
        self = cls()
        self._socket = desktop.folder / f"mpv-{id(self)}"
        tones = "av://lavfi:sine", "av://lavfi:sine=880"
        quiet = "--vo=null", "--ao=null", "--no-terminal", f"--input-ipc-server={self._socket}"
        self.process = desktop.spawn("mpv", *quiet, *options, *tones)
        await self.reaches("playlist-pos", 0)
        return self

    async def command(self, *words):
        reader, writer = await asyncio.open_unix_connection(self._socket)
        with closing(writer):
            writer.write(json.dumps({"command": words}).encode() + b"\n")
            while "error" not in (answer := json.loads(await reader.readline())):
                continue  # an event
            return answer.get("data")

    async def get(self, name):
        return await self.command("get_property", name)

    async def reaches(self, name, value):
        async def has_it():
            with suppress(OSError):
                return await self.get(name) == value

        await until(has_it)

    async def set_paused(self, paused):
        await self.command("set_property", "pause", paused)


async def play_and_announce(desktop, *paused):
    """mpv signals a change some time after it would tell anyone who asks, so this waits for the signals."""
    playing = set()

    def signalled(signal):
        match plain(signal.body):
            case _, {"PlaybackStatus": status}, _ if status == PLAYING:
                playing.add(signal.sender)

    with closing(await Connection.open(desktop.bus)) as bus:
        bus.on_signal.append(signalled)
        await bus.call(*BUS, "AddMatch", "s", f"member='PropertiesChanged',path='{PLAYER[0]}'")
        for mpv in paused:
            await mpv.set_paused(False)
        await until(lambda: len(playing) == len(paused))
