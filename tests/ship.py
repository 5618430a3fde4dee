"""`make ship`: cecd as each kind of download installs it, away from the checkout."""

import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

TOP = Path(__file__).parents[1]
PROGRAMS = {"cecd", "cecdctl", "cecd-session", "cecd-cec-client", "cecd-mqtt"}


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    run(sys.executable, "-m", "build", "--outdir", folder := tmp_path_factory.mktemp("dist"), cwd=TOP)
    return folder


@pytest.mark.parametrize("source", ["*.whl", "*.tar.gz", "git"])
def test_it_installs_and_every_program_runs(source, built, bus, tmp_path):
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    address = f"git+file://localhost{TOP}" if source == "git" else next(built.glob(source)).as_uri()
    run("venv/bin/pip", "install", f"cecd[mqtt] @ {address}", cwd=tmp_path)
    programs = tmp_path / "venv/bin"
    assert {path.name for path in programs.glob("cecd*")} == PROGRAMS

    def start(stack, program, *arguments, **options):
        process = subprocess.Popen([programs / program, *arguments], stderr=subprocess.PIPE, **options)
        stack.enter_context(process)
        stack.callback(process.terminate)
        return process

    with ExitStack() as stack:
        daemon = start(stack, "cecd", "--simulate", "--bus", bus)
        assert any(b"is ready" in line for line in daemon.stderr)
        run(programs / "cecdctl", "--bus", bus, "configure", "playback", cwd=tmp_path)
        assert "Denon" in run(programs / "cecdctl", "--bus", bus, "scan", cwd=tmp_path)
        script = f"echo pow 0 | {programs}/cecd-cec-client --bus {bus!r} -s -d 1"
        assert "power status: " in run("sh", "-c", script, cwd=tmp_path)

        run(programs / "cecdctl", "--bus", bus, "set", "desktop", "pause", cwd=tmp_path)
        session = start(stack, "cecd-session", "--bus", bus, env={"DBUS_SESSION_BUS_ADDRESS": bus})
        assert any(b"pause: working" in line for line in session.stderr)

        broker = stack.enter_context(socket.create_server(("127.0.0.1", 0)))
        start(stack, "cecd-mqtt", "--bus", bus, "--broker", f"127.0.0.1:{broker.getsockname()[1]}")
        assert b"MQTT" in stack.enter_context(broker.accept()[0]).recv(100)


def test_lintian_finds_nothing_wrong():
    assert run("lintian", "--fail-on", "error,warning", *TOP.glob("dist/cecd_*.deb"), cwd=TOP) == ""
