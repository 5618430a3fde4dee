"""The desktop's features, and cecd-session as cecdctl sees it: asking how it is doing, and starting it."""

import asyncio
import os
import subprocess
from contextlib import closing
from typing import NamedTuple

from cecd.bus.connection import Connection, plain
from cecd.bus.names import PROPERTIES, ROOT, SESSION
from cecd.errors import Error, Failed, Timeout
from cecd.words import not_one_of

# By its word in the `desktop` setting, the question that offers each.
FEATURES = {
    "screen": "Should the TV go off when the screen blanks, and come on when you are back?",
    "media-keys": "Should the remote's play, pause and skip keys drive your media players?",
    "pause": "Should players pause when the TV switches away or goes off?",
    "volume": "Should the volume slider drive the receiver?",
    "controller": "Should a game controller's Guide button wake the TV?",
}
UNIT = "cecd-session"
ENABLE = f"systemctl --user enable --now {UNIT}"
DISABLE = f"systemctl --user disable --now {UNIT}"
FROM_STARTUP_FILE = "start `cecd-session` from the desktop's own start-up file"
HOW_TO_START = f"Run `{ENABLE}`. In sway or labwc, {FROM_STARTUP_FILE}."
ANSWER_TIME = 5.0


class Session(NamedTuple):
    active: bool
    problems: dict[tuple[str, str], str]  # by adapter Id and feature; empty for one that works


def parse_features(text: str) -> list[str]:
    """A list with commas, `all` or `none`."""
    words = [word.strip() for word in text.lower().replace("_", "-").split(",")]
    if words in (["all"], ["none"]):
        return list(FEATURES) if words == ["all"] else []
    for word in words:
        if word not in FEATURES:
            raise not_one_of("desktop feature", word, FEATURES)
    return [word for word in FEATURES if word in words]


def under_sudo() -> bool:
    return any(os.environ.get(name) for name in ("SUDO_UID", "DOAS_USER", "PKEXEC_UID"))


def in_desktop() -> bool:
    """SSH can forward a display, but that is another machine's."""
    shown = any(os.environ.get(name) for name in ("WAYLAND_DISPLAY", "DISPLAY", "XDG_CURRENT_DESKTOP"))
    return shown and not os.environ.get("SSH_CONNECTION")


async def read_session() -> Session | None:
    """None if cecd-session is not running. Timeout if it hangs, and another error if we cannot tell."""
    if under_sudo():
        raise Failed("sudo hides your session bus")
    with closing(await Connection.open("session")) as bus:
        try:
            async with asyncio.timeout(ANSWER_TIME):
                if not await bus.has_owner(SESSION):
                    return None
                (values,) = plain(await bus.call(SESSION, ROOT, PROPERTIES, "GetAll", "s", SESSION))
        except TimeoutError:
            raise Timeout("cecd-session does not answer") from None
    return Session(values["Active"], {(key, word): problem for key, word, problem in values["Features"]})


async def is_running() -> bool | None:
    """None if we cannot tell."""
    try:
        return await read_session() is not None
    except Error:
        return None


async def enable_unit() -> bool:
    """Returns whether it was disabled before. An error says what to run instead."""
    if under_sudo():
        raise Failed(f"cecd-session runs as you, so run this in your desktop, without sudo: {ENABLE}")
    if await is_running() and _state("is-active", UNIT) != "active":
        return False  # something else starts it, and a second one would only fail
    if not (target := _state("is-active", "graphical-session.target")):
        raise Failed(f"systemd's user manager does not answer, so {FROM_STARTUP_FILE}")
    if target != "active":
        raise Failed(
            f"graphical-session.target is not active. In sway or labwc, {FROM_STARTUP_FILE}. "
            f"In GNOME or KDE, log in and run: {ENABLE}"
        )
    was_disabled = _state("is-enabled", UNIT) != "enabled"
    if (done := _systemctl("enable", "--now", UNIT)).returncode:
        reason = " ".join(done.stderr.split()) or f"exit status {done.returncode}"
        raise Failed(f"`{ENABLE}` failed: {reason}")
    return was_disabled


def _systemctl(*arguments: str) -> subprocess.CompletedProcess[str]:
    command = "systemctl", "--user", *arguments
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace", check=False
    )


def _state(question: str, unit: str) -> str:
    """Empty where there is no user manager to ask."""
    try:
        return _systemctl(question, unit).stdout.strip()
    except OSError:
        return ""
