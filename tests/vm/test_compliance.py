"""The kernel's own compliance suite, from the TV's side. Each case takes about five minutes."""

import os
import re

import pytest

from tests.vm.machine import run, sh

CASES = [
    ("playback", "2.0", 4),
    ("playback", "1.4", 4),
    ("record", "2.0", 1),
    ("tuner", "2.0", 3),
    ("audio-system", "2.0", 5),
]
SUPPORTED = ("Menu Request", "Give Deck Status", "Deck Control", "Play", "Set Stream Path", "Standby")
# An audio system has to be an amplifier, and cecd does not pretend to be one.
AN_AMPLIFIERS = {
    "System Audio Mode Request",
    "Give System Audio Mode Status",
    "Give Audio Status",
    "Request System Audio Mode",
}


@pytest.mark.parametrize(("kind", "version", "address"), CASES if os.environ.get("COMPLIANCE") else CASES[:1])
async def test_compliance(client, kind, version, address):
    await sh("cec-ctl -d0 --tv")
    assert await client.configure("cec1", kind, cec_version=version) == [address]
    _, report = await run(f"cec-compliance -d0 -r{address}")
    print(report)
    failed = set(re.findall(r"^\s+(.*): FAIL", report, re.MULTILINE))
    assert failed == (AN_AMPLIFIERS if kind == "audio-system" else set())
    total, failures = map(int, re.search(r"Total .*: (\d+), Succeeded: \d+, Failed: (\d+)", report).groups())
    assert (total > 60, failures) == (True, len(failed))
    warnings = set(re.findall(r"warn: (?:\S+\(\d+\): )?(.*)", report))
    assert warnings <= {"The Device Menu Control feature is deprecated in CEC 2.0"}
    if kind == "playback":
        assert [name for name in SUPPORTED if f" {name}: OK\n" not in report] == []
