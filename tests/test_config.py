"""The settings files, as people really save them."""

import subprocess
import sys
from pathlib import Path

import pytest

from cecd.config import Config
from cecd.errors import InvalidArgs

SAMPLE = (Path(__file__).parents[1] / "examples/cecd.toml").read_text()
MEANT = {
    "match": "*",
    "types": ["playback"],
    "osd-name": "Living room",
    "vendor-id": 0x00E091,
    "physical-address": "auto",
    "wake-on": ["boot", "resume"],
    "standby-on": ["suspend", "shutdown"],
    "receiver": "ignore",
    "on-tv-standby": "ignore",
    "remote": "off",
    "keys": {"select": "KEY_ENTER", "back": "KEY_ESC"},
}


def loaded(folder, data):
    (folder / "cecd.toml").write_bytes(data.encode() if isinstance(data, str) else data)
    config = Config(folder / "cecd.toml")
    config.load()
    return config


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    assert loaded(tmp_path, SAMPLE.replace("\n", newline).encode(encoding)).entries == [MEANT]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[[adapter]]", "[Adapter]"),
        ("wake-on", "Wake_On"),
        ('["playback"]', '" Playback "'),
        ('["boot", "resume"]', '"resume, BOOT"'),
        ("0x00e091", '"0x00E091"'),
        ("0x00e091", '"00:e0:91"'),
        ("0x00e091", '"00-E0-91"'),
        ("0x00e091", '"00e091"'),
        ("0x00e091", "57489"),
        ('"auto"', '"Auto"'),
        ('select = "KEY_ENTER"', 'OK = "enter"'),
    ],
)
def test_other_spellings(tmp_path, old, new):
    assert loaded(tmp_path, SAMPLE.replace(old, new)).entries == [MEANT]


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("cec-version = 2.0", "2.0"),
        ("cec-version = 2", "2.0"),
        ("cec-version = 1.4", "1.4"),
        ('features = "40:10"', [[0x40, 0x10]]),
        ("features = [0x40, 0x10]", [[0x40, 0x10]]),
        ('all-device-types = [["tv", "Audio_System"]]', [["tv", "audio-system"]]),
        ('physical-address = "none"', ""),
    ],
)
def test_values(tmp_path, line, value):
    assert loaded(tmp_path, f"[[adapter]]\n{line}").entries[0][line.split()[0]] == value


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (SAMPLE.replace("wake-on", "wakeon"), "did you mean wake-on?"),
        (SAMPLE + "take-over = true", "unknown key 'take-over'"),
        (SAMPLE.replace('"off"', "false"), "remote: unknown value False; choose from off, kernel, uinput"),
        (SAMPLE.replace('"off"', "off"), "text goes in quotes"),
        (SAMPLE.replace('"off"', "\u201coff\u201d"), "curly quote"),
        (SAMPLE.replace("remote =", "remote\u00a0="), "non-breaking space"),
        (SAMPLE.replace("[[adapter]]", ""), "under a line [[adapter]]"),
        (SAMPLE + 'Wake_On = "boot"', "wake-on is given twice"),
        (SAMPLE.replace("0x00e091", '"574890"'), "vendor-id"),
        (SAMPLE.replace('["playback"]', '["playback", "record"]'), "both playback and record"),
        (SAMPLE.replace("Living room", "A very long name indeed"), "osd-name must be at most 14"),
        (SAMPLE + '[[adapter]]\nremote = "uinput"\nflags = "allow-rc-passthrough"', "adapter 2: remote"),
        ("# Küche\n".encode("cp1252") + SAMPLE.encode(), "line 1 is in another encoding"),
        pytest.param("[[adapter]]\nremote = 0x" + "f" * 5000, "digits", id="long"),
        pytest.param("#" * 70_000, "limit of 64 KiB", id="large"),
        pytest.param("a = " + "[" * 5000, "nest too deeply", id="deep"),
    ],
)
def test_an_error_names_the_file_and_the_cause(tmp_path, data, words):
    with pytest.raises(InvalidArgs) as error:
        loaded(tmp_path, data)
    assert str(error.value).startswith(f"{tmp_path}/cecd.toml: ")
    assert words in str(error.value)


def test_drop_ins_apply_in_name_order_and_key_by_key(tmp_path):
    (folder := tmp_path / "cecd.d").mkdir()
    (folder / "20-b.toml").write_text('[[adapter]]\nosd-name = "B"\nkeys = { up = "KEY_K" }')
    (folder / "10-a.toml").write_text(
        '[[adapter]]\nosd-name = "A"\nwake-on = []\n[[adapter]]\nmatch = "vc4*"\nremote = "kernel"'
    )
    (folder / "30-c.toml~").write_text("junk")
    config = loaded(tmp_path, SAMPLE)
    request, settings = config.matching(("cec0",))
    assert {"match": "*"} | request.record() | settings.given_values() == MEANT | {
        "osd-name": "B",
        "wake-on": [],
        "keys": MEANT["keys"] | {"up": "KEY_K"},
    }
    assert config.matching(("cec0", "VC4_hdmi"))[1].remote == "kernel"


def test_check_config_prints_what_would_load_again_or_fails(tmp_path):
    def check():
        command = [sys.executable, "-m", "cecd", "--check-config", "--config", tmp_path / "cecd.toml"]
        return subprocess.run(command, capture_output=True, text=True, check=False)

    assert (check().returncode, "No such file" in check().stderr) == (1, True)
    loaded(tmp_path, SAMPLE)
    assert loaded(tmp_path, check().stdout).entries == [MEANT]
