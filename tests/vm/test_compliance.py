"""The kernel's own compliance suite, from the TV's side.

A case takes four minutes, mostly of waiting, so they run at once, each on a vivid with a wire of its own.
"""

import asyncio
import os
import re

from tests.vm.machine import LINUX_6_1, VIVID, reload_vivid, run, sh

CASES = [
    ("playback", "2.0", 4),
    ("playback", "1.4", 4),
    ("record", "2.0", 1),
    ("tuner", "2.0", 3),
    ("audio-system", "2.0", 5),
]
SUPPORTED = ("Menu Request", "Give Deck Status", "Deck Control", "Play", "Standby")
# The suite wants a recorder to record and an audio system to amplify. cecd leaves both to a client.
LEFT_TO_A_CLIENT = {
    "record": {"Record On", "Record Off"},
    "audio-system": {
        "System Audio Mode Request (on)",
        "Give System Audio Mode Status",
        "Give Audio Status",
        "User Control Pressed (Volume Up)",
        "User Control Pressed (Volume Down)",
        "User Control Pressed (Mute)",
        "User Control Pressed (Restore Volume Function)",
        "User Control Pressed (Mute Function)",
    },
}


async def report_on(client, number, kind, version, address):
    tv, ours = 2 * number, f"cec{2 * number + 1}"
    if not LINUX_6_1:
        await sh(f"v4l2-ctl -d{2 * number} -c hdmi_00{number}_0_is_connected_to={number + 2}")
    await sh(f"cec-ctl -d{tv} --tv")
    await client.sees(ours, PhysicalAddress="1.0.0.0")
    assert await client.configure(ours, kind, cec_version=version, remember=False) == [address]
    return (await run(f"cec-compliance -d{tv} -r{address}"))[1]


async def test_compliance(client):
    cases = CASES if os.environ.get("COMPLIANCE") else CASES[:1]
    each = {"num_inputs": 1, "input_types": 3, "num_outputs": 1, "output_types": 1, "node_types": 0x101}
    await reload_vivid(
        f"n_devs={len(cases)} "
        + " ".join(f"{key}={','.join([str(it)] * len(cases))}" for key, it in each.items())
    )
    try:
        reports = await asyncio.gather(
            *(report_on(client, number, *case) for number, case in enumerate(cases))
        )
    finally:
        await reload_vivid(VIVID)
    for case, report in zip(cases, reports, strict=True):
        print(case, *re.findall(r".*(?:: FAIL|fail:|warn:|Total).*", report), sep="\n")

    for (kind, _, _), report in zip(cases, reports, strict=True):
        failed = set(re.findall(r"^\s+(.*): FAIL", report, re.MULTILINE))
        assert failed == LEFT_TO_A_CLIENT.get(kind, set())
        total, failures = map(
            int, re.search(r"Total .*: (\d+), Succeeded: \d+, Failed: (\d+)", report).groups()
        )
        assert (total > 60, failures) == (True, len(failed))
        warnings = set(re.findall(r"warn: (?:\S+\(\d+\): )?(.*)", report))
        assert warnings <= {"The Device Menu Control feature is deprecated in CEC 2.0"}
        if kind == "playback":
            assert [name for name in SUPPORTED if f" {name}: OK\n" not in report] == []
