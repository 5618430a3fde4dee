"""The lines that docs/setup.md gives for other desktops, with the real tools."""

import re
import shlex
import sys
from pathlib import Path

import pytest

from tests.desktop import compositors
from tests.desktop.tv import STANDBY, WAKE, Tv
from tests.waiting import PATIENCE, until

DOC = Path(__file__).parents[2] / "docs/setup.md"


def documented_line(heading):
    section = DOC.read_text().partition(f"\n### {heading}\n")[2].partition("\n##")[0]
    (line,) = re.findall(r"```sh\n(.*?)\n```", section, re.DOTALL)
    return line


@pytest.fixture
async def tv(rig, player, desktop):
    cecdctl = desktop.folder / "bin/cecdctl"
    cecdctl.parent.mkdir()
    cecdctl.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m cecd.clients.cli "$@"\n')
    cecdctl.chmod(0o755)
    desktop.env["PATH"] = f"{cecdctl.parent}:{desktop.env['PATH']}"
    return await Tv.showing_us(rig, player)


async def has_been_told(tv, expected):
    """The TV may not stay on for long enough to be seen so."""
    await until(lambda: len(tv.told) >= len(expected), 2 * PATIENCE)
    assert tv.told[: len(expected)] == expected


@pytest.mark.parametrize("heading", ["sway", "labwc"])
async def test_the_swayidle_line_sends_standby_when_idle_and_wakes_at_input(desktop, tv, heading):
    await compositors.sway(desktop)
    line, count = re.subn(r"timeout \d+", "timeout 1", documented_line(heading))
    assert count == 1
    desktop.spawn("sh", "-c", line)
    for rounds in range(2):
        await has_been_told(tv, [STANDBY, WAKE] * rounds + [STANDBY])
        await tv.goes_off()
        assert tv.told == [STANDBY, WAKE] * rounds + [STANDBY]
        await desktop.run("wtype", "-k", "Shift_L")
    await has_been_told(tv, [STANDBY, WAKE] * 2)


async def test_the_x11_line_sends_standby_at_blanking_and_wakes_at_input(desktop, tv):
    await compositors.xvfb(desktop)
    home, how = compositors.unprivileged(desktop, "xscreensaver")
    # It takes a time-out of under five seconds for ten hours.
    (home / ".xscreensaver").write_text("timeout: 0:00:05\nmode: blank\nfade: False\nunfade: False\n")
    (home / ".xscreensaver").chmod(0o644)
    desktop.spawn("sh", "-c", documented_line("X11"))  # a login script can run before XScreenSaver does
    desktop.spawn("xscreensaver", "-no-splash", **how)
    for rounds in range(2):
        await has_been_told(tv, [STANDBY, WAKE] * rounds + [STANDBY])
        await tv.goes_off()
        assert tv.told == [STANDBY, WAKE] * rounds + [STANDBY]
        await desktop.run("xdotool", "key", "space")
    await has_been_told(tv, [STANDBY, WAKE] * 2)
