"""Whatever a release offered is still offered."""

from tests.release import commands, dbus, settings
from tests.release.facts import RELEASES, missing


def assert_kept(name, facts):
    assert RELEASES
    lost = [f"{release.name}: {line}" for release in RELEASES for line in missing(release / name, facts)]
    assert not lost, "\n".join(["no longer true:", *lost])


async def test_dbus_keeps_its_members_options_keys_and_errors(rig, polkit):
    assert_kept("dbus.txt", await dbus.observe(rig, polkit))


async def test_cecdctl_keeps_its_commands_options_and_json_keys(rig, logind):
    assert_kept("cecdctl.txt", await commands.observe_cecdctl(rig))


async def test_cecd_keeps_its_options(rig):
    assert_kept("cecd.txt", await commands.observe_cecd(rig))


def test_cecd_allow_keeps_its_words(tmp_path):
    assert_kept("cecd-allow.txt", commands.observe_cecd_allow(tmp_path))


async def test_the_settings_file_keeps_its_keys_words_and_spellings(rig):
    assert_kept("settings.txt", await settings.observe(rig))
