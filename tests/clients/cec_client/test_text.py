"""What needs no bus: telling commands apart, names, marshalling and the manuals."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from dbus_next import MessageType, Variant

from cecd.bus import wire as full
from cecd.clients.cec_client import commands, labels, names, options, remote, wire
from cecd.clients.cec_client.splitting import commands_in
from cecd.protocol.addresses import ADDRESSES, AddressType, DeviceType
from cecd.protocol.buttons import Key
from cecd.protocol.messages import TABLE, To
from cecd.protocol.opcodes import Op, Power
from tests.clients.cli.test_manuals import words_in

TOP = Path(__file__).parents[3]


@pytest.mark.parametrize(
    "expected",
    [
        "on 0|pow 0",
        "standby 0|standby 5|pow 0",
        "volup|volup|mute",
        "tx 15:44:41|tx 15:45",
        "tx 1F:82:10:0|tx f0:8f",
        "tx 10:4|as|pow 0",
        "tx 10:4|ad 0",
        "tx 10:8a|scan",
        "on 0|as|is|da|quit",
        "sp 3000|ea|spl 8",
        "on 0|osd 0 is on",
        "tx 10:44:da",
        "pow 0x0 as",
        "asleep",
        "has",
    ],
)
def test_commands_that_are_glued_together_come_apart_and_nothing_else_does(expected):
    assert "|".join(map(" ".join, commands_in(expected.replace("|", "") + "\r"))) == expected


def test_its_own_numbers_are_those_of_the_protocol():
    opcodes = {name: value for name, value in vars(names).items() if name in Op.__members__}
    assert len(opcodes) > 15
    assert opcodes == {name: Op[name] for name in opcodes}
    assert set(names.BROADCAST_REPLIES) == {it for it in names.REPLIES.values() if TABLE[it][0] is To.ALL}
    assert list(names.POWER) == [power.word for power in Power]
    assert [remote.POWER_ON_FUNCTION, *remote.VOLUME_KEYS.values()] == [
        Key[name] for name in ("POWER_ON_FUNCTION", "VOLUME_UP", "VOLUME_DOWN", "MUTE")
    ]
    for role in names.ROLES.values():
        assert role.addresses == ADDRESSES[AddressType.parse(role.word, "")]
        assert role.number == DeviceType.parse(role.word, "")


def test_keys_have_the_originals_names():
    expected = {
        "volume-up": ("volume up", 0x41),
        "back": ("exit", 0x0D),
        "left-down": ("left+down", 8),
        "number-0-or-number-10": ("0", 0x20),
        "play-function:37": ("play (function)", 0x60),
        "select-av-input-function:2": ("select AV input", 0x69),
        "return": ("return (Samsung)", 0x91),
        "unknown-0xf0": ("unknown", 0xF0),
    }
    assert {word: labels.key_label(word) for word in expected} == expected


def test_its_marshalling_agrees_with_the_daemons():
    signature = "yaa{sv}aya(nt)"
    plain = [7, [{}, {"a": True, "é": [b"\1", b""], "d": -2}], b"\0\1\2", [[-1, 2**40]]]
    kinds = {"a": "b", "é": "aay", "d": "x"}

    def typed(variant):
        return [plain[0], [{}, {key: variant(kinds[key], it) for key, it in plain[1][1].items()}], *plain[2:]]

    ours = wire.method_call(9, ("a.b", "/c", "d.e", "F"), signature, typed(lambda *pair: pair))
    header = full.read_header(bytearray(ours))
    assert (header.serial, header.destination, header.path, header.member) == (9, "a.b", "/c", "F")
    body = full.encode(signature, typed(Variant))
    assert ours.endswith(body)
    theirs = full.pack(MessageType.SIGNAL, 0, 1, body, {"member": "M", "signature": signature})
    assert (wire.length_of(theirs), wire.Message(theirs).read_body()) == (len(theirs), plain)


def test_an_everyday_command_imports_nothing_slow():
    code = (
        "import sys, cecd.clients.cec_client.__main__; "
        "cecd.clients.cec_client.splitting.commands_in('pow 0'); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-S", "-c", code], cwd=TOP, text=True).split()
    assert "cecd.clients.cec_client.commands" in loaded
    assert {"asyncio", "dbus_next", "re", "enum", "typing", "collections", "socket"}.isdisjoint(loaded)


def test_every_flag_and_command_is_in_the_manuals():
    flags = set(re.findall(r"(?<= )--?[a-z][\w-]*", options.USAGE))
    uses = (use for line in commands.COMMANDS_HELP.splitlines()[2:] for use in line[:28].split(", "))
    assert flags <= words_in("man/cecd-cec-client.1")
    assert {use.split()[0] for use in uses} | {*commands.UNSUPPORTED} <= words_in("docs/cec-client.md")
