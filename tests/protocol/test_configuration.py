import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cecd.errors import InvalidArgs
from cecd.kernel.cec import Capability
from cecd.log_addrs import from_struct, to_struct
from cecd.protocol.addresses import AddressType, PhysicalAddress
from cecd.protocol.configuration import Request

anything = st.recursive(
    st.integers() | st.text(max_size=16) | st.booleans() | st.binary(max_size=14),
    lambda inner: st.lists(inner, max_size=3),
)
names = st.sampled_from(
    ["osd-name", "vendor-id", "cec-version", "flags", "primary-types", "all-device-types", "features"]
)


@given(
    st.lists(st.sampled_from([kind.word for kind in AddressType]), max_size=3),
    st.dictionaries(names, anything, max_size=2),
)
def test_any_request_is_refused_or_survives_the_struct_and_json(types, options):
    try:
        configuration = Request(types, options).resolve("den")
    except InvalidArgs:
        return
    assert from_struct(to_struct(configuration)) == configuration
    stored = json.loads(json.dumps(configuration.request().record()))
    assert Request.from_record(stored).resolve() == configuration


@pytest.mark.parametrize(
    ("host", "name"),
    [("den.example.org", "den"), ("a-very-long-host-name", "a-very-long-ho"), ("küche", "kche")],
)
def test_the_default_name_is_the_host_name_cut_to_fit(host, name):
    assert Request(["playback"], {}).resolve(host).osd_name == name


@pytest.mark.parametrize(
    ("text", "value"), [("1.0.0.0", 0x1000), ("A.2.0.0", 0xA200), ("", 0xFFFF), ("0.0.0.0", 0)]
)
def test_physical_addresses_parse_and_print(text, value):
    assert PhysicalAddress.parse(text).value == value
    assert str(PhysicalAddress(value)) == text.lower()


@pytest.mark.parametrize("text", ["1.0.1.0", "0.1.0.0", "1.0.0", "10.0.0.0", "1.0.0.0\n", "g.0.0.0"])
def test_what_is_no_physical_address(text):
    with pytest.raises(InvalidArgs):
        PhysicalAddress.parse(text)


def test_an_unknown_bit_has_a_word_too():
    assert Capability.names_in(0x406) == ["log-addrs", "transmit", "unknown-0x400"]
