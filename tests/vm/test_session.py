"""cecd-session from the package, as an ordinary user at a real seat, with uinput gamepads."""

import asyncio
import json
import pwd
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from evdev import AbsInfo, InputDevice, UInput
from evdev.ecodes import ABS_X, ABS_Y, BTN_MODE, BTN_SOUTH, EV_ABS, EV_KEY

from tests.vm.machine import as_user, grant, restart, run, sh, wake_ups
from tests.waiting import until

IMAGE_VIEW_ON, ACTIVE_SOURCE = "40:04", "4f:82:10:00"
PLAYER = "player"  # not in the video group, so only the seat gives access to cecd and the pads
CONSOLES = {PLAYER: 8, "member": 9}  # logind starts no getty on these
STICK = AbsInfo(0, -1000, 1000, 0, 0, 0)


class Pad(UInput):
    def __init__(self):
        super().__init__({EV_KEY: [BTN_SOUTH, BTN_MODE], EV_ABS: [(ABS_X, STICK), (ABS_Y, STICK)]}, "Pad")

    def send(self, kind, code, *values):
        for value in values:
            self.write(kind, code, value)
            self.syn()


class Desktop:
    def __init__(self, pid, stack):
        self.pid, self._stack = pid, stack
        self.pad = self.plug()

    async def status(self):
        """Whether it takes itself for active, and each feature's problem."""
        ask = "busctl --user -j get-property org.cecd.Session1 /org/cecd org.cecd.Session1 Active Features"
        active, features = (json.loads(f"{{{it}")["data"] for it in (await as_player(ask)).split("{")[1:])
        return active, {word: problem for _, word, problem in features}

    async def becomes(self, *expected):
        async def matches():
            return await self.status() == expected

        await until(matches)

    def plug(self):
        return self._stack.enter_context(Pad())

    def reads(self, pad):
        return Path(pad.device.path) in {it.resolve() for it in Path(f"/proc/{self.pid}/fd").iterdir()}


def runtime_folder(user):
    return Path(f"/run/user/{pwd.getpwnam(user).pw_uid}")


async def as_player(command):
    folder = runtime_folder(PLAYER)
    variables = f"XDG_RUNTIME_DIR={folder} DBUS_SESSION_BUS_ADDRESS=unix:path={folder}/bus"
    return await sh(f"{as_user(PLAYER)} env {variables} {command}")


async def log_in(user):
    """As a display manager does. Returns when that session is on the screen."""
    console = CONSOLES[user]
    await sh(
        f"systemd-run -qG --uid {user} -p PAMName=login -p TTYPath=/dev/tty{console} "
        f"-E XDG_SESSION_TYPE=wayland -E XDG_SEAT=seat0 -E XDG_VTNR={console} sleep infinity"
    )
    await switch_to(console)

    async def on_screen():
        return await run(f"loginctl show-user -P State {user}") == (0, "active\n")

    await until(on_screen)


async def log_out(user):
    await sh(f"loginctl terminate-user {user}")
    await until(lambda: not runtime_folder(user).exists())


async def switch_to(console):
    seat = "org.freedesktop.login1 /org/freedesktop/login1/seat/seat0 org.freedesktop.login1.Seat"
    await sh(f"busctl call {seat} SwitchTo u {console}")


@pytest.fixture(scope="module")
def session(guest):
    """The process of the user's unit. Logging in and out is slow, so the tests share it."""

    async def start():
        await sh(f"modprobe uinput && useradd -m {PLAYER}")
        await log_in(PLAYER)
        await until(lambda: (runtime_folder(PLAYER) / "bus").exists())
        await as_player("systemctl --user enable --now cecd-session")
        return int(await as_player("systemctl --user show -P MainPID cecd-session"))

    async def stop():
        await log_out(PLAYER)
        await switch_to(1)
        await sh(f"userdel -rf {PLAYER}")

    try:
        yield asyncio.run(start())
    finally:
        asyncio.run(stop())


@pytest.fixture
async def desktop(session, client, tv):
    await client.configure(tv, "playback")
    with ExitStack() as stack:
        yield Desktop(session, stack)
    log = await sh(f"journalctl _PID={session}")
    assert ("controller: working" in log, "Traceback" in log, "may not read" in log) == (True, False, False)


async def guide_wakes_the_tv(machine, pad):
    start = len(machine.sent())
    pad.send(EV_KEY, BTN_MODE, 1, 0)
    await until(lambda: ACTIVE_SOURCE in machine.sent()[start:])
    await machine.calm()
    assert machine.sent()[start:].count(IMAGE_VIEW_ON) == 1


async def test_only_guide_wakes_the_tv_and_the_game_gets_it_too(client, machine, tv, desktop):
    assert await desktop.status() == (True, {})
    await client.set(tv, Desktop=["volume", "controller"])
    await until(lambda: desktop.reads(desktop.pad))
    _, problems = await desktop.status()
    assert (problems["controller"], "Python library pulsectl" in problems["volume"]) == ("", True)

    await machine.calm()
    before = wake_ups(desktop.pid)
    desktop.pad.send(EV_ABS, ABS_X, *range(1, 200))
    desktop.pad.send(EV_KEY, BTN_SOUTH, 1, 0)
    await machine.calm()
    assert (wake_ups(desktop.pid), IMAGE_VIEW_ON in machine.sent()) == (before, False)

    with closing(InputDevice(desktop.pad.device.path)) as game:
        await guide_wakes_the_tv(machine, desktop.pad)
        assert [(it.code, it.value) for it in game.read() if it.type] == [(BTN_MODE, 1), (BTN_MODE, 0)]

    desktop.pad.close()
    later = desktop.plug()
    await until(lambda: desktop.reads(later))
    await guide_wakes_the_tv(machine, later)


async def test_it_acts_only_while_on_the_screen_and_outlasts_cecd(client, machine, tv, desktop, users):
    await client.set(tv, Desktop=["controller"])
    await desktop.becomes(True, {"controller": ""})
    grant(PLAYER, "control")  # or else polkit would be what stops it
    await log_in("member")
    try:
        await desktop.becomes(False, {})
        desktop.pad.send(EV_KEY, BTN_MODE, 1, 0)
    finally:
        await log_out("member")
        await switch_to(CONSOLES[PLAYER])
    await desktop.becomes(True, {"controller": ""})
    await restart()
    await client.sees(tv, State="configured")
    await machine.calm()
    assert IMAGE_VIEW_ON not in machine.sent()
    await guide_wakes_the_tv(machine, desktop.pad)
