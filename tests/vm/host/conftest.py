"""These tests run outside the guest that tests/vm/session has booted, since they restart it."""

import os
import subprocess
from pathlib import Path

import pytest

VM = Path(__file__).parents[1] / "kernel-vm"


class Guest:
    def __init__(self):
        self.share = Path(os.environ["GUEST_SHARE"])

    def sh(self, script):
        prelude = (
            'set -e; await() { for i in $(seq 200); do eval "$1" && return; sleep 0.3; done; return 1; }\n'
        )
        done = subprocess.run(
            [VM, "exec"], input=prelude + script, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def pytest(self, *arguments):
        subprocess.run([VM.with_name("run"), "-m", "pytest", *arguments], check=True)

    def reboot(self):
        subprocess.run([VM, "reboot"], check=True)

    def power_off(self):
        subprocess.run([VM, "poweroff"], check=True)


@pytest.fixture(scope="module")
def guest():
    return Guest()
