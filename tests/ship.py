"""`make ship`: cecd as each kind of download installs it, away from the checkout."""

import subprocess
import sys
from pathlib import Path

import pytest

from cecd import __version__

TOP = Path(__file__).parents[1]


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    run(sys.executable, "-m", "build", "--outdir", folder := tmp_path_factory.mktemp("dist"), cwd=TOP)
    return folder


@pytest.mark.parametrize("source", ["*.whl", "*.tar.gz", "git"])
def test_it_installs_and_runs(source, built, bus, tmp_path):
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    run(
        "venv/bin/pip",
        "install",
        f"git+file://{TOP}" if source == "git" else next(built.glob(source)),
        cwd=tmp_path,
    )
    assert run("venv/bin/cecd-session", "--version", cwd=tmp_path) == f"cecd-session {__version__}\n"
    with subprocess.Popen(
        ["venv/bin/cecd", "--simulate", "--bus", bus], cwd=tmp_path, stderr=subprocess.PIPE
    ) as daemon:
        try:
            assert any(b"is ready" in line for line in daemon.stderr)
            run("venv/bin/cecdctl", "--bus", bus, "configure", "playback", cwd=tmp_path)
            assert "Denon" in run("venv/bin/cecdctl", "--bus", bus, "scan", cwd=tmp_path)
        finally:
            daemon.terminate()


def test_lintian_finds_nothing_wrong():
    assert run("lintian", "--fail-on", "error,warning", *TOP.glob("dist/cecd_*.deb"), cwd=TOP) == ""
