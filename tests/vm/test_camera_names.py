"""The right node, aliases and controls that hold, on the real uvcvideo."""

import asyncio
import os
import signal
from pathlib import Path

from tests.vm.machine import as_user, fields, nodes, pid, run, sh, suspend, wake_ups
from tests.waiting import until


async def reads(node, control):
    return int((await sh(f"v4l2-ctl -d {node} -C {control}")).split()[1])


async def test_the_colour_half_is_primary_whichever_comes_first(client, machine):
    for halves, pictures in (("cg", ["color", "mono"]), ("gc", ["mono", "color"])):
        camera = await machine.camera(halves, halves=halves)
        for name, picture in zip(camera.names[0:4:2], pictures, strict=True):
            await client.sees(name, Role="capture", Picture=picture, Primary=picture == "color")
        assert f"* {camera.names[2 * halves.index('c')]} " in await sh("cecdctl list")
        await camera.unplug()


async def test_no_motor_starts_at_replug_or_resume(client, machine):
    async def restored(node):
        async def brightness_is_back():
            return await reads(node, "brightness") == 9

        await until(brightness_is_back)
        await client.values(Path(node).name)  # which takes its turn after the replay
        return [await reads(node, motor) for motor in motors]

    motors = {"pan_speed": 40, "tilt_speed": 40, "zoom_continuous": 2}
    camera = await machine.camera("motors", halves="p")
    await client.sees(name := camera.names[0], Status="ready")
    assert await client.adjust(name, brightness=9, **motors) == {"brightness": 9, **motors}
    await camera.unplug()
    node = f"/dev/{(await machine.camera('motors', halves='p')).names[0]}"
    assert await restored(node) == [0, 0, 0]

    await client.adjust(name, **motors)
    await sh(f"v4l2-ctl -d {node} -c brightness=200,pan_speed=0,tilt_speed=0,zoom_continuous=0")
    Path("/sys/power/pm_test").write_text("freezer")
    await suspend()
    assert await restored(node) == [0, 0, 0]


async def test_aliases_reach_twins_after_their_numbers_swap_and_die_with_cecd(client, machine, users):
    async def ports():
        await until(lambda: all(Path("/dev/cecd", alias).exists() for alias in ("left", "right")))
        asked = [await sh(f"{as_user('member')} v4l2-ctl -D -d /dev/cecd/{it}") for it in ("left", "right")]
        return [fields(output)["Bus info"][-1] for output in asked]

    left, right = await machine.camera("alike", port=0), await machine.camera("alike", port=1)
    await client.sees(right.names[0], Status="ready")
    await sh(f"cecdctl alias {left.names[0]} left; cecdctl alias {right.names[0]} right")
    assert await ports() == ["1", "2"]
    numbers = left.names
    await left.unplug()
    await until(lambda: nodes("cecd/*") == {"right"})
    await right.unplug()
    right, left = await machine.camera("alike", port=1), await machine.camera("alike", port=0)
    assert (right.names, await ports()) == (numbers, ["1", "2"])

    os.kill(await pid(), signal.SIGKILL)
    await until(lambda: not os.path.lexists("/dev/cecd/left"))
    assert await ports() == ["1", "2"]
    assert (await run(f"{as_user('member')} ln -s /dev/null /dev/cecd/other"))[0] != 0


async def test_kept_exposure_is_back_within_three_seconds_and_idle_costs_nothing(client, machine):
    camera = await machine.camera("kept")
    await client.sees(name := camera.names[0], Status="ready")
    await sh(f"cecdctl controls {name} auto_exposure=1 exposure_time_absolute=300 --keep")
    for change in ("exposure_time_absolute=900", "auto_exposure=3"):
        await asyncio.sleep(3)  # so that this is a visit of its own
        assert change.partition("=")[2] in await sh(
            f"v4l2-ctl -d /dev/{name} -c {change} -C {change.partition('=')[0]}"
        )
        await asyncio.sleep(3)
        values = await client.values(name)  # a look by v4l2-ctl would be another visit
        assert (values["auto_exposure"], values["exposure_time_absolute"]) == (1, 300)
    await asyncio.sleep(5)
    process = await pid()
    before = wake_ups(process)
    await asyncio.sleep(10)
    held = [str(link.readlink()) for link in Path(f"/proc/{process}/fd").iterdir()]
    assert (wake_ups(process), [path for path in held if path.startswith("/dev/video")]) == (before, [])
