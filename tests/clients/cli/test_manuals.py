"""Help, man pages and completion."""

import asyncio
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cecd.clients.cli.main import cecdctl
from cecd.clients.session import program
from cecd.daemon import _parser
from cecd.settings import _CLEANERS, DESKTOP_FEATURES

TOP = Path(__file__).parents[3]
COMMANDS = cecdctl.list_commands(None)
SCRIPTS = {
    "bash": "source completions/cecdctl.bash; COMP_WORDS=({line}); "
    'COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); _cecdctl cecdctl; printf "%s\\n" "${{COMPREPLY[@]}}"',
    "zsh": "compadd() {{ shift; print -l $@ }}; words=({line}); CURRENT=$#words; "
    "() {{ source completions/cecdctl.zsh }}",
    "fish": "source completions/cecdctl.fish; complete -C '{line}'",
}


def words_in(page):
    return set(re.findall(r"[\w-]+", (TOP / page).read_text().replace("\\-", "-")))


def test_every_command_option_and_key_is_in_the_manuals():
    assert set(COMMANDS) <= words_in("man/cecdctl.1") & words_in("docs/commands.md")
    assert set(re.findall(r"--[\w-]+", _parser().format_help())) <= words_in("man/cecd.8")
    assert set(re.findall(r"--[\w-]+", program.parser().format_help())) <= words_in("man/cecd-session.1")
    for page in ("man/cecd-session.1", "man/cecd.toml.5", "docs/settings.md"):
        assert set(DESKTOP_FEATURES) <= words_in(page)
    assert _CLEANERS.keys() - {"remember"} <= words_in("man/cecd.toml.5") & words_in("docs/settings.md")
    assert [
        name for name in COMMANDS if f"cecdctl {name}" not in cecdctl.get_command(None, name).epilog
    ] == []


@pytest.mark.parametrize("shell", SCRIPTS)
async def test_completion_offers_device_and_peer_names(rig, room, shell):
    if not shutil.which(shell):
        pytest.skip(f"needs {shell}")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    env = os.environ | {"PATH": path, "DBUS_SYSTEM_BUS_ADDRESS": rig.bus, "HOME": str(rig.folder)}
    for line, expected in [
        ("show me", "media0 media1"),
        ("wake c", "cec0"),
        ("configure cec0 pl", "playback"),
        ("sca", "scan"),
        ("off Con", "Console"),
        ("off cec0 Con", "Console"),
        ("off Receiver Con", ""),
        ("set receiver f", "follow"),
        ("set desktop m", "media-keys"),
        ("setup --desktop s", "screen"),
        ("key up --to r", "Receiver"),
    ]:
        script = SCRIPTS[shell].format(line=f"cecdctl {line}")
        process = await asyncio.create_subprocess_exec(
            shell, "-c", script, cwd=TOP, env=env, stdout=subprocess.PIPE
        )
        assert (await process.communicate())[0].decode().split() == expected.split()
