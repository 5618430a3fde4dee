"""`make install` and `make uninstall`, into a staging folder."""

import subprocess
from pathlib import Path

import pytest

TOP = Path(__file__).parents[1]
VALVES = {
    "usr/bin/cecd": b"\x7fELF\0",
    "usr/share/cecd/config.d/steam.toml": b"osd_name = 'Deck'\n",
    "usr/share/doc/cecd/README.md": b"# linux-cec\n",
    "usr/lib/systemd/user/cecd.service": b"[Unit]\n",
    "etc/cecd/config.toml": b"",
}


def make(root, target, prefix="/usr"):
    command = "make", "-s", "-C", TOP, f"DESTDIR={root}", f"PREFIX={prefix}", target
    return subprocess.run(command, capture_output=True, text=True, check=False)


def put(root, files):
    for name, data in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(data)


def contents(root):
    return {str(path.relative_to(root)): path.is_file() and path.read_bytes() for path in root.rglob("*")}


def test_install_and_uninstall_honour_prefix_and_destdir(tmp_path):
    assert make(tmp_path, "install", "/opt/x").returncode == 0
    assert "ExecStart=/opt/x/libexec/cecd/cecd\n" in next(tmp_path.rglob("system/cecd.service")).read_text()
    assert "'/opt/x/share/cecd'" in (tmp_path / "opt/x/bin/cecdctl").read_text().replace('"', "'")
    assert (tmp_path / "opt/x/share/cecd/cecd/daemon.py").read_text() == (TOP / "cecd/daemon.py").read_text()
    assert "has put nothing in /usr" in make(tmp_path, "uninstall").stderr
    assert make(tmp_path, "uninstall", "/opt/x").returncode == 0
    assert contents(tmp_path) == {}


def test_a_missing_destdir_is_made(tmp_path):
    assert make(tmp_path / "debian/cecd", "install").returncode == 0
    assert (tmp_path / "debian/cecd/usr/bin/cecdctl").is_file()


def test_valves_files_stay_as_they_were(tmp_path):
    put(tmp_path, VALVES)
    before = contents(tmp_path)
    for _ in range(2):
        assert "/usr/bin/cecd is another program's" in make(tmp_path, "install").stdout
        assert before.items() < contents(tmp_path).items()
    assert make(tmp_path, "uninstall").returncode == 0
    assert contents(tmp_path) == before


def test_a_file_that_has_replaced_ours_is_not_removed(tmp_path):
    make(tmp_path, "install")
    put(tmp_path, VALVES)
    assert "/usr/bin/cecd has been changed or replaced" in make(tmp_path, "uninstall").stdout
    assert {name: data for name, data in contents(tmp_path).items() if data is not False} == VALVES


@pytest.mark.parametrize("obstacle", ["usr/share/polkit-1", "usr/bin/cecdctl"])
def test_an_install_that_cannot_be_completed_changes_nothing(tmp_path, obstacle):
    put(tmp_path, {obstacle: b"in the way"})
    before = contents(tmp_path)
    done = make(tmp_path, "install")
    assert (done.returncode, "Nothing was changed" in done.stderr, contents(tmp_path)) == (2, True, before)


def test_an_install_of_the_first_release_is_upgraded_though_it_has_no_manifest(tmp_path):
    ours = "usr/share/cecd/cecd/cli/main.py", "usr/bin/cecdctl", "usr/lib/systemd/system/cecd.service"
    put(tmp_path, dict.fromkeys(ours, b"old") | VALVES)
    assert make(tmp_path, "install").returncode == 0
    assert b"old" not in contents(tmp_path).values()
    assert not (tmp_path / "usr/share/cecd/cecd/cli").exists()
    assert VALVES.items() < contents(tmp_path).items()


def test_an_install_that_was_cut_short_can_be_run_again(tmp_path):
    make(tmp_path, "install")
    whole = contents(tmp_path).keys()
    (tmp_path / "usr/share/cecd/installed.json").write_text("")
    (tmp_path / "usr/bin/cecdctl").unlink()
    assert (make(tmp_path, "install", "/usr/").returncode, contents(tmp_path).keys()) == (0, whole)
