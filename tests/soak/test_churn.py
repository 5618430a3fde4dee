"""Plugging, with calls in flight."""

import asyncio
import gc
import logging
import random
import threading
from pathlib import Path

from cecd.sim import models
from tests.soak.scale import times
from tests.waiting import until


def footprint():
    gc.collect()
    return len(list(Path("/proc/self/fd").iterdir())), len(asyncio.all_tasks()), len(gc.get_objects())


async def test_ten_thousand_plug_cycles(rig, client, caplog):
    caplog.set_level(logging.ERROR)  # or the captured lines would count as a leak
    chance, errors = random.Random(1), set()

    async def cycle():
        nodes = chance.choice([models.hdmi, models.usb_cec, models.webcam])(rig.sim)
        name = nodes[0].name
        if chance.random() < 0.8:
            await until(
                lambda: any(s.member == "InterfacesAdded" and s.body[0].endswith(name) for s in client.heard)
            )
        if name.startswith("cec"):
            calls = [client.configure(name, "playback", remember=False), client.control(name, "Scan")]
        else:
            calls = [
                client.adjust(name, remember=False, brightness=1),
                client.do(nodes[2].name, "MediaDevice1.GetTopology"),
            ]
        answers = asyncio.gather(client.do(name, "Device1.Refresh"), *calls, return_exceptions=True)
        for _ in range(chance.randrange(40)):
            await asyncio.sleep(0)
        rig.sim.unplug(name)
        errors.update(
            each.name.rpartition(".")[2]
            for each in await asyncio.wait_for(answers, 20)
            if isinstance(each, Exception)
        )
        client.heard.clear()

    async def measured(count):
        for _ in range(count):
            await cycle()
        await rig.clock.run(20, step=0.5)
        await until(
            lambda: (
                [it.name for it in threading.enumerate() if it.name[:3] in ("cec", "vid", "med")] == ["cec0"]
            )
        )
        rig.sim.wire.log.clear()
        client.heard.clear()
        return footprint()

    *before, objects = await measured(300)
    *after, objects_after = await measured(times(10_000))
    assert (after, sorted(await client.all())) == (before, sorted(node.name for node in rig.sim.nodes()))
    assert objects_after - objects < 300
    assert {"DeviceGone"} <= errors <= {"DeviceGone", "UnknownObject", "NotConfigured", "NoPhysicalAddress"}
