"""SetVolume and SetMute."""

import asyncio

import pytest

from cecd.protocol.buttons import Key
from cecd.protocol.opcodes import Op, Reason
from cecd.sim.appliances import Receiver
from tests.adapters.room import swap, time_passes
from tests.waiting import refusal, until

UP, DOWN, TOGGLE = "45:44:41", "45:44:42", "45:44:43"


class Amplifier(Receiver):
    """It keeps each level that it has been at, and can have the faults of real ones."""

    ignores = refuses = ()  # opcodes
    lag = 0  # before a key shows in its reports
    knows_mute_functions = unmutes = False
    presses_for_a_step = 1

    def __init__(self, wire):
        super().__init__(wire)
        self.levels, self._presses = [], 0

    def receive(self, frame):
        if frame.opcode in self.refuses:
            self.say(frame.initiator, Op.FEATURE_ABORT, frame.opcode, Reason.UNRECOGNIZED_OPCODE)
        elif frame.opcode not in self.ignores:
            super().receive(frame)

    def pressed(self, key):
        self.wire.clock.later(self.lag, lambda: self._act(key)) if self.lag else self._act(key)

    def _act(self, key):
        self._presses += 1
        if self._presses % self.presses_for_a_step == 0:
            super().pressed(key)
        self.levels.append(self.volume)
        if self.knows_mute_functions and key in (Key.MUTE_FUNCTION, Key.RESTORE_VOLUME_FUNCTION):
            self.muted = key == Key.MUTE_FUNCTION
        self.muted &= not (self.unmutes and key in (Key.VOLUME_UP, Key.VOLUME_DOWN))


@pytest.fixture
async def amplifier(rig, player):
    """At level 17."""
    return swap(rig, 5, Amplifier)


async def set_volume(rig, level):
    return await rig.clock.during(rig.client.control("cec0", "SetVolume", "y", level), step=0.02)


def keys(rig):
    return [frame for frame in rig.sent() if frame[2:6] == ":44:"]


async def test_a_device_that_takes_a_level_gets_no_key(rig, amplifier):
    amplifier.takes_levels = True
    assert (await set_volume(rig, 40), amplifier.volume) == (40, 40)
    assert rig.sent() == ["45:7d", "45:71", "45:73:28", "45:71"]


@pytest.mark.parametrize("ignores", [(), (Op.SET_AUDIO_VOLUME_LEVEL,)])
async def test_any_other_is_stepped_to_the_level(rig, amplifier, ignores):
    amplifier.ignores = ignores
    assert [await set_volume(rig, level) for level in (25, 26, 26, 20)] == [25, 26, 26, 20]
    assert (keys(rig), rig.sent().count("45:73:19")) == ([UP] * 9 + [DOWN] * 6, 1)
    assert await rig.client.get("cec0/peer5", "Volume") == 20


@pytest.mark.parametrize(
    ("step", "level", "reached"),
    [(2, 26, 25), (5, 18, 17), (3, 21, 20), (1, 19, 19), (5, 9, 12), (5, 15, 17), (50, 100, 67)],
)
async def test_coarse_steps_stop_short_of_the_level(rig, amplifier, step, level, reached):
    amplifier.step = step
    assert (await set_volume(rig, level), amplifier.volume) == (reached, reached)
    assert max(amplifier.levels) <= max(level, 17)


@pytest.mark.parametrize(("fault", "value"), [("lag", 0.3), ("presses_for_a_step", 2)])
async def test_late_reports_and_half_steps_do_not_make_it_overshoot(rig, amplifier, fault, value):
    setattr(amplifier, fault, value)
    assert await set_volume(rig, 23) == max(amplifier.levels) == 23


async def test_a_receiver_at_its_limit_is_not_pressed_on_and_on(rig, amplifier):
    amplifier.step = 0
    assert (await set_volume(rig, 80), keys(rig)) == (17, [UP] * 3)


async def test_stepping_ends_within_its_bound(rig, amplifier):
    amplifier.lag = 0.3
    reached = await set_volume(rig, 100)
    assert 17 < reached == amplifier.volume <= 17 + 41  # at 0.5 s a step


@pytest.mark.parametrize("how", ["ignores", "refuses", "unknown"])
async def test_with_no_level_reported_it_refuses_and_presses_nothing(rig, amplifier, how):
    if how == "unknown":
        amplifier.volume = 0x7F
    else:
        setattr(amplifier, how, (Op.GIVE_AUDIO_STATUS,))
    name, text = await refusal(set_volume(rig, 30))
    assert (name, "reports no volume level" in text, keys(rig)) == ("NotSupported", True, [])


async def test_a_level_that_is_taken_but_not_reported_gives_minus_one(rig, amplifier):
    amplifier.takes_levels, amplifier.refuses = True, (Op.GIVE_AUDIO_STATUS,)
    assert (await set_volume(rig, 30), amplifier.volume) == (-1, 30)


@pytest.mark.parametrize(
    "later", [("SetVolume", "y", 10), ("VolumeDown",), ("SetMute", "b", True), ("SetMute", "b", False)]
)
async def test_a_later_call_ends_a_climb(rig, player, amplifier, later):
    amplifier.lag = 0.1
    climb = asyncio.ensure_future(player.control("cec0", "SetVolume", "y", 90))
    await rig.clock.during(until(lambda: amplifier.volume >= 19))
    result = await rig.clock.during((await rig.connect()).control("cec0", *later))
    assert await rig.clock.during(climb) <= max(amplifier.levels) < 30
    assert later[0] != "SetVolume" or result == amplifier.volume == 10


async def test_a_muted_receiver_is_muted_afterwards(rig, amplifier):
    amplifier.muted = amplifier.unmutes = True
    assert (await set_volume(rig, 25), amplifier.muted) == (25, True)


@pytest.mark.parametrize("lag", [0, 0.3])
async def test_mute_toggles_only_a_state_that_differs(rig, player, amplifier, lag):
    amplifier.lag = lag
    for on in (False, True, True, False):
        await rig.clock.during(player.control("cec0", "SetMute", "b", on), step=0.02)
        assert amplifier.muted == on
    assert keys(rig) == [TOGGLE] * 2


async def test_a_state_that_is_not_reported_is_never_toggled(rig, player, amplifier):
    amplifier.refuses, amplifier.knows_mute_functions = (Op.GIVE_AUDIO_STATUS,), True
    for on in (True, True, False):
        await player.control("cec0", "SetMute", "b", on)
        assert amplifier.muted == on
    amplifier.refuses += (Op.USER_CONTROL_PRESSED,)
    assert (await refusal(player.control("cec0", "SetMute", "b", True)))[0] == "NotSupported"
    assert TOGGLE not in keys(rig)


async def test_a_receiver_that_stays_unmuted_is_an_error(rig, player, amplifier):
    amplifier.ignores = (Op.USER_CONTROL_PRESSED,)
    assert (
        "stayed unmuted" in (await rig.clock.during(refusal(player.control("cec0", "SetMute", "b", True))))[1]
    )


async def climbing(rig, client, amplifier, level=60):
    amplifier.lag = 0.1
    climb = asyncio.ensure_future(client.control("cec0", "SetVolume", "y", level))
    await rig.clock.during(until(lambda: abs(amplifier.volume - 17) >= 2), step=0.02)
    return climb


@pytest.mark.parametrize("lag", [0.7, 1.2])
async def test_slow_reports_do_not_pass_the_target(rig, amplifier, lag):
    amplifier.lag = lag
    said = await set_volume(rig, 25)
    await time_passes(rig, 3)
    assert (max(amplifier.levels) <= 25, said) == (True, amplifier.volume), amplifier.levels


async def test_a_level_that_is_taken_late_is_not_stepped_as_well(rig, amplifier):
    receive = amplifier.receive

    def late(frame):
        if frame.opcode == Op.SET_AUDIO_VOLUME_LEVEL:
            amplifier.wire.clock.later(0.7, lambda: setattr(amplifier, "volume", frame.decode()[1]))
        else:
            receive(frame)

    amplifier.receive, amplifier.lag = late, 0.3
    first = await set_volume(rig, 50)
    second = await set_volume(rig, 25)
    assert (first, max(amplifier.levels, default=0) <= 50, second) == (50, True, 25), amplifier.levels


async def test_a_turn_of_the_knob_does_not_disable_later_calls(rig, player, amplifier):
    climb = await climbing(rig, player, amplifier, 40)
    amplifier.volume += 20
    await rig.clock.during(climb, step=0.02)
    await rig.quiet()
    before = amplifier.volume
    assert await set_volume(rig, 25) == 25, (before, rig.sent())


@pytest.mark.parametrize("step", [2, 5])
async def test_zero_is_silent(rig, amplifier, step):
    amplifier.step = step
    assert await set_volume(rig, 0) == 0


async def test_lowering_a_muted_receiver_is_not_loud(rig, amplifier):
    amplifier.volume, amplifier.muted, amplifier.unmutes, amplifier.lag = 70, True, True, 0.1
    heard, act = [], amplifier._act
    amplifier._act = lambda key: (act(key), amplifier.muted or heard.append(amplifier.volume))
    await set_volume(rig, 10)
    assert max(heard, default=0) <= 10, (len(heard), heard[:3], heard[-1])


async def test_one_lost_report_does_not_leave_it_unmuted(rig, amplifier):
    amplifier.volume, amplifier.muted, amplifier.unmutes = 70, True, True
    report, lost = amplifier._report, []

    def lossy(asker):
        if amplifier.volume == 68 and len(lost) < 2:  # the one at release, and the reply
            lost.append(1)
        else:
            report(asker)

    amplifier._report = lossy
    said = await set_volume(rig, 10)
    assert amplifier.muted, (said, amplifier.volume)


async def test_a_caller_that_leaves_does_not_leave_it_unmuted(rig, amplifier):
    amplifier.muted = amplifier.unmutes = True
    caller = await rig.connect()
    climb = await climbing(rig, caller, amplifier)
    caller.connection.close()
    await asyncio.gather(climb, return_exceptions=True)
    await rig.clock.during(until(lambda: amplifier.muted), step=0.02)
    assert amplifier.volume < 23


async def test_a_lost_report_does_not_end_a_climb(rig, amplifier):
    report, lost = amplifier._report, []
    amplifier._report = lambda asker: (
        lost.append(1) if amplifier.volume == 19 and len(lost) < 2 else report(asker)
    )
    assert (await set_volume(rig, 25), len(lost)) == (25, 2)


async def test_mute_on_the_receivers_own_remote_ends_a_climb(rig, amplifier):
    amplifier.unmutes, act = True, amplifier._act

    def muted_at_21(key):
        act(key)
        amplifier.muted |= amplifier.volume == 21

    amplifier._act = muted_at_21
    assert (await set_volume(rig, 40), amplifier.muted) == (21, True)


async def test_mute_on_its_own_remote_is_restored_if_a_late_press_undoes_it(rig, amplifier):
    amplifier.unmutes, amplifier.lag, pressed = True, 1.2, amplifier.pressed

    def muted_before_it_acts(key):
        amplifier.muted |= key == Key.VOLUME_UP
        pressed(key)

    amplifier.pressed = muted_before_it_acts
    assert (await set_volume(rig, 40), amplifier.muted) == (18, True)


async def test_a_caller_that_leaves_ends_its_climb(rig, amplifier):
    caller = await rig.connect()
    climb = await climbing(rig, caller, amplifier, 90)
    caller.connection.close()
    await asyncio.gather(climb, return_exceptions=True)
    await rig.clock.run(22, step=0.04)
    assert amplifier.volume < 23


@pytest.mark.parametrize("later", ["standby", "volume down --to"])
async def test_a_later_command_ends_a_climb(rig, player, amplifier, later):
    await player.set("cec0", Receiver="follow")
    climb = await climbing(rig, player, amplifier, 45)
    other = await rig.connect()
    if later == "standby":
        await other.control("cec0", "Standby", "b", True)
    else:
        await other.do("cec0/peer5", "CecPeer1.SendKey", "su", "volume-down", 0)
    rig.sim.wire.log.clear()
    await rig.clock.during(climb, step=0.02)
    assert keys(rig).count(UP) <= 1, amplifier.volume


async def test_mute_does_not_wait_for_another_callers_held_key(rig, room):
    await (await rig.connect()).do("cec0/peer5", "CecPeer1.PressKey", "s", "volume-up")
    began = rig.clock.ahead
    await rig.clock.during(room.control("cec0", "SetMute", "b", True))
    assert rig.clock.ahead - began < 2, rig.appliance(5).volume
