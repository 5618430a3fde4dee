"""`volume`, with real PipeWire."""

import signal
from contextlib import closing

import pytest

from cecd.bus.client import Client
from cecd.bus.mirror import Mirror
from cecd.clients.adapter import Adapter, adapters_in
from cecd.clients.session.pipewire import Position
from cecd.clients.session.slider import Slider
from cecd.protocol.buttons import Key
from cecd.protocol.opcodes import Op
from tests.adapters.room import swap, time_passes
from tests.adapters.test_volume import Amplifier
from tests.desktop.sound import Sound
from tests.waiting import until

OURS = "cecd."


@pytest.fixture
async def receiver(rig, player):
    """At level 17."""
    await player.set("cec0", Desktop=["volume"])
    return swap(rig, 5, Amplifier)


@pytest.fixture
async def sound(desktop):
    return await Sound(desktop).start()


@pytest.fixture
async def session(receiver, desktop, sound):
    process = desktop.spawn_session()
    await has_the_slider(desktop, sound, 17)
    return process


async def has_the_slider(desktop, sound, level):
    await desktop.working("volume")
    await sound.default_is(OURS)
    await sound.slider_reaches(level)


async def reaches(rig, receiver, level, muted=False):
    await rig.clock.during(until(lambda: (receiver.volume, receiver.muted) == (level, muted)), step=0.005)


async def sink_goes(sound):
    async def is_gone():
        return await sound.sinks() == ["hdmi"]

    await until(is_gone)
    await sound.default_is("hdmi")


async def test_the_slider_and_mute_drive_the_receiver_while_a_tone_keeps_its_level(
    rig, receiver, sound, session
):
    assert receiver.keys == []
    await sound.wpctl("set-volume", "0.3")
    await reaches(rig, receiver, 30)
    assert await sound.peak_at_the_output() == pytest.approx(0.5, abs=0.005)
    await sound.wpctl("set-volume", "5%-")
    await reaches(rig, receiver, 25)
    for muted in True, False:
        await sound.wpctl("set-mute", "toggle")
        await reaches(rig, receiver, 25, muted)
    await sound.slider_reaches(25)


async def test_without_the_feature_the_same_slider_does_change_the_tone(sound):
    await sound.default_is("hdmi")
    await sound.wpctl("set-volume", "0.3")
    assert await sound.peak_at_the_output() == pytest.approx(0.5 * 0.3**3, abs=0.005)


async def test_a_burst_of_50_changes_ends_at_the_last(rig, receiver, desktop, sound, session):
    levels = [10 + 7 * n % 30 for n in range(49)] + [23]
    await desktop.run("sh", "-ec", "\n".join(f"wpctl set-volume @DEFAULT_AUDIO_SINK@ {n}%" for n in levels))

    async def at_rest():
        presses = len(receiver.levels)
        await rig.clock.run(3)
        return (len(receiver.levels), receiver.volume) == (presses, 23)

    await until(at_rest)
    assert await sound.slider() == (23, False)
    assert max(receiver.levels) <= max(levels)


async def test_the_slider_follows_the_receiver_without_echo(rig, receiver, sound, session):
    for level, muted in (40, False), (40, True), (12, False):
        receiver.volume, receiver.muted = level, muted
        await rig.hear(f"54:7a:{muted << 7 | level:02x}")
        await sound.slider_reaches(level, muted)
    await sound.wpctl("set-volume", "20%")
    await reaches(rig, receiver, 20)
    assert receiver.keys == [Key.VOLUME_UP] * 8


async def test_one_step_after_the_receivers_own_knob_makes_no_leap(rig, receiver, sound, session):
    receiver.volume = 50  # which it tells only the TV
    await sound.wpctl("set-volume", "5%+")
    await reaches(rig, receiver, 55)
    await sound.slider_reaches(55)
    assert min(receiver.levels) > 50


@pytest.mark.parametrize(("step", "level"), [("10%-", 5), ("10%+", 25)])
async def test_a_large_step_after_the_knob_was_turned_down_makes_no_leap(
    rig, receiver, sound, session, step, level
):
    receiver.volume = 50
    await rig.hear("54:7a:32")
    await sound.slider_reaches(50)
    receiver.volume = 15  # which it tells only the TV
    await sound.wpctl("set-volume", step)
    await reaches(rig, receiver, level)
    await sound.slider_reaches(level)
    assert max(receiver.levels) <= max(15, level)


async def test_a_held_key_that_overwrites_the_catching_up_makes_no_leap(rig, receiver):
    """The desktop works out each step from the level that it last read. A list stands in for the sink."""
    positions = []

    async def read():
        return positions[-1]

    async def write(position):
        positions.append(position)

    with closing((client := await Client.connect(rig.bus)).connection):
        async with Mirror(client) as mirror:
            slider = Slider(Adapter(mirror, *adapters_in(mirror)), read, write, print)
            await slider.show(Position(60, False))
            for written, shown in (58, 15), (56, 13), (11, 11), (16, 16):
                await write(Position(written, False))
                await slider.update()
                assert positions[-1].level == shown


async def test_a_slider_that_unmutes_at_a_lower_level_lowers_it_first(rig, receiver, desktop, sound, session):
    """GNOME shows a muted slider at zero, and unmutes when it is dragged up from there."""
    receiver.volume, receiver.muted, receiver.takes_levels = 60, True, True
    await rig.hear("54:7a:bc")
    await sound.slider_reaches(60, True)
    session.send_signal(signal.SIGSTOP)  # so that it sees both changes at once
    await sound.wpctl("set-volume", "5%")
    await sound.wpctl("set-mute", "0")
    session.send_signal(signal.SIGCONT)
    await reaches(rig, receiver, 5)
    assert receiver.levels == [5]  # at the mute key


async def test_a_receiver_that_misses_the_first_question_is_asked_again(rig, receiver, desktop, sound):
    receiver.ignores = [Op.GIVE_AUDIO_STATUS]  # as while it starts
    desktop.spawn_session()
    await until(lambda: "45:71" in rig.sent())
    for _ in range(2):  # it asks again when it learns that the receiver has the sound
        await time_passes(rig, 5)
    assert await desktop.problem("volume") == "the receiver reports no volume level"
    receiver.ignores = ()
    await rig.clock.during(has_the_slider(desktop, sound, 17), step=0.005)


async def test_the_sound_is_back_after_a_restart_of_wireplumber(rig, receiver, desktop, sound, session):
    await sound.restart_wireplumber()
    await until(lambda: "lost its link" in desktop.log.read_text())
    await has_the_slider(desktop, sound, 17)
    assert await sound.peak_at_the_output() == pytest.approx(0.5, abs=0.005)
    assert receiver.keys == []


async def test_the_sink_is_gone_after_a_kill_and_a_new_one_changes_no_volume(
    rig, receiver, desktop, sound, session
):
    await sound.wpctl("set-volume", "20%")
    await reaches(rig, receiver, 20)
    session.kill()
    await sink_goes(sound)
    await rig.clock.run(3)
    receiver.volume, receiver.levels = 8, []  # WirePlumber still remembers 20
    desktop.spawn_session()
    await has_the_slider(desktop, sound, 8)
    await sound.wpctl("set-volume", "9%")
    await reaches(rig, receiver, 9)
    assert receiver.levels == [9]


async def test_the_sink_is_there_only_while_the_receiver_has_the_sound(rig, player, desktop, sound, session):
    await player.control("cec0", "SetSystemAudio", "b", False)
    await sink_goes(sound)
    assert await desktop.problem("volume") == "no receiver has the sound"
    await player.control("cec0", "SetSystemAudio", "b", True)
    await has_the_slider(desktop, sound, 17)


async def test_it_survives_restarts_of_pipewire_and_cecd(rig, player, receiver, desktop, sound, session):
    await player.set("cec0", Desktop=["volume", "pause"])
    await sound.stop()
    assert "PipeWire" in await desktop.problem("volume")
    assert (await desktop.problems())["pause"] == ""
    await player.set("cec0", Desktop=["volume"])
    await sound.start()
    await has_the_slider(desktop, sound, 17)
    await rig.stop()
    await sink_goes(sound)
    await rig.start()
    await has_the_slider(desktop, sound, 17)
    assert receiver.keys == []
    await sound.wpctl("set-volume", "19%")
    await reaches(rig, receiver, 19)
