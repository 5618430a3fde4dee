"""What setup, set and doctor do about cecd-session."""

import asyncio
import json
import os
import signal
import subprocess
import sys
from contextlib import closing

import pytest
from dbus_next import Variant

from cecd.clients.cli import desktop as cli
from cecd.clients.cli.doctor import examine_desktop
from cecd.clients.cli.proxy import Proxy
from cecd.errors import Error
from cecd.settings import DESKTOP_FEATURES
from tests.bus.logind import Logind
from tests.waiting import refusal, until

ENABLE = "--user enable --now cecd-session"
# It notes each call, and answers from the file that is named for its verb and unit.
SYSTEMCTL = """#!/bin/sh
echo "$*" >>"${0%/*}/calls"
. "${0%/*}/$2 $3"
"""
GNOME = {
    "is-active graphical-session.target": "echo active",
    "is-active cecd-session": "echo inactive; exit 3",
    "is-enabled cecd-session": "echo disabled; exit 1",
    "enable --now": "",
}


class Systemctl:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        self.program = folder / "systemctl"
        self.program.write_text(SYSTEMCTL)
        self.program.chmod(0o755)
        self.answer(GNOME | {"calls": ""})

    def answer(self, scripts):
        for name, script in scripts.items():
            (self.folder / name).write_text(script)

    def changes(self):
        return [line for line in (self.folder / "calls").read_text().splitlines() if " is-" not in line]


@pytest.fixture
def systemctl(desktop, monkeypatch):
    """This process and its children are in the desktop, and this is the only program on their PATH."""
    systemctl = Systemctl(desktop.folder / "bin")
    for name in ("SUDO_UID", "DOAS_USER", "PKEXEC_UID", "SSH_CONNECTION"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", str(systemctl.folder))
    monkeypatch.setenv("DBUS_SESSION_BUS_ADDRESS", desktop.bus)
    monkeypatch.setenv("XDG_CURRENT_DESKTOP", "GNOME")
    return systemctl


async def setup_on_a_terminal(rig, typed):
    """What it prints. A question too many meets the end of the input, and fails."""
    keyboard, terminal = os.openpty()
    os.write(keyboard, typed + b"\x04")
    command = sys.executable, "-m", "cecd.clients.cli", "--bus", rig.bus, "setup", "--receiver", "ignore"
    process = await asyncio.create_subprocess_exec(*command, stdin=terminal, stdout=subprocess.PIPE)
    out, _ = await process.communicate()
    os.close(keyboard)
    os.close(terminal)
    assert process.returncode == 0
    return out.decode()


async def findings(client):
    return await examine_desktop([await Proxy(client, json=False).adapter("cec0")])


async def verdicts(client):
    return [(it.level, it.code) for it in await findings(client)]


def test_every_feature_is_offered_and_can_be_named():
    assert cli.parse_features("all") == list(DESKTOP_FEATURES)
    assert cli.parse_features("Pause, media_keys") == ["media-keys", "pause"]
    assert cli.parse_features("none") == []
    for text in ("", "all,pause", "screen,"):
        with pytest.raises(Error):
            cli.parse_features(text)


async def test_setup_offers_each_feature_and_turns_on_none_by_default(rig, logind, client, systemctl):
    assert (await setup_on_a_terminal(rig, b"\n" * 5)).count("[y/N]") == 5
    assert (await client.get("cec0", "Desktop"), systemctl.changes()) == ([], [])
    out = await setup_on_a_terminal(rig, b"y\n\ny\nn\n\n")
    assert (await client.get("cec0", "Desktop"), systemctl.changes()) == (["screen", "pause"], [ENABLE])
    assert "  cecdctl set cec0 desktop none\n  systemctl --user disable --now cecd-session\n" in out


async def test_setup_offers_only_to_start_what_someone_has_chosen(rig, logind, client, systemctl):
    await rig.reload('desktop = "pause"')
    assert "Start cecd-session here, for pause?" in await setup_on_a_terminal(rig, b"y\n")
    assert systemctl.changes() == [ENABLE]
    assert (await client.do("cec0", "CecSettings1.GetSources"))["desktop"] == "file"


async def test_setup_offers_nothing_to_a_script_or_over_ssh(rig, logind, client, systemctl, monkeypatch):
    assert (await rig.cecdctl("setup"))[::2] == (0, "")
    monkeypatch.setenv("SSH_CONNECTION", "yes")
    assert "?" not in await setup_on_a_terminal(rig, b"")
    assert (await client.get("cec0", "Desktop"), systemctl.changes()) == ([], [])


async def test_setup_takes_features_as_an_option_and_checks_them_first(rig, logind, client, systemctl):
    status, _, err = await rig.cecdctl("setup", "--desktop", "screen,pasue")
    assert (status, "did you mean pause" in err, await client.get("cec0", "Managed")) == (1, True, False)
    status, out, err = await rig.cecdctl("setup", "--desktop", "all", "--json")
    assert (status, err, json.loads(out)["undo"][-1]) == (0, "", cli.DISABLE)
    assert (await client.get("cec0", "Desktop"), systemctl.changes()) == (list(DESKTOP_FEATURES), [ENABLE])


async def test_setup_under_sudo_sets_the_features_and_says_what_to_run(rig, logind, client, systemctl):
    status, _, err = await rig.cecdctl("setup", "--desktop", "pause", env=os.environ | {"SUDO_UID": "1000"})
    assert (status, f"without sudo: systemctl {ENABLE}" in err) == (0, True)
    assert (await client.get("cec0", "Desktop"), systemctl.changes()) == (["pause"], [])


async def test_where_the_unit_cannot_start_the_error_says_what_to_do(systemctl):
    systemctl.answer({"is-active graphical-session.target": "echo inactive; exit 3"})
    assert "In sway or labwc, start `cecd-session`" in (await refusal(cli.enable_unit()))[1]
    systemctl.answer({"is-active graphical-session.target": "echo Failed to connect to bus >&2; exit 1"})
    assert "does not answer, so start `cecd-session`" in (await refusal(cli.enable_unit()))[1]
    assert systemctl.changes() == []
    systemctl.answer(GNOME | {"enable --now": "echo No such unit. >&2; exit 1"})
    assert (await refusal(cli.enable_unit()))[1].endswith("failed: No such unit.")
    systemctl.program.unlink()
    assert "does not answer, so start `cecd-session`" in (await refusal(cli.enable_unit()))[1]


async def test_a_session_that_something_else_starts_gets_no_twin(client, desktop, systemctl):
    desktop.spawn_session()
    await until(desktop.status)
    assert (await cli.enable_unit(), systemctl.changes()) == (False, [])
    systemctl.answer({"is-active cecd-session": "echo active"})
    assert (await cli.enable_unit(), systemctl.changes()) == (True, [ENABLE])


async def test_set_warns_that_cecd_session_is_not_running(rig, player, systemctl):
    status, out, err = await rig.cecdctl("set", "desktop", "pause,screen")
    assert (status, out, "cecd-session, which is not" in err) == (0, "desktop  screen, pause\n", True)


async def test_doctor_misses_cecd_session_only_in_a_desktop(rig, player, systemctl, monkeypatch):
    assert await findings(player) == []
    await player.set("cec0", Desktop=["pause"])
    (found,) = await findings(player)
    assert (found.level, found.code, ENABLE in found.remedy) == ("problem", "no-session", True)
    for name, value in [
        ("SSH_CONNECTION", "yes"),
        ("SUDO_UID", "1000"),
        ("XDG_CURRENT_DESKTOP", ""),
        ("DBUS_SESSION_BUS_ADDRESS", f"unix:path={rig.folder}/none"),
    ]:
        with monkeypatch.context() as patch:
            patch.setenv(name, value)
            assert await verdicts(player) == [("note", "session-unknown")]


async def test_doctor_tells_each_features_own_problem(player, desktop, systemctl, monkeypatch):
    await player.set("cec0", Desktop=["screen", "pause"])
    session = desktop.spawn_session()
    problem = await desktop.problem("screen")  # there is no compositor

    async def both_started():
        return len(await desktop.problems()) == 2

    await until(both_started)
    assert [(it.level, it.text) for it in await findings(player)] == [
        ("problem", f"The desktop feature screen on cec0 cannot work: {problem}."),
        ("ok", "The desktop feature pause on cec0 is working."),
    ]
    await player.clear("cec0")
    assert await verdicts(player) == [("problem", "desktop")] * 2
    session.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, session.pid, os.WSTOPPED)
    monkeypatch.setattr(cli, "ANSWER_TIME", 0.05)
    assert await verdicts(player) == [("problem", "session-hung")]


class AnotherUserAtTheScreen(Logind):
    def _called(self, call):
        uid = os.getuid() + 1
        if call.member == "ListSessions":
            self.connection.reply(call, "a(susso)", [[["2", uid, "other", "seat0", "/session"]]])
        elif call.member == "GetAll":
            session = {
                "User": Variant("(uo)", [uid, "/user"]),
                "Seat": Variant("(so)", ["seat0", "/seat"]),
                "Type": Variant("s", "wayland"),
                "Class": Variant("s", "user"),
                "State": Variant("s", "active"),
                "Active": Variant("b", True),
            }
            self.connection.reply(call, "a{sv}", [session])
        else:
            super()._called(call)


async def test_doctor_says_that_the_session_is_not_the_active_one(
    rig, player, desktop, systemctl, monkeypatch
):
    async def inactive():
        return await verdicts(player) == [("problem", "session-inactive")]

    await player.set("cec0", Desktop=["pause"])
    desktop.spawn_session()
    await desktop.working("pause")
    with closing(await AnotherUserAtTheScreen.start(rig.bus)):
        await until(inactive)
        status, out, _ = await rig.cecdctl("doctor")
        assert (status, "not the active session" in out) == (1, True)
        monkeypatch.setenv("SSH_CONNECTION", "yes")
        assert await verdicts(player) == [("note", "session-inactive")]
