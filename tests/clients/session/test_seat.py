"""Which of logind's sessions make a user the one at the screen. The guest has the real logind."""

import pytest

from cecd.clients.session.seat import is_active

ME, OTHER = 1000, 1001


def session(uid, kind, state, seat="seat0"):
    active = state == "active" or not seat
    return {"User": [uid, "/"], "Type": kind, "State": state, "Active": active, "Seat": [seat, "/"]}


@pytest.mark.parametrize(
    ("sessions", "expected"),
    [
        ([session(ME, "wayland", "active")], True),
        ([session(ME, "wayland", "online"), session(OTHER, "x11", "active")], False),
        ([session(ME, "wayland", "online"), session(ME, "tty", "active")], False),
        ([session(ME, "wayland", "closing"), session(ME, "tty", "active")], True),
        ([session(ME, "x11", "active", seat="")], False),
        ([session(ME, "tty", "active", seat=""), session(OTHER, "wayland", "active")], False),
        ([], True),
    ],
    ids=["desktop", "switched-user", "on-a-console", "after-logout", "remote-desktop", "ssh", "no-login"],
)
def test_only_the_user_at_the_screen_is_active(sessions, expected):
    assert is_active(sessions, ME) is expected
