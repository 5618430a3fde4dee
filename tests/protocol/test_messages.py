import pytest
from hypothesis import given
from hypothesis import strategies as st

from cecd.errors import InvalidArgs
from cecd.protocol.buttons import Key
from cecd.protocol.messages import TABLE, Frame, To, encode
from tests.protocol.desk import frame

known = st.builds(
    lambda head, op, rest: bytes([head, op]) + rest,
    st.integers(0, 255),
    st.sampled_from(list(TABLE)),
    st.binary(max_size=14),
)


@given(st.binary(min_size=1, max_size=16) | known)
def test_any_frame_decodes_and_prints_as_one_harmless_line(raw):
    parsed = Frame.from_bytes(raw)
    assert bytes(parsed) == raw
    assert str(parsed).isprintable()
    assert (parsed.decode() == ()) == (len(raw) == 1 or bool(parsed.fault))


@pytest.mark.parametrize("opcode", TABLE)
def test_every_message_round_trips(opcode):
    to, *operands = TABLE[opcode]
    for size in ("least", "most"):
        payload = bytes([opcode]) + bytes(range(33, 47))[: sum(getattr(kind, size) for kind in operands)]
        assert encode(*Frame(0, 4 if To.ONE in to else 15, payload).decode()) == payload


@given(known)
def test_what_is_decoded_encodes_to_the_same_message(raw):
    parsed = Frame.from_bytes(raw)
    if message := parsed.decode():
        assert Frame(parsed.initiator, parsed.destination, encode(*message)).decode() == message


@pytest.mark.parametrize(
    ("raw", "text"),
    [
        ("40", "playback-1 -> tv: poll"),
        ("0f:80:00:00:30:00", "tv -> all: routing-change 0.0.0.0, 3.0.0.0"),
        ("5f:87:00:05:cd", "audio-system -> all: device-vendor-id Denon"),
        ("50:7a:91", "audio-system -> tv: report-audio-status volume 17, muted"),
        ("08:44:5a", "tv -> playback-2: user-control-pressed 3d-mode"),
        ("50:00:a0:00", "audio-system -> tv: feature-abort vendor-command-with-id, unrecognized-opcode"),
        ("40:47:1b:5b:41", r"playback-1 -> tv: set-osd-name '\x1b[A'"),
        ("04:90", "tv -> playback-1: report-power-status (too short)"),
        ("04:90:07:aa", "tv -> playback-1: report-power-status unknown-0x7, aa"),
        ("04:82:10:00", "tv -> playback-1: active-source 1.0.0.0 (must be broadcast)"),
        ("0f:8f", "tv -> all: give-device-power-status (must not be broadcast)"),
        ("c4:fe:01", "backup-1 -> playback-1: unknown-0xfe 01"),
    ],
)
def test_text(raw, text):
    assert str(frame(raw)) == text


def test_keys_by_other_names():
    assert [Key.code(name) for name in ("ok", "exit", "0", "9", "0x91", "unknown-0x91")] == [
        0,
        13,
        32,
        41,
        145,
        145,
    ]
    with pytest.raises(InvalidArgs, match="did you mean volume-up"):
        Key.code("volumeup")
