"""`make ship`: the structs and ioctl numbers on Debian's own ARM Pythons, against ARM's headers."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.kernel.headers import compare

SOURCES = Path(os.environ.get("KERNEL_VM_SOURCES", "/etc/apt/sources.list.d/debian.sources"))


@pytest.mark.parametrize(
    ("architecture", "qemu", "compiler", "pointer_size"),
    [
        ("armhf", "qemu-arm", "arm-linux-gnueabihf-gcc", 4),
        ("arm64", "qemu-aarch64", "aarch64-linux-gnu-gcc", 8),
    ],
)
def test_every_size_offset_and_number_is_the_headers(tmp_path, architecture, qemu, compiler, pointer_size):
    # This machine's mirror if it serves Debian 12, as for the guest.
    mirror = [SOURCES] if SOURCES.exists() and "bookworm" in SOURCES.read_text() else []
    what = f"--architectures={architecture}", "--include=python3.11-minimal,libpython3.11-stdlib", "bookworm"
    subprocess.run(["mmdebstrap", "--variant=extract", *what, root := tmp_path / "root", *mirror], check=True)
    runner = qemu, "-L", root
    python = *runner, root / "usr/bin/python3.11", "-B"
    ours = json.loads(
        subprocess.check_output([*python, "-m", "tests.kernel.headers"], cwd=Path(__file__).parents[2])
    )
    assert ours["sizeof(((struct v4l2_ext_controls *)0)->controls)"] == pointer_size
    compare(ours, tmp_path, compiler, runner)
