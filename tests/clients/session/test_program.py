"""cecd-session as a whole: what it runs, and when."""

from tests.waiting import until


async def test_it_does_nothing_by_default_and_follows_the_setting(player, desktop):
    desktop.spawn_session()
    assert await until(desktop.status)
    assert await desktop.problems() == {}
    await player.set("cec0", Desktop=["pause", "media-keys"])
    await desktop.working("pause", "media-keys")
    await player.set("cec0", Desktop=["pause"])
    await desktop.working("pause")


async def test_it_starts_before_cecd_and_outlasts_it(rig, player, desktop):
    await player.set("cec0", Desktop=["media-keys"])
    await rig.stop()
    session = desktop.spawn_session()
    await until(desktop.status)
    await rig.start()
    await desktop.working("media-keys")
    second = desktop.spawn_session()
    await until(lambda: second.poll() == 1)
    assert "another cecd-session is already running" in desktop.log.read_text()
    session.terminate()
    await until(lambda: session.poll() == 0)


async def test_a_feature_that_cannot_work_says_why_and_costs_no_other(player, desktop):
    await player.set("cec0", Desktop=["screen", "volume", "pause"])
    desktop.spawn_session(env={"PATH": ""})
    assert "neither GNOME nor a Wayland compositor" in await desktop.problem("screen")
    assert (await desktop.problem("volume")).startswith("it needs ")
    assert (await desktop.problems())["pause"] == ""
