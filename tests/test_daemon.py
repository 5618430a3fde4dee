"""The real process: starting, stopping and failing to."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.rig import cecd_command, private_bus

TOP = Path(__file__).parents[1]


@contextmanager
def daemon(*args):
    with subprocess.Popen(cecd_command(*args), stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any("is ready" in line for line in process.stderr)
            yield process
        finally:
            process.kill()


def failure(*args):
    done = subprocess.run(cecd_command(*args), capture_output=True, text=True, check=False, timeout=20)
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    return line


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_cleanly(bus, number):
    with daemon("--bus", bus) as process:
        process.send_signal(number)
        assert (process.wait(10), process.stderr.read()) == (0, "")


def test_openssl_is_not_loaded(bus):
    with daemon("--bus", bus) as process:
        assert "libssl" not in Path(f"/proc/{process.pid}/maps").read_text()


def test_a_second_instance_gives_up_before_touching_the_state(bus, tmp_path):
    (tmp_path / "state.json").write_text("damaged")
    with daemon("--bus", bus):
        assert "already owns org.cecd" in failure("--bus", bus, "--state-dir", tmp_path)
    assert (tmp_path / "state.json").read_text() == "damaged"


def test_a_lost_bus_is_one_line_and_a_failure(tmp_path):
    with private_bus(tmp_path) as (address, bus), daemon("--bus", address) as process:
        bus.kill()
        assert (process.wait(10), process.stderr.read()) == (1, "cecd: lost the connection to the bus\n")


@pytest.mark.parametrize("address", ["unix:path={}/none", "nonsense", ""])
def test_a_bus_that_is_not_there(tmp_path, address):
    assert "cannot connect" in failure("--bus", address.format(tmp_path))


def test_the_journal_gets_priorities(tmp_path):
    with (tmp_path / "journal").open("w") as journal:
        stream = os.fstat(journal.fileno())
        env = {**os.environ, "JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"}
        subprocess.run(cecd_command("--bus", "nonsense"), stderr=journal, env=env, check=False)
    assert (tmp_path / "journal").read_text().startswith("<3>cannot connect")


def test_make_runs_script_prints_lines_that_work_and_leaves_nothing():
    command = [sys.executable, TOP / "scripts/try.py", "--simulate"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            pasted = next(line for line in process.stdout if "cecdctl --bus" in line).split()
            assert any("Watching" in line for line in process.stderr)
            subprocess.run([*pasted[:3], "configure", "playback"], check=True, capture_output=True)
            assert any("State: configured" in line for line in process.stdout)
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0
    assert not Path(pasted[2].removeprefix("unix:path=")).parent.exists()


def test_sighup_reloads_and_a_bad_file_does_not_stop_it(bus, tmp_path):
    (config := tmp_path / "cecd.toml").write_text("")
    with daemon("--bus", bus, "--config", config) as process:
        for text, expected in (
            ("oops", "keeping the earlier settings"),
            ('[[adapter]]\ntypes = "tuner"', "address 3"),
        ):
            config.write_text(text)
            process.send_signal(signal.SIGHUP)
            assert any(expected in line for line in process.stderr)
