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
