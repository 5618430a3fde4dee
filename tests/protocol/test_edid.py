from hypothesis import given
from hypothesis import strategies as st

from cecd.kernel import drm
from cecd.protocol.edid import model_year, physical_address
from tests.data import public


def edid(physical_address, year=2020):
    base = bytes.fromhex("00ffffffffffff00") + bytes(9) + bytes([year - 1990])
    blocks = bytes.fromhex("4110 65030c00") + physical_address.to_bytes(2)
    return base.ljust(128, b"\0") + (bytes([2, 3, 4 + len(blocks), 0]) + blocks).ljust(128, b"\0")


def test_real_displays_and_every_truncation_of_them():
    rows = [line.split("\t") for line in (public("edid") / "expected.tsv").read_text().splitlines()[1:]]
    assert len(rows) == len(list(public("edid").glob("*.bin")))
    for name, expected in rows:
        data = (public("edid") / name).read_bytes()
        assert (name, str(physical_address(data)) or "none") == (name, expected)
        assert {str(physical_address(data[:size])) for size in range(len(data))} <= {"", expected}
    assert model_year((public("edid") / "lg-oled-c9-hdmi.bin").read_bytes()) == 2019


@given(st.dictionaries(st.integers(0, 140), st.integers(0, 255)), st.integers(0, 256))
def test_a_corrupt_one_never_raises(damage, size):
    data = bytes(damage.get(at, byte) for at, byte in enumerate(edid(0x1200)))[:size]
    assert 0 <= physical_address(data).value <= 0xFFFF
    assert model_year(data) in (0, *range(1991, 2246))


def test_only_connected_displays_are_read_from_sysfs(tmp_path):
    for name, status, data in [
        ("HDMI-A-1", "connected", b"x"),
        ("HDMI-A-2", "disconnected", b"old"),
        ("DP-1", "connected", b""),
    ]:
        (folder := tmp_path / f"card0-{name}").mkdir()
        (folder / "status").write_text(f"{status}\n")
        (folder / "edid").write_bytes(data)
    assert drm.displays(tmp_path) == {"card0-HDMI-A-1": b"x"}
