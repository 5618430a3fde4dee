"""The settings file: what each key, word and lenient spelling comes to on D-Bus."""

import codecs

from cecd.errors import Error
from tests.release.facts import SHARED, fact
from tests.waiting import until

PLAYER = 'types = "playback"; '
PAIR = 'types = "tv, playback"; '
DEVICES = "tv", "record", "tuner", "playback", "audio-system"


def _each(key, *values, before=""):
    return [f"{before}{key} = {value}" for value in values]


def _words(key, *words, before=""):
    return _each(key, *(f'"{word}"' for word in words), before=before)


def _lists(key, *words, before=""):
    return _each(key, *(f'["{word}"]' for word in words), before=before)


# By the property that shows the effect, with "; " for a line's end. An empty entry gives the default.
ENTRIES = {
    "LogicalAddressTypes": [
        "",
        *_lists("types", *DEVICES, "specific", "unregistered"),
        *_words("TYPES", "Audio_System, PLAYBACK", "none", ""),
        *_each("remember", "true", "false", '"True"', '"false"', before=PLAYER),
        *_words("match", "*", "cec0", "CEC?", "/dev/cec0", "sim-hdmi", "cec1", before=PLAYER),
        *_words("match", "card1-HDMI-A-1", " hdmi-a-1 ", "*-at-platform-hdmi.1/*", before=PLAYER),
    ],
    "Requested": [
        *_words("osd-name", "Den", "", before=PLAYER),
        *_words("OSD_Name", "Fourteen chars", before=PLAYER),
        *_each("vendor-id", "0x00e091", "57489", "0xffffffff", before=PLAYER),
        *_words("vendor-id", "0x00E091", "00:e0:91", "00-E0-91", "00e091", "008045", "None", before=PLAYER),
        *_each("cec-version", '"1.4"', '"2.0"', "1.4", "2.0", "2", before=PLAYER),
        *_lists("flags", "allow-unregistered-fallback", "allow-rc-passthrough", before=PLAYER),
        *_words("flags", "Allow_RC_Passthrough, allow-unregistered-fallback", "none", before=PLAYER),
        'types = "unregistered"; flags = ["cdc-only"]',
        *_lists("primary-types", *DEVICES, "switch", "processor", before=PLAYER),
        *_words("primary_types", "TV, Audio_System", before=PAIR),
        *_each("all-device-types", *(f'[["{word}"]]' for word in (*DEVICES, "switch")), before=PLAYER),
        *_words("all-device-types", "Playback, switch", before=PLAYER),
        *_each("all-device-types", '["tv", "tv, playback"]', '[["tv"], ["playback"]]', before=PAIR),
        *_each("features", "[[0x40, 0x12]]", "[64, 18]", '["40:12"]', before=PLAYER),
        *_words("features", "40:12", "4012", "40 12", "40-12", "0x40, 0x12", before=PLAYER),
        *_each("features", '["00:00", [64, 18]]', before=PAIR),
    ],
    "PhysicalAddressSource": [
        "",
        *_words("physical-address", "auto", "AUTO", "none", "", "1.0.0.0", " 1.A.0.0 ", "f.f.f.f"),
        *_words("physical-address", "HDMI-A-1", "hdmi-b-2", "Card1-dp-1", "dvi-d-1", "dvi-i-1", "edp-1"),
        *_words("Physical_Address", "virtual-1"),
    ],
    "WakeOn": [
        "",
        *_lists("wake-on", "boot", "resume", "none"),
        *_each("Wake_On", '"Resume, BOOT"', '["boot", "boot"]', '"none"', '""', "[]"),
    ],
    "StandbyOn": [
        "",
        *_lists("standby-on", "suspend", "shutdown"),
        *_words("standby_on", "Shutdown,suspend", "none"),
    ],
    "OnTvStandby": ["", *_words("on-tv-standby", "ignore", "suspend", "poweroff", " PowerOff ")],
    "Remote": ["", *_words("remote", "off", "kernel", "uinput", "UInput")],
    "KeyMap": [
        "",
        'keys = { select = "KEY_OK", stop = "none", play = "", up = "BTN_LEFT" }',
        'keys = { Page_Up = "key-home", down = "j", return = "KEY_BACK", channel-list = "KEY_LIST" }',
        'keys = { ok = "a", exit = "b", number-0 = "c", 1 = "d", 0x91 = "e" }',
        '[adapter.keys]; select = "KEY_OK"',
        'keys = { up = "a", down = "b" }; [[adapter]]; keys = { down = "c" }',
    ],
}

TEXT = '[[adapter]]\nremote = "kernel"\n'
FILES = {
    **{
        f"{encoding}{' with a mark' * bool(mark)}": {"cecd.toml": (mark + TEXT).encode(encoding)}
        for encoding in ("utf-8", "utf-16-le", "utf-16-be")
        for mark in ("", "\ufeff")
    },
    "utf-32 with a mark": {"cecd.toml": codecs.BOM_UTF32_LE + TEXT.encode("utf-32-le")},
    "CR LF and Ctrl-Z": {"cecd.toml": TEXT.replace("\n", "\r\n").encode() + b"\x1a"},
    "CR": {"cecd.toml": TEXT.replace("\n", "\r").encode()},
    "64 KiB": {"cecd.toml": TEXT.ljust(64 * 1024, "#").encode()},
    "[Adapter]": {"cecd.toml": b'[Adapter]\nremote = "kernel"'},
    "cecd.d alone": {"cecd.d/a.toml": TEXT.encode()},
    "cecd.d last, in name order": {
        "cecd.toml": b'[[adapter]]\nremote = "off"',
        "cecd.d/a.toml": b'[[adapter]]\nremote = "uinput"',
        "cecd.d/b.TOML": TEXT.encode(),
        "cecd.d/.hidden.toml": b"oops",
        "cecd.d/c.toml.bak": b"oops",
    },
}


async def observe(rig):
    client = await rig.start()
    facts = {line async for line in _keys(rig, client)}
    rig.sim.adapter("cec0").set_cable(False)  # so that no type's address is taken
    (rig.folder / "cecd.d").mkdir()

    async def effect(files, member):
        for name, content in files.items():
            (rig.folder / name).write_bytes(content)
        try:
            await client.do("", "Manager1.Reload")
        except Error as error:
            return error.name
        finally:
            for name in files:
                (rig.folder / name).unlink()
        return await client.get("cec0", member)

    for member, entries in ENTRIES.items():
        for entry in entries:
            text = f"[[adapter]]; {entry}".replace("; ", "\n")
            facts.add(
                fact(f"{member} for {entry or 'nothing'}", await effect({"cecd.toml": text.encode()}, member))
            )
    for form, files in FILES.items():
        facts.add(fact(f"Remote for a file: {form}", await effect(files, "Remote")))
    return facts


async def _keys(rig, client):
    """The settings that show in what comes of the remote's keys."""

    async def presses(*codes):
        client.heard.clear()
        for code in codes:
            rig.appliance(0).tap(4, code)
            await until(lambda: rig.sim.wire.idle)
        await rig.settle()
        await client.get("cec0")  # a round trip, after which every signal has arrived
        return [event.split()[0] for event in client.key_events() if event.endswith(" press")]

    await rig.reload('types = "playback"')
    await client.control("cec0", "Subscribe", "as", ["keys"])
    # `keys` takes the names that the Key signal gives.
    names = [name for name in await presses(*range(0x77)) if not name.startswith(("0x", "unknown"))]
    await rig.reload('types = "playback"', "[adapter.keys]", *(f'{name} = "KEY_A"' for name in names))
    for name in await client.get("cec0", "KeyMap"):
        yield f"KeyMap takes the names{SHARED}{name}"
    for code, value in enumerate(("0", "1000", '"1000"')):
        await rig.reload('types = "playback"', f"double-tap-ms = {value}")
        yield fact(f"Key presses in a double tap for double-tap-ms = {value}", len(await presses(code, code)))
