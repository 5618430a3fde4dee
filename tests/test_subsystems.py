"""CEC and cameras are each loaded when their first node appears."""

import subprocess
import sys

import pytest

from tests.adapters.room import US, resume, sleep

LOADED = """
import asyncio, pathlib, sys
from cecd.config import Config
from cecd.daemon import serving
from cecd.sim import host, models

async def main(bus, state, *plugged):
    simulator = host.Simulator(0)
    for model in plugged:
        models.plug(simulator, model)
    async with serving(bus, pathlib.Path(state), Config(None), simulator, use_logind=False):
        print(*sys.modules)

asyncio.run(main(*sys.argv[1:]))
"""
CEC = {"cecd.adapters", "cecd.api.control", "cecd.protocol.station"}
CAMERAS = {"cecd.cameras.video", "cecd.cameras.media", "cecd.api.video"}


@pytest.mark.parametrize(
    ("models", "loaded"),
    [([], set()), (["hdmi"], CEC), (["webcam"], CAMERAS), (["hdmi", "webcam"], CEC | CAMERAS)],
)
def test_a_machine_loads_only_what_it_uses(bus, tmp_path, models, loaded):
    modules = subprocess.check_output([sys.executable, "-c", LOADED, bus, tmp_path, *models], text=True)
    assert set(modules.split()) & (CEC | CAMERAS) == loaded


@pytest.mark.parametrize(
    ("wake_on", "slept", "later", "wakes"),
    [
        ("resume", 3600, 10, True),
        ("resume", 3600, 70, False),
        ("resume", 2, 10, False),
        ("boot", None, 10, True),
        ("boot", None, 70, False),
        ("boot", 3600, 10, False),
    ],
)
async def test_the_first_adapter_wakes_the_tv_only_soon_after_a_boot_or_a_resume(
    rig, logind, wake_on, slept, later, wakes
):
    rig.sim.unplug("cec0")
    rig.config.write_text(f'[[adapter]]\ntypes = ["playback"]\nwake-on = ["{wake_on}"]\n')
    client = await rig.start()
    if slept:
        await sleep(rig, logind, slept)
        await resume(rig, logind, then=1)
    await rig.clock.run(later, step=5)
    await client.sees(rig.plug(), State="configured")
    await rig.clock.run(10, step=0.1)
    assert ("40:04" in rig.sent(), US in rig.sent()) == (wakes, wakes)


async def test_a_link_that_was_left_behind_goes_with_no_camera_there(rig):
    for name in ("media0", "media1"):
        rig.sim.unplug(name)
    rig.links.mkdir()
    (rig.links / "desk").symlink_to("/dev/video0")
    await rig.start()
    assert list(rig.links.iterdir()) == []
