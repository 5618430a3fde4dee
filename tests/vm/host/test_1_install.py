"""The package's life, `make install`, and the system extension."""

import shutil
import subprocess
from pathlib import Path

import pytest

TOP = Path(__file__).parents[3]
RELEASE = "954c3eb"
CLEAN = "systemctl reset-failed; modprobe vivid; udevadm settle"
CABLE = "udevadm settle; v4l2-ctl -c hdmi_000_0_is_connected_to=2 || true"  # Linux 6.1's is always in
NAME = "cecdctl show cec1 | grep osd-name"
SESSION = """
cecd-session --version | cut -d' ' -f1
systemctl --global is-enabled cecd-session || true
grep ExecStart {}/lib/systemd/user/cecd-session.service
"""
GRANTS = (
    "find -L /etc/systemd/system/cecd* /etc/udev/rules.d /etc/polkit-1/rules.d -path '*cecd*' -type f | sort"
)
OURS = "find /etc /usr /var/lib/cecd* -xdev -name '*cecd*' 2>/dev/null || true"
# The binary is cec-ctl, so that it can hold an adapter as Valve's does.
VALVE = """
cp /usr/bin/cec-ctl /usr/bin/cecd
for file in /usr/share/{cecd/config.d/deck.toml,doc/cecd/README.md} /etc/cecd/config.toml \\
    /usr/lib/systemd/user/cecd.service; do mkdir -p ${file%/*}; echo "# Valve's" >$file; done
"""
VALVES_FILES = (
    "/usr/bin/cecd /usr/share/cecd /usr/share/doc/cecd /etc/cecd /usr/lib/systemd/user/cecd.service"
)
FINGERPRINT = f"find {VALVES_FILES} -type d -print -o -printf '%p %i %s %T@\\n' | sort"
LIBRARIES = "/usr/lib/python3/dist-packages"


@pytest.fixture
def bare(guest):
    """The guest without the package."""
    guest.sh(f"dpkg --purge cecd; rm -f /dev/cecd; {CLEAN}")
    yield guest
    guest.sh(f"rm -rf {VALVES_FILES} /var/lib/cecd")


@pytest.fixture(scope="module", autouse=True)
def package_afterwards(guest):
    yield
    guest.sh("dpkg -i /srv/cecd/cecd_*.deb")


def test_an_upgrade_from_the_first_release_keeps_everything_and_a_purge_removes_it(bare, tmp_path):
    subprocess.run(
        f"git -C {TOP} archive {RELEASE} | tar -x && make deb", shell=True, cwd=tmp_path, check=True
    )
    shutil.copy(next(tmp_path.glob("dist/*.deb")), bare.share / "release.deb")
    grants = bare.sh(
        "dpkg -i /mnt/share/release.deb >/dev/null; cecd-allow uinput power usb-adapters\n"
        "(cecdctl configure cec1 playback --name Kept --take-over; cecdctl set cec1 remote uinput\n"
        f"cecdctl set cec1 standby-on suspend; cecdctl controls video0 brightness=77) >/dev/null; {GRANTS}"
    )
    assert len(grants.splitlines()) == 4
    bare.sh("dpkg -i /srv/cecd/cecd_*.deb; systemctl stop cecd; modprobe -r vivid; modprobe vivid")
    bare.sh(CABLE)
    assert "Kept" in bare.sh(f"await '{NAME}'")
    bare.sh("await 'v4l2-ctl -C brightness | grep -q 77'")
    asked = (
        "busctl get-property org.cecd /org/cecd/cec1 org.cecd.CecSettings1 StandbyOn RemoteActive Problems"
    )
    bare.sh("await 'cecdctl list | grep -q \"cec1.*address 4\"'")
    assert bare.sh(asked) == 'as 1 "suspend"\nb true\nas 0\n'
    assert bare.sh(GRANTS) == grants
    assert bare.sh(SESSION.format("/usr")) == "cecd-session\ndisabled\nExecStart=/usr/bin/cecd-session\n"
    bare.sh("cecd-allow cec-client; dpkg --purge cecd; test ! -L /usr/local/bin/cec-client")
    assert (bare.sh(OURS), bare.sh("systemctl is-active cecd || true")) == ("", "inactive\n")


def test_make_install_works_and_make_uninstall_leaves_nothing(bare):
    assert "=/usr/local/libexec/cecd/cecd" in bare.sh("cd /srv/cecd; make install; systemctl cat cecd")
    assert "Den" in bare.sh(f"cecdctl configure cec1 playback --name Den --take-over; {NAME}")
    assert bare.sh("readlink /dev/cecd") == "/run/cecd\n"
    assert bare.sh(SESSION.format("/usr/local")).endswith("disabled\nExecStart=/usr/local/bin/cecd-session\n")
    refusal = bare.sh("mount -o bind,ro /usr /usr; cd /srv/cecd; ! make uninstall 2>&1; umount -l /usr")
    assert ("Nothing was changed" in refusal, bare.sh("systemctl is-active cecd")) == (True, "active\n")
    bare.sh("cecd-allow power cec-client; cd /srv/cecd; make uninstall")
    assert bare.sh("find /dev /etc /usr -xdev -name '*cecd*' -o -lname '*cecd*'") == ""


def test_beside_valves_daemon_its_files_stay_and_doctor_names_it(bare):
    before = bare.sh(VALVE + FINGERPRINT)
    bare.sh("cd /srv/cecd; make install PREFIX=/usr")
    assert set(before.splitlines()) < set(bare.sh(FINGERPRINT).splitlines())
    assert "Valve" not in bare.sh("cecdctl doctor || true")
    bare.sh("systemd-run -qGu valve /usr/bin/cecd -d1 --playback --monitor")
    bare.sh("await 'cecdctl doctor | grep -q \"Valve.* has cec1\"'; systemctl stop valve; cec-ctl -d1 -C")
    bare.sh("cd /srv/cecd; make uninstall PREFIX=/usr")
    assert bare.sh(FINGERPRINT) == before


def test_with_usr_read_only_make_install_changes_nothing_and_the_extension_works(bare):
    before = bare.sh(VALVE + FINGERPRINT)
    files = bare.sh(OURS)
    refusal = bare.sh("mount -o bind,ro /usr /usr; cd /srv/cecd; ! make install 2>&1; umount -l /usr")
    assert ("Read-only file system" in refusal, "make sysext" in refusal, bare.sh(OURS)) == (
        True,
        True,
        files,
    )

    shutil.copy(TOP / "dist/cecd.raw", bare.share)
    section = (TOP / "docs/installation.md").read_text().partition("make sysext\n")[2]
    commands = section.partition("```")[0].replace("sudo ", "").replace("dist/", "/mnt/share/")
    bare.sh(f"userdel cecd; mv {LIBRARIES} {LIBRARIES}.away; mount -o bind,ro /usr /usr\n{commands}")
    try:
        bare.sh("! touch /usr/probe && ! python3 -c 'import dbus_next' && cmp /usr/bin/cecd /usr/bin/cec-ctl")
        bare.sh(f"{CABLE}; cec-ctl -d0 --tv; systemd-run -qGu tv cec-follower -d0 --standby")
        assert "The TV is on" in bare.sh("cecdctl setup cec1 --name Deck --take-over; cecdctl wake cec1")
        assert "power status: " in bare.sh("echo pow 0 | cecd-cec-client -s -d 1")
        bare.sh("for program in cecd-{session,mqtt}; do $program --version; done")
        bare.reboot()
        bare.sh("await 'systemctl -q is-active cecd'; modprobe vivid")
        assert "Deck" in bare.sh(f"await '{NAME}'")
    finally:
        bare.sh(
            "systemctl stop tv || true\n"
            "systemctl disable cecd-sysext systemd-sysext; systemctl stop cecd; systemd-sysext unmerge\n"
            "rm /etc/systemd/system/cecd-sysext.service /var/lib/extensions/cecd.raw\n"
            f"umount -l /usr || true; mv {LIBRARIES}.away {LIBRARIES}"
        )
    assert bare.sh(FINGERPRINT) == before
