"""A graphical session of our own: its folders, its session bus and the programs that run in it."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from cecd.bus.connection import Connection, RemoteError, plain
from cecd.bus.names import PROPERTIES, ROOT, SESSION
from tests.rig import private_bus
from tests.waiting import until


class Desktop:
    def __init__(self, cecd_bus):
        self._stack = ExitStack()
        # Not under pytest's folder, since a socket's path has to be short.
        self.folder = Path(self._stack.enter_context(tempfile.TemporaryDirectory(prefix="cecd-")))
        self.bus, _ = self._stack.enter_context(private_bus(self.folder))
        self.log = self.folder / "log"
        self.env = {
            "PATH": os.environ["PATH"],
            "HOME": str(self.folder),
            "XDG_RUNTIME_DIR": str(self.folder),
            "DBUS_SESSION_BUS_ADDRESS": self.bus,
            "DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={self.folder}/no-system-bus",
            "CECD_BUS": cecd_bus,
        }

    def close(self):
        """Ends its programs, and returns what they have logged."""
        with self._stack:
            return self.log.read_text(errors="replace") if self.log.exists() else ""

    def spawn(self, *command, env=None, **how):
        """The program runs until the desktop closes."""
        with self.log.open("a") as log:
            how = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, **how}
            process = subprocess.Popen(command, env=self.env | (env or {}), start_new_session=True, **how)
        self._stack.callback(_end, process)
        return process

    async def run(self, *command, **how):
        """What the program prints. It must succeed."""
        with tempfile.TemporaryFile("w+") as out:
            process = self.spawn(*command, stdout=out, **how)
            await until(lambda: process.poll() is not None)
            assert process.returncode == 0, command
            out.seek(0)
            return out.read()

    def spawn_session(self, *arguments, **how):
        return self.spawn(sys.executable, "-m", "cecd.clients.session", *arguments, **how)

    async def status(self):
        """The properties of cecd-session, or nothing while it is not running."""
        with closing(await Connection.open(self.bus)) as bus, suppress(RemoteError):
            return plain(await bus.call(SESSION, ROOT, PROPERTIES, "GetAll", "s", SESSION))[0]
        return {}

    async def problems(self):
        """For each feature that is running, why it cannot work, or an empty text."""
        return {word: problem for _, word, problem in (await self.status()).get("Features", ())}

    async def working(self, *words):
        """Wait until just these features run, and all of them work."""

        async def all_work():
            return await self.problems() == dict.fromkeys(words, "")

        await until(all_work)

    async def problem(self, word):
        """Wait until the feature says that it cannot work."""

        async def said():
            return (await self.problems()).get(word)

        return await until(said)


def _end(process):
    """With whatever it has started."""
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
