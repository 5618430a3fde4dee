"""`media-keys` and `pause`, with real mpv."""

import pytest
from dbus_next import Variant

from cecd.clients.session.players import PAUSED, PLAYING
from cecd.kernel.cec import cec_log_addrs
from cecd.protocol.buttons import Key
from cecd.protocol.opcodes import DeckInfo
from tests.adapters.room import time_passes
from tests.desktop.mpv import Mpv, play_and_announce
from tests.desktop.odd_player import OddPlayer
from tests.waiting import until

TO_THE_CONSOLE, TO_US = "0f:86:12:00", "0f:86:11:00"


@pytest.fixture
async def film(rig, player, desktop):
    """An mpv that is playing, with this machine on screen."""
    await player.set("cec0", Desktop=["media-keys", "pause"])
    await rig.hear(TO_US)
    desktop.spawn_session()
    await desktop.working("media-keys", "pause")
    mpv = await Mpv.start(desktop)
    await deck_says(rig, DeckInfo.PLAY)
    return mpv


@pytest.fixture
async def odd(desktop):
    yield (odd := await OddPlayer.connect(desktop))
    odd.bus.close()


async def press(rig, key):
    await time_passes(rig, 1)  # so that it is no double tap
    rig.appliance(0).tap(4, key)
    await rig.settle()


async def deck_says(rig, status):
    async def answered():
        await rig.hear("04:1a:03")
        return [frame for frame in rig.sent() if frame.startswith("40:1b")][-1] == f"40:1b:{status:02x}"

    await until(answered)


async def test_the_remote_drives_the_player_and_the_deck_status_tells_the_truth(rig, film):
    for key, paused in (Key.PAUSE, True), (Key.PLAY, False), (Key.PAUSE_PLAY_FUNCTION, True):
        await press(rig, key)
        await film.reaches("pause", paused)
        await deck_says(rig, DeckInfo.STILL if paused else DeckInfo.PLAY)
    await film.set_paused(False)  # at the keyboard
    await deck_says(rig, DeckInfo.PLAY)
    for key, position in (Key.SKIP_FORWARD, 1), (Key.SKIP_BACKWARD, 0):
        await press(rig, key)
        await film.reaches("playlist-pos", position)
    await press(rig, Key.STOP)
    await until(lambda: film.process.poll() is not None)
    await rig.hear("04:41:24")  # the TV's Play, with nothing left to play
    await deck_says(rig, DeckInfo.STOP)


async def test_the_tvs_deck_commands_drive_the_player_too(rig, film):
    await rig.hear("04:41:25")
    await film.reaches("pause", True)
    await deck_says(rig, DeckInfo.STILL)


@pytest.mark.parametrize("remote", ["uinput", "kernel"])
async def test_a_key_that_the_desktop_gets_from_remote_is_not_sent_twice(rig, player, film, remote):
    await player.set("cec0", Remote=remote)
    await player.sees("cec0", RemoteActive=True)
    await press(rig, Key.PAUSE_PLAY_FUNCTION)
    await player.set("cec0", Remote="uinput", KeyMap={Key.SKIP_FORWARD.word: ""})  # so that is not typed
    await player.sees("cec0", RemoteActive=True)
    await press(rig, Key.SKIP_FORWARD)
    await film.reaches("playlist-pos", 1)
    assert await film.get("pause") is False


async def test_the_keys_go_to_the_player_that_is_playing_or_played_last(rig, desktop, film):
    await film.set_paused(True)
    await deck_says(rig, DeckInfo.STILL)
    music = await Mpv.start(desktop)
    await deck_says(rig, DeckInfo.PLAY)
    await press(rig, Key.PAUSE)
    await deck_says(rig, DeckInfo.STILL)
    await press(rig, Key.PLAY)
    await music.reaches("pause", False)
    assert await film.get("pause") is True
    music.process.kill()
    await deck_says(rig, DeckInfo.STILL)
    await press(rig, Key.PLAY)
    await film.reaches("pause", False)


@pytest.mark.parametrize("away", [TO_THE_CONSOLE, "0f:80:11:00:20:00", "0f:36", "04:36"])
async def test_the_player_pauses_while_the_tv_is_away(rig, film, away):
    for _ in range(2):
        await rig.hear(away)
        await film.reaches("pause", True)
        await deck_says(rig, DeckInfo.STILL)
        await time_passes(rig, 30)
        await rig.hear(TO_US)
        await film.reaches("pause", False)
        await deck_says(rig, DeckInfo.PLAY)


async def test_only_what_we_paused_resumes(rig, desktop, film):
    """The film was paused before, and someone plays and pauses another player meanwhile."""
    await film.set_paused(True)
    await deck_says(rig, DeckInfo.STILL)
    others = []
    for _ in range(2):  # one at a time, so that the deck status shows that cecd-session knows each
        others.append(await Mpv.start(desktop))
        await deck_says(rig, DeckInfo.PLAY)
        await others[-1].set_paused(True)
        await deck_says(rig, DeckInfo.STILL)
    touched, ours = others
    await play_and_announce(desktop, *others)
    await deck_says(rig, DeckInfo.PLAY)

    await rig.hear(TO_THE_CONSOLE)
    await deck_says(rig, DeckInfo.STILL)
    for paused, status in (False, DeckInfo.PLAY), (True, DeckInfo.STILL):
        await touched.set_paused(paused)
        await deck_says(rig, status)
    await rig.hear(TO_US)
    await ours.reaches("pause", False)
    await deck_says(rig, DeckInfo.PLAY)
    assert [await film.get("pause"), await touched.get("pause")] == [True, True]


async def test_a_restart_of_cecd_or_a_blink_of_hotplug_stops_no_film(rig, film):
    client = await rig.restart()
    await client.sees("cec0", LogicalAddresses=b"\4")
    await deck_says(rig, DeckInfo.PLAY)
    await rig.hear(TO_US)
    for high in False, True:
        rig.sim.adapter("cec0").set_hotplug(high)
        await client.sees("cec0", LogicalAddresses=b"\4" if high else b"")
    await deck_says(rig, DeckInfo.PLAY)
    await press(rig, Key.SKIP_FORWARD)
    await film.reaches("playlist-pos", 1)
    assert await film.get("pause") is False


async def kodi_comes_and_goes(rig, player):
    kodi = await rig.other_program("cec0", "record", exclusive=True)
    await player.sees("cec0", Managed=False)
    kodi.set_log_addrs(cec_log_addrs())
    kodi.handle.close()
    await rig.clock.during(player.sees("cec0", Managed=True, LogicalAddresses=b"\4"))


async def replug(rig, player):
    rig.sim.unplug("cec0")
    await rig.settle()
    await player.sees(rig.plug(), Managed=True, LogicalAddresses=b"\4")


@pytest.mark.parametrize("interruption", [kodi_comes_and_goes, replug])
async def test_an_adapter_that_goes_and_returns_neither_pauses_nor_resumes(rig, player, film, interruption):
    await interruption(rig, player)
    await deck_says(rig, DeckInfo.PLAY)
    await press(rig, Key.SKIP_FORWARD)
    await film.reaches("playlist-pos", 1)
    assert await film.get("pause") is False

    await rig.hear(TO_THE_CONSOLE)
    await film.reaches("pause", True)
    await interruption(rig, player)
    await deck_says(rig, DeckInfo.STILL)
    await rig.hear(TO_US)
    await film.reaches("pause", False)


async def test_a_player_that_refused_to_pause_is_not_resumed(rig, film, odd):
    odd.refuses = ["Pause"]  # as during an advertisement
    await odd.appear()
    await until(lambda: len(odd.calls) == 2)  # each feature asks for its status
    await deck_says(rig, DeckInfo.PLAY)
    await rig.hear(TO_THE_CONSOLE)
    await until(lambda: "Pause" in odd.calls)
    await film.reaches("pause", True)
    odd.become(PAUSED)  # by hand
    await deck_says(rig, DeckInfo.STILL)
    await rig.hear(TO_US)
    await film.reaches("pause", False)
    await deck_says(rig, DeckInfo.PLAY)
    assert "Play" not in odd.calls


async def test_a_blink_of_hotplug_while_a_player_hangs_stops_no_film(rig, player, desktop, film, odd):
    await film.set_paused(True)
    await deck_says(rig, DeckInfo.STILL)
    odd.hangs_at = ["Play"]
    await odd.appear()
    await deck_says(rig, DeckInfo.PLAY)
    await rig.hear(TO_THE_CONSOLE)
    await deck_says(rig, DeckInfo.STILL)
    await rig.hear(TO_US)
    await until(lambda: "Play" in odd.calls)
    await film.set_paused(False)
    await deck_says(rig, DeckInfo.PLAY)
    for high in False, True:
        rig.sim.adapter("cec0").set_hotplug(high)
        await player.sees("cec0", LogicalAddresses=b"\4" if high else b"")
    await until(lambda: "did not answer Play" in desktop.log.read_text())
    await press(rig, Key.SKIP_FORWARD)
    await film.reaches("playlist-pos", 1)
    assert await film.get("pause") is False


async def test_a_player_that_only_says_that_its_status_changed_is_asked(rig, film, odd):
    await film.set_paused(True)
    await deck_says(rig, DeckInfo.STILL)
    odd.only_invalidates = True
    await odd.appear()
    await deck_says(rig, DeckInfo.PLAY)
    odd.become(PAUSED)
    await deck_says(rig, DeckInfo.STILL)


@pytest.mark.parametrize("answer", [("", []), ("v", [Variant("as", [PLAYING])])])
async def test_a_player_that_answers_nonsense_counts_as_stopped(rig, desktop, film, odd, answer):
    odd.answer = answer
    await odd.appear()
    await until(lambda: len(odd.calls) == 2)  # each feature asks
    film.process.kill()
    await deck_says(rig, DeckInfo.STOP)
    await press(rig, Key.PLAY)
    await deck_says(rig, DeckInfo.PLAY)
