"""The adapter's log and the journal are on the shared folder, which outlasts a reboot and a power-off."""

import re

PLUG = """
rm -rf /run/wire; mkdir /run/wire; touch /run/wire/tv; ln -sf /mnt/share/frames /run/wire/out
systemd-run -qGu wire -p DefaultDependencies=no python3 /srv/cecd/tests/vm/guest/usb-cec-adapter /run/wire
await 'cecdctl list | grep -q rainshadow'
"""
KEEP_JOURNAL = """
systemd-run -qGu journal-copy -p DefaultDependencies=no -p StandardOutput=file:/mnt/share/journal \\
    journalctl -f -o short-monotonic -u cecd -u systemd-logind -u wire
"""
TWINS = """
for port in {}; do
    systemd-run -qGu twin$port python3 /srv/cecd/tests/vm/guest/usb-camera twin Twin $port
    await "cecdctl list --all | grep -c 'usb-1209.*/media' | grep -q $((count += 1))"
done
"""


def twin_ports(guest):
    """Of the cameras that the aliases lead to."""
    asked = (guest.sh(f"v4l2-ctl -D -d /dev/cecd/{alias}") for alias in ("desk", "door"))
    return [re.search(r"Bus info.*(\d)\n", output)[1] for output in asked]


def frames(guest):
    """Those since the last look."""
    log = guest.share / "frames"
    sent = [line.split()[1] for line in log.read_text().splitlines()]
    fresh, guest.seen = sent[getattr(guest, "seen", 0) :], len(sent)
    return fresh


def test_a_reboot_spares_the_tv_and_restores_claim_and_aliases_and_a_power_off_ends_the_tv(guest):
    guest.sh(
        f"systemctl stop cecd; modprobe -r vivid || true; {PLUG} cecdctl reset\n"
        "cecdctl setup --name Den --physical-address 1.0.0.0"
    )
    frames(guest)
    guest.sh(TWINS.format("0 1") + "cecdctl alias video0 desk; cecdctl alias video2 door")
    assert twin_ports(guest) == ["1", "2"]
    guest.sh("systemctl enable dbus-broker")  # so that the rest runs under the other bus daemon
    guest.reboot()
    guest.sh(KEEP_JOURNAL)
    assert frames(guest) == []

    assert "'Den'" in guest.sh(f"{PLUG} await 'grep -c 4f:82 /mnt/share/frames | grep -q ^2$'; cec-ctl")
    assert frames(guest)[-4:] == ["40:04", "4f:82:10:00", "40:8f", "4f:82:10:00"]
    guest.sh("systemctl restart cecd; sleep 3")
    assert frames(guest) == []

    assert guest.sh(TWINS.format("1 0") + "readlink /dev/cecd/desk") == "/dev/video2\n"
    assert twin_ports(guest) == ["1", "2"]
    guest.sh("systemctl stop twin0 twin1")

    assert "dbus-broker-launch" in guest.sh("systemctl show -P ExecStart dbus")
    guest.sh("systemctl stop wire; await '! cecdctl list | grep -q rainshadow'")  # those tests clear cec0
    guest.pytest("tests/vm/test_soak.py", "tests/vm/test_service.py", "-k", "restarts or who_may")

    guest.sh(
        f"systemctl stop cecd; modprobe -r vivid; {PLUG} await 'cecdctl list | grep \"address 4\"'; sleep 3"
    )
    assert "40:04" not in frames(guest)
    guest.power_off()
    assert frames(guest) == ["4f:85", "40:36"], (guest.share / "journal").read_text()[-3000:]
