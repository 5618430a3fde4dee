"""The package's life, and `make install`."""

CLEAN = "systemctl reset-failed; modprobe vivid; udevadm settle"
NAME = "cecdctl show cec1 | grep osd-name"
SESSION = """
cecd-session --version | cut -d' ' -f1
systemctl --global is-enabled cecd-session || true
grep ExecStart {}/lib/systemd/user/cecd-session.service
"""


def test_an_upgrade_keeps_the_state_and_a_purge_removes_it_and_make_install_works(guest):
    guest.sh(f"{CLEAN}; cecdctl configure cec1 playback --name Kept --take-over; cecd-allow power")
    assert "Kept" in guest.sh(
        f"dpkg -i /srv/cecd/cecd_*.deb; cec-ctl -d1 -C; systemctl restart cecd; await '{NAME}'"
    )
    assert guest.sh(SESSION.format("/usr")) == "cecd-session\ndisabled\nExecStart=/usr/bin/cecd-session\n"
    guest.sh("dpkg --purge cecd")
    left = guest.sh("find /etc /usr /var/lib/cecd* -xdev -name '*cecd*' 2>/dev/null || true")
    assert (left, guest.sh("systemctl is-active cecd || true")) == ("", "inactive\n")

    assert "/usr/local/bin/cecd" in guest.sh(
        "rm -f /dev/cecd; cd /srv/cecd; make install; systemctl cat cecd"
    )
    assert "Den" in guest.sh(f"cecdctl configure cec1 playback --name Den --take-over; {NAME}")
    assert guest.sh("readlink /dev/cecd") == "/run/cecd\n"
    assert guest.sh(SESSION.format("/usr/local")) == (
        "cecd-session\ndisabled\nExecStart=/usr/local/bin/cecd-session\n"
    )
    guest.sh("cd /srv/cecd; make uninstall")
    assert guest.sh("find /dev /etc /usr -xdev -name '*cecd*'") == ""
    guest.sh("rm -r /var/lib/cecd; dpkg -i /srv/cecd/cecd_*.deb")
