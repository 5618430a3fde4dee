"""The adapter's log is on the shared folder, which outlasts a reboot and a power-off."""

PLUG = """
rm -rf /run/wire; mkdir /run/wire; touch /run/wire/tv; ln -sf /mnt/share/frames /run/wire/out
systemd-run -qGu wire -p DefaultDependencies=no python3 /srv/cecd/tests/vm/guest/usb-cec-adapter /run/wire
await 'cecdctl list | grep -q rainshadow'
"""


def frames(guest):
    """Those since the last look."""
    log = guest.share / "frames"
    sent = [line.split()[1] for line in log.read_text().splitlines()]
    fresh, guest.seen = sent[getattr(guest, "seen", 0) :], len(sent)
    return fresh


def test_a_reboot_spares_the_tv_and_restores_the_claim_and_a_power_off_switches_it_off(guest):
    guest.sh(
        f"systemctl stop cecd; modprobe -r vivid || true; {PLUG} cecdctl reset\n"
        "cecdctl setup --name Den --physical-address 1.0.0.0"
    )
    frames(guest)
    guest.sh("systemctl enable dbus-broker")  # so that the rest runs under the other bus daemon
    guest.reboot()
    assert frames(guest) == []

    assert "'Den'" in guest.sh(f"{PLUG} await 'grep -c 4f:82 /mnt/share/frames | grep -q ^2$'; cec-ctl")
    assert frames(guest)[-4:] == ["40:04", "4f:82:10:00", "40:8f", "4f:82:10:00"]
    guest.sh("systemctl restart cecd; sleep 3")
    assert frames(guest) == []

    assert "dbus-broker-launch" in guest.sh("systemctl show -P ExecStart dbus")
    guest.sh("systemctl stop wire; await '! cecdctl list | grep -q rainshadow'")  # those tests clear cec0
    guest.pytest("tests/vm/test_soak.py", "tests/vm/test_service.py", "-k", "restarts or who_may")

    guest.sh(
        f"systemctl stop cecd; modprobe -r vivid; {PLUG} await 'cecdctl list | grep \"address 4\"'; sleep 3"
    )
    assert "40:04" not in frames(guest)
    guest.power_off()
    assert frames(guest) == ["4f:85", "40:36"]
