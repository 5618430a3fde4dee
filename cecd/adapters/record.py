"""What the store holds for an adapter."""

from contextlib import suppress
from typing import NamedTuple

from cecd.errors import InvalidArgs
from cecd.protocol.configuration import NO_VENDOR, Configuration, Request
from cecd.settings import KEYS, Settings, clean
from cecd.store import Fields

SECTION = "adapters"


class AdapterRecord(NamedTuple):
    addresses: Request | None  # a caller's request, to make at each arrival. No types means "stay cleared"
    asked: Request | None  # the request that is in force, remembered or not
    asked_at: str | None  # the plug-in at which a caller made that request
    from_file: bool  # `asked` is the settings file's, and so no caller's
    made: tuple[Configuration, ...]  # the configurations that cecd has made: two while one replaces the other
    settings: Settings  # those that callers have set
    tv_vendor: int  # the vendor id that the TV last announced
    boot: str | None  # the boot in which the adapter was last seen
    display: str | None  # the connector that its TV was last on
    other_displays: frozenset[str]  # the connectors that had a display at the same time as that one

    @classmethod
    def parse(cls, fields: Fields) -> "AdapterRecord":
        """Leaves out what an edit by hand has spoilt. A spoilt request is kept, so that it is reported."""
        made, settings, tv_vendor = [], {}, fields.get("tv-vendor")
        for each in fields["made"] if isinstance(fields.get("made"), list) else ():
            with suppress(InvalidArgs):
                made.append(Request.from_record(each).resolve())
        for key in fields.keys() & KEYS:
            with suppress(InvalidArgs):
                settings[key] = clean(key, fields[key])
        return cls(
            addresses=Request.from_record(fields["addresses"]) if "addresses" in fields else None,
            asked=Request.from_record(fields["asked"]) if "asked" in fields else None,
            asked_at=fields.get("asked-at"),
            from_file=bool(fields.get("from-file")),
            made=tuple(made),
            settings=Settings.of(settings),
            tv_vendor=tv_vendor if isinstance(tv_vendor, int) else NO_VENDOR,
            boot=fields.get("boot"),
            display=fields.get("display"),
            other_displays=frozenset(str(fields.get("other-displays", "")).split()),
        )

    def fields(self) -> Fields:
        return {
            "addresses": self.addresses and self.addresses.record(),
            "asked": self.asked and self.asked.record(),
            "asked-at": self.asked_at,
            "from-file": self.from_file or None,
            "made": [configuration.request().record() for configuration in self.made] or None,
            **dict.fromkeys(KEYS),
            **self.settings.given_values(),
            "tv-vendor": None if self.tv_vendor == NO_VENDOR else self.tv_vendor,
            "boot": self.boot,
            "display": self.display,
            "other-displays": " ".join(sorted(self.other_displays)) or None,
        }
