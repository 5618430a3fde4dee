"""org.cecd.CecSettings1"""

from functools import partial

from cecd.adapters import calls
from cecd.adapters.adapter import CecAdapter
from cecd.api.authority import Action
from cecd.api.signatures import SETTINGS as PROPERTIES
from cecd.bus.interface import Arguments, Interface, Method

# These let the wire act on this machine.
_ADMINISTERED = ("on-tv-standby", "remote", "keys")


def _get(key: str, adapter: CecAdapter) -> object:
    value = adapter.settings.value(key)
    return list(value) if isinstance(value, tuple) else value


async def _set(key: str, adapter: CecAdapter, value: object) -> None:
    await calls.set_setting(adapter, key, value)


SETTINGS = Interface[CecAdapter](
    "org.cecd.CecSettings1",
    {
        **{name: (signature, partial(_get, key)) for key, (name, signature) in PROPERTIES.items()},
        "DoubleTapMs": (
            "i",
            lambda it: -1 if it.settings.double_tap_ms is None else it.settings.double_tap_ms,
        ),
        "RemoteActive": ("b", lambda it: it.remote_active),
        "Problems": ("as", lambda it: it.problems.texts()),
    },
    setters={
        name: Method(
            partial(_set, key),
            Arguments(f"{signature} value"),
            Arguments(""),
            Action.ADMINISTER if key in _ADMINISTERED else Action.CONFIGURE,
            atomic=True,
        )
        for key, (name, signature) in PROPERTIES.items()
    },
)


@SETTINGS.method("GetSources", "", "a{ss} sources", action=Action.ANYONE)
async def get_sources(adapter: CecAdapter) -> dict[str, str]:
    return adapter.desired.sources()


@SETTINGS.method("Reset", action=Action.ADMINISTER, atomic=True)
async def reset(adapter: CecAdapter) -> None:
    await calls.reset(adapter)
