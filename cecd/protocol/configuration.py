"""A request for logical addresses: its options, its defaults and the rules that it must keep.

The kernel answers every broken rule with EINVAL, and only once the old configuration has been
cleared. So they are all checked here first, and named.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from cecd.errors import InvalidArgs
from cecd.protocol.addresses import AddressType, DeviceType
from cecd.words import Words, not_one_of, quoted

NO_VENDOR = 0xFFFFFFFF
NAME_LENGTH = 14
FEATURES_LENGTH = 12
VERSIONS = {"1.4": 5, "2.0": 6}
VERSION_NAMES = {0: "1.1", 1: "1.2", 2: "1.2a", 3: "1.3", 4: "1.3a", 5: "1.4", 6: "2.0"}


class Flag(Words):
    ALLOW_UNREGISTERED_FALLBACK = 1
    ALLOW_RC_PASSTHROUGH = 2
    CDC_ONLY = 4


class AllDeviceTypes(Words):
    SWITCH = 0x04
    AUDIO_SYSTEM = 0x08
    PLAYBACK = 0x10
    TUNER = 0x20
    RECORD = 0x40
    TV = 0x80


_RC_SOURCE = 0x40
HAS_DECK = 0x10
# By address type: primary type, bit in all-device-types, and features (RC profile, device features).
_DEFAULTS = {
    AddressType.TV: (DeviceType.TV, AllDeviceTypes.TV, (0, 0)),
    AddressType.RECORD: (DeviceType.RECORD, AllDeviceTypes.RECORD, (_RC_SOURCE, HAS_DECK)),
    AddressType.TUNER: (DeviceType.TUNER, AllDeviceTypes.TUNER, (_RC_SOURCE, 0)),
    AddressType.PLAYBACK: (DeviceType.PLAYBACK, AllDeviceTypes.PLAYBACK, (_RC_SOURCE, HAS_DECK)),
    AddressType.AUDIO_SYSTEM: (DeviceType.AUDIO_SYSTEM, AllDeviceTypes.AUDIO_SYSTEM, (_RC_SOURCE, 0)),
    AddressType.SPECIFIC: (DeviceType.PROCESSOR, AllDeviceTypes.SWITCH, (_RC_SOURCE, 0)),
    AddressType.UNREGISTERED: (DeviceType.SWITCH, AllDeviceTypes.SWITCH, (_RC_SOURCE, 0)),
}


class Configuration(NamedTuple):
    """Everything in `struct cec_log_addrs` but the addresses that came of it. The default is none."""

    types: tuple[AddressType, ...] = ()
    osd_name: str = ""
    vendor_id: int = NO_VENDOR
    cec_version: int = VERSIONS["2.0"]
    flags: int = 0
    primary_types: tuple[int, ...] = ()
    all_device_types: tuple[int, ...] = ()
    features: tuple[bytes, ...] = ()

    @property
    def type_names(self) -> list[str]:
        return [kind.word for kind in self.types]

    def options(self) -> dict[str, Any]:
        """The options that would ask for exactly this."""
        if not self.types:
            return {}
        return {
            "osd-name": self.osd_name,
            "vendor-id": self.vendor_id,
            "cec-version": VERSION_NAMES.get(self.cec_version, f"unknown-{self.cec_version:#x}"),
            "flags": Flag.names_in(self.flags),
            "primary-types": [DeviceType.name_of(kind) for kind in self.primary_types],
            "all-device-types": [AllDeviceTypes.names_in(mask)[::-1] for mask in self.all_device_types],
            "features": list(self.features),
        }

    def request(self) -> Request:
        return Request(self.type_names, self.options())


class Request(NamedTuple):
    """What was asked for. It is remembered as it is, so that defaults follow the machine."""

    types: Sequence[object]
    options: Mapping[str, Any]

    @classmethod
    def from_record(cls, record: object) -> Request:
        """A record that is no request gives one that does not resolve."""
        if not isinstance(record, dict) or not isinstance(record.get("types"), list):
            return cls([record], {})
        return cls(record["types"], {name: value for name, value in record.items() if name != "types"})

    def record(self) -> dict[str, Any]:
        """As plain data, for JSON."""
        record = {"types": list(self.types), **self.options}
        if isinstance(features := record.get("features"), list | tuple):
            record["features"] = [list(block) if isinstance(block, bytes) else block for block in features]
        return record

    def resolve(self, host_name: str = "", available: int = 4, vendor_id: int = NO_VENDOR) -> Configuration:
        """Fill in the defaults and check every rule."""
        types = tuple(AddressType.parse(word, "address type") for word in self.types)
        chosen: dict[str, Any] = {}
        for name, value in self.options.items():
            if name not in OPTIONS:
                raise not_one_of("option", name, OPTIONS)
            chosen[name.replace("-", "_")] = OPTIONS[name](value)
        defaults = Configuration(
            types=types,
            osd_name="".join(filter(_fits_a_name, host_name.partition(".")[0]))[:NAME_LENGTH],
            vendor_id=vendor_id,
            primary_types=tuple(_DEFAULTS[kind][0] for kind in types),
            all_device_types=(sum({_DEFAULTS[kind][1] for kind in types}),) * len(types),
            features=tuple(bytes(_DEFAULTS[kind][2]) for kind in types),
        )
        configuration = defaults._replace(**chosen)
        _check(configuration, available)
        if configuration.flags & Flag.CDC_ONLY:  # the kernel puts these in place of whatever was asked
            return configuration._replace(
                osd_name="",
                vendor_id=NO_VENDOR,
                primary_types=(DeviceType.SWITCH,),
                all_device_types=(0,),
                features=(bytes(2),),
            )
        return configuration


def _check(configuration: Configuration, available: int) -> None:
    types, kinds = configuration.types, set(configuration.types)
    if not types:
        raise InvalidArgs("give at least one address type, such as playback")
    if len(kinds) < len(types):
        twice = next(kind for kind in types if types.count(kind) > 1)
        raise InvalidArgs(f"{twice.word} is given twice; an adapter has one address of each type")
    if {AddressType.RECORD, AddressType.PLAYBACK} <= kinds:
        raise InvalidArgs("an adapter cannot be both playback and record; choose one")
    if AddressType.UNREGISTERED in kinds and len(types) > 1:
        raise InvalidArgs("unregistered cannot be combined with another type")
    if configuration.flags & Flag.CDC_ONLY and kinds != {AddressType.UNREGISTERED}:
        raise InvalidArgs("the cdc-only flag needs the type unregistered and no other")
    if len(types) > available:
        raise InvalidArgs(
            f"{len(types)} addresses were asked for, but this adapter can hold only {available}"
        )
    if configuration.cec_version == VERSIONS["2.0"]:
        if len(types) > 2:
            raise InvalidArgs("CEC 2.0 allows at most two addresses; drop some, or set cec-version to 1.4")
        hosts, players = (
            {AddressType.TV, AddressType.AUDIO_SYSTEM},
            {AddressType.PLAYBACK, AddressType.RECORD},
        )
        if len(types) == 2 and not (kinds & hosts and kinds & players):
            raise InvalidArgs(
                "in CEC 2.0 two addresses must be tv or audio-system with playback or record; "
                "choose such a pair, or set cec-version to 1.4"
            )
    for name in ("primary-types", "all-device-types", "features"):
        if (given := len(getattr(configuration, name.replace("-", "_")))) != len(types):
            raise InvalidArgs(f"{name} needs one entry for each address type: {len(types)}, not {given}")


def _fits_a_name(character: str) -> bool:
    return " " <= character <= "~"


def _osd_name(value: object) -> str:
    if not isinstance(value, str) or len(value) > NAME_LENGTH or not all(map(_fits_a_name, value)):
        raise InvalidArgs(f"osd-name must be at most 14 printable ASCII characters, not {quoted(value)}")
    return value


def _vendor_id(value: object) -> int:
    if type(value) is not int or not (0 <= value <= 0xFFFFFF or value == NO_VENDOR):
        raise InvalidArgs("vendor-id must be a number that fits in 24 bits, or 0xffffffff for none")
    return value


def _cec_version(value: object) -> int:
    if not isinstance(value, str) or value not in VERSIONS:
        raise InvalidArgs(f"cec-version must be 1.4 or 2.0, not {quoted(value)}")
    return VERSIONS[value]


def _list(value: object, name: str) -> Sequence[Any]:
    if not isinstance(value, list | tuple | bytes):
        raise InvalidArgs(f"{name} must be a list, not {quoted(value)}")
    return value


def used_features(block: bytes) -> bytes | None:
    """Up to the second byte without the extension bit, which ends the device features."""
    ends = [index for index, byte in enumerate(block) if not byte & 0x80]
    return block[: ends[1] + 1] if len(ends) > 1 else None


def _features(value: object) -> bytes:
    numbers = _list(value, "each entry of features")
    if len(numbers) > FEATURES_LENGTH or not all(type(n) is int and 0 <= n <= 0xFF for n in numbers):
        raise InvalidArgs("features holds at most 12 bytes for each address")
    used = used_features(bytes(numbers))
    if used is None or any(numbers[len(used) :]):
        raise InvalidArgs(
            "features must be an RC profile and then device features, "
            "each ending at its first byte below 0x80"
        )
    return used


OPTIONS: dict[str, Callable[[object], object]] = {
    "osd-name": _osd_name,
    "vendor-id": _vendor_id,
    "cec-version": _cec_version,
    "flags": lambda value: Flag.mask_of(_list(value, "flags"), "flag"),
    "primary-types": lambda value: tuple(
        DeviceType.parse(word, "primary type") for word in _list(value, "primary-types")
    ),
    "all-device-types": lambda value: tuple(
        AllDeviceTypes.mask_of(_list(words, "each entry of all-device-types"), "device type")
        for words in _list(value, "all-device-types")
    ),
    "features": lambda value: tuple(map(_features, _list(value, "features"))),
}
