"""A dump of the guest, replayed out here."""

import json
import re
import subprocess
import sys

from tests.rig import cecd_command

SERIAL = "9F3A77C1"
PLUG = f"""
modprobe vivid; systemctl reset-failed; systemctl start cecd
systemd-run -qGu camera python3 /srv/cecd/tests/vm/guest/usb-camera {SERIAL} Dumped 0 pg
await '[ $(cecdctl list --all | grep -c {SERIAL}) = 6 ]'
"""


def lines(text):
    """Without serials, the width of the columns, and the values that move by themselves."""
    rows = (re.split(r"  +", line) for line in re.sub(rf"{SERIAL}|SERIAL\d+", "", text).splitlines())
    return [[row[0], *row[2:]] if any("volatile" in cell for cell in row) else row for row in rows]


def test_a_replayed_dump_gives_the_same_list_formats_controls_and_graphs(guest, bus, tmp_path):
    guest.sh(PLUG)
    (file := tmp_path / "guest.json").write_text(dump := guest.sh("cecdctl dump"))
    assert SERIAL not in dump
    nodes = {node["sysfs"].rpartition("/")[2]: node for node in json.loads(dump)["nodes"]}
    videos = [name for name, node in nodes.items() if "formats" in node.get("v4l2", {})]
    chosen = sorted({*videos[:2], *(name for name in videos if nodes[name]["v4l2"]["driver"] == "uvcvideo")})
    commands = ["list", "list --all", *(f"graph {name}" for name in nodes if name.startswith("media"))]
    commands += [f"{command} {name}" for name in chosen for command in ("formats", "controls")]
    real = guest.sh("; echo =====; ".join(f"cecdctl {it}" for it in commands)).split("=====\n")
    guest.sh("systemctl stop camera")
    assert len(commands) == 17

    with subprocess.Popen(
        cecd_command("--bus", bus, "--machine", file), stderr=subprocess.PIPE, text=True
    ) as cecd:
        try:
            assert any("is ready" in line for line in cecd.stderr)
            for command, expected in zip(commands, real, strict=True):
                cecdctl = sys.executable, "-m", "cecd.clients.cli", "--bus", bus, *command.split()
                assert lines(subprocess.check_output(cecdctl, text=True)) == lines(expected), command
        finally:
            cecd.terminate()
