"""The command line. tests/third_party has the tests that need a broker."""

import re
import ssl
import sys

import pytest

from cecd.clients.mqtt import program
from cecd.clients.mqtt.topics import Topics
from tests.clients.cli.test_manuals import words_in
from tests.waiting import refusal


@pytest.fixture(autouse=True)
def surroundings(tmp_path, monkeypatch):
    monkeypatch.delenv("CREDENTIALS_DIRECTORY", raising=False)
    monkeypatch.setattr(ssl.SSLContext, "load_default_certs", lambda *_: None)  # which is slow
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").touch()
    (tmp_path / "file").write_bytes(b" from a file \r\nmore")


def account(line):
    return program.parse(line.split())[1]


@pytest.mark.parametrize(
    ("line", "address", "tls"),
    [
        ("hub.example", "hub.example:1883", False),
        ("hub.example --tls", "hub.example:8883", True),
        ("hub.example:8883", "hub.example:8883", True),
        ("[::1]:99 --tls", "[::1]:99", True),
    ],
)
def test_the_port_and_tls_go_together(line, address, tls):
    found = account(f"--broker {line}")
    assert (str(found), bool(found.tls)) == (address, tls)
    assert not tls or (found.tls.check_hostname and found.tls.verify_mode == ssl.CERT_REQUIRED)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("mqtt://me:hunter2@hub", "takes HOST or HOST:PORT"),
        ("hub:65536", "takes HOST or HOST:PORT"),
        ("hub --username me --password hunter2", "unknown option --password;"),
        ("hub --username me --password=hunter2", "unknown option --password;"),
        ("hub -Phunter2", "unknown option -P;"),
        ("hub hunter2", "unknown argument"),
        ("hub --username me --password-file hunter2", "cannot read the password file"),
        ("hub --username me --password-file empty", "must be a password"),
        ("hub --password-file file", "give --username"),
        ("hub --ca-file file", "holds no certificate"),
        ("hub --ca-file missing", "cannot read missing"),
        ("hub --node a/#", "letters, digits"),
        ("hub --discovery-prefix +", "without wildcards"),
    ],
)
def test_wrong_usage_is_explained_and_repeats_no_password(line, said, capsys):
    with pytest.raises(SystemExit, match="2"):
        account(f"--broker {line}")
    error = capsys.readouterr().err
    assert said in error and "hunter2" not in error


def test_a_password_file_wins_over_the_credential(tmp_path, monkeypatch):
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert account("--broker hub").password is None
    (tmp_path / "cecd-mqtt.password").write_text("from systemd")
    assert account("--broker hub --username me").password == b"from systemd"
    found = account("--broker hub --username me --password-file file")
    assert found.password == b" from a file " and "from a" not in repr(found)


async def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "paho", None)
    running = program.run("unix:path=missing", account("--broker hub"), Topics("den", "ha"), False)
    assert "paho-mqtt is missing" in (await refusal(running))[1]


def test_every_option_is_in_the_manuals():
    options = set(re.findall(r"--[\w-]+", program.parser().format_help()))
    assert options <= words_in("man/cecd-mqtt.1")
    assert options - {"--help", "--version"} <= words_in("docs/home-assistant.md")
