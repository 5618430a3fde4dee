"""Record the release that is checked out: `python -m tests.release.record COMMIT`."""

import asyncio
import json
import re
import shutil
import subprocess
import sys
from contextlib import asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.api.polkit import Polkit
from tests.bus.logind import Logind
from tests.release import commands, dbus, facts, settings, state
from tests.rig import Rig, cecd_command, private_bus


@asynccontextmanager
async def _rig(bus):
    with TemporaryDirectory() as folder:
        rig = Rig(bus, Path(folder))
        try:
            yield rig
        finally:
            await rig.close()


def _options(text):
    return set(re.findall(r"(?<![\w-])--[a-z-]+", text)) - {"--help", "--bus", "--json", "--simulate"}


async def _untried(rig):
    """The commands and options that --help lists and no probe uses."""
    lines = [line for stage in commands.CECDCTL for line in stage] + ["watch", "monitor"]
    for command in re.findall(r"(?m)^  (\S+)", (await rig.cecdctl("--help"))[1].partition("Commands:")[2]):
        if command != "Examples:":
            using = [line for line in lines if line.removeprefix("--json ").split()[0] == command]
            listed = _options((await rig.cecdctl(command, "--help"))[1].partition("Examples:")[0])
            yield (
                [f"{command} {option}" for option in listed - _options(" ".join(using))]
                if using
                else [command]
            )
    listed = _options(subprocess.check_output(cecd_command("--help"), text=True))
    yield [f"cecd {option}" for option in listed - _options(" ".join([*commands.CECD, commands.SERVING]))]


async def record(bus, release):
    async with _rig(bus) as rig:
        if untried := [each async for found in _untried(rig) for each in found]:
            sys.exit(f"add probes to tests/release/commands.py for: {', '.join(untried)}")
    release.mkdir()
    polkit, logind = await Polkit.start(bus), await Logind.start(bus)
    async with _rig(bus) as rig:
        facts.write(release / "dbus.txt", await dbus.observe(rig, polkit))
    async with _rig(bus) as rig:
        facts.write(release / "cecdctl.txt", await commands.observe_cecdctl(rig))
    async with _rig(bus) as rig:
        facts.write(release / "cecd.txt", await commands.observe_cecd(rig))
        facts.write(release / "cecd-allow.txt", commands.observe_cecd_allow(rig.folder))
    async with _rig(bus) as rig:
        facts.write(release / "settings.txt", await settings.observe(rig))
    async with _rig(bus) as rig:
        await state.live(rig)
        shutil.copy(rig.state / "state.json", release)
        shutil.copy(rig.config, release)
        (release / "kernel.json").write_text(json.dumps(state.kernel(rig), indent=1) + "\n")
    for opening in state.OPENINGS:
        async with _rig(bus) as rig:
            await opening(rig, release)
            await asyncio.sleep(2)  # the tests wait for what is recorded, and here nothing is yet
            facts.write(release / f"{opening.__name__}.txt", await state.observe(rig))
    polkit.connection.close()
    logind.close()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with TemporaryDirectory() as folder, private_bus(Path(folder)) as (address, _):
        asyncio.run(record(address, facts.FOLDER / sys.argv[1]))
