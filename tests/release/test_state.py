"""The state.json that a release wrote opens whole."""

import json
from contextlib import suppress

import pytest

from tests.release import state
from tests.release.facts import RELEASES, leaves, missing
from tests.waiting import until

pytestmark = [
    pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name),
    pytest.mark.usefixtures("logind"),
]


@pytest.mark.parametrize("opening", state.OPENINGS)
async def test_all_that_was_remembered_is_seen(rig, release, opening):
    async def unseen():
        return missing(release / f"{opening.__name__}.txt", await state.observe(rig))

    async def all_is_seen():
        return not await unseen()

    await opening(rig, release)
    with suppress(AssertionError):  # the last line says what is wrong
        await until(all_is_seen)
    assert await unseen() == []


async def test_a_restart_adopts_the_adapters_with_no_traffic(rig, release):
    await state.restart(rig, release)
    await rig.clock.run(10, step=0.25)
    await rig.settle()
    assert list(rig.sim.wire.log) == []
    assert missing(release / "restart.txt", await state.observe(rig)) == []


async def test_only_what_came_from_the_settings_file_follows_it(rig, release):
    await state.restart(rig, release)
    await rig.reload('types = "record"', 'osd-name = "Edited"')
    configurations = [await rig.client.get(f"cec{number}", "Configuration") for number in range(6)]
    names = [each.get("osd-name") for each in configurations]
    assert names == ["Every option", None, "For now", "Edited", "Told", "By display"]


@pytest.mark.parametrize("unplugged", [[], ["cec0", "cec2", "cec5", "video2"]], ids=["present", "unplugged"])
async def test_a_later_write_loses_no_field(rig, release, unplugged):
    def fields(folder):
        found = dict(leaves(json.loads((folder / "state.json").read_text())))
        del found["format"]
        return found

    await state.restart(rig, release)
    await rig.stop()
    for name in unplugged:
        rig.sim.unplug(name)
    await (await rig.start()).set("cec1", OnTvStandby="poweroff")
    await rig.stop()
    before, after = fields(release), fields(rig.state)
    assert "poweroff" in after.values()
    assert {where: after.get(where) for where in before} == before
