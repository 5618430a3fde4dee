"""cecd-cec-client as a script has it: a process with pipes."""

import asyncio
import os
import subprocess
import sys

from tests.waiting import PATIENCE

COMMAND = sys.executable, "-m", "cecd.clients.cec_client"
PROMPT = "waiting for input"


class Script:
    def __init__(self, process):
        self.process = process

    async def through(self, ending):
        """The lines up to one that ends so. Log lines come without their level and time."""
        lines = []
        while not (lines and lines[-1].endswith(ending)):
            line = await asyncio.wait_for(self.process.stdout.readline(), PATIENCE)
            assert line, (lines, await self.process.stderr.read())
            lines.append(line.decode().removesuffix("\n").rpartition("\t")[2])
        return lines

    async def do(self, command):
        """What it prints before the next prompt. No newline is sent."""
        self.process.stdin.write(command.encode())
        return (await self.through(PROMPT))[:-1]


class Scripts:
    def __init__(self, bus):
        self._env = os.environ | {"CECD_BUS": bus}
        self._processes = []

    async def spawn(self, *flags, **streams):
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE) | streams
        self._processes.append(
            await asyncio.create_subprocess_exec(*COMMAND, *flags, env=self._env, **streams)
        )
        return self._processes[-1]

    async def start(self, *flags):
        script = Script(await self.spawn(*flags))
        await script.through(PROMPT)
        return script

    async def run(self, text, *flags):
        """The exit status, the lines of standard output, and standard error."""
        process = await self.spawn(*flags)
        out, err = await process.communicate(text.encode())
        return process.returncode, out.decode().splitlines(), err.decode()

    async def close(self):
        for process in self._processes:
            if process.returncode is None:
                process.kill()
            assert b"Traceback" not in (await process.communicate())[1]
