"""kill -9 in the middle of writes."""

import asyncio
import itertools
import random
from contextlib import suppress

from cecd.errors import Error
from tests.client import Tester
from tests.soak.scale import times
from tests.test_daemon import daemon


async def test_nothing_that_was_acknowledged_is_lost(bus, tmp_path):
    chance, client, counter = random.Random(4), await Tester.connect(bus), itertools.count(1)
    acknowledged, attempted = {"video0": None, "video2": None}, {}

    async def write(name):
        with suppress(Error):
            while True:
                attempted[name] = 100 + next(counter) % 400
                await client.adjust(name, zoom_absolute=attempted[name])
                acknowledged[name] = attempted[name]

    for _ in range(times(100)):
        with daemon("--bus", bus, "--state-dir", tmp_path) as process:
            for name in acknowledged:
                stored = (await client.get(name, "RememberedControls")).get("zoom_absolute")
                assert stored in (acknowledged[name], attempted.get(name))
                acknowledged[name] = stored
            writers = asyncio.gather(*map(write, acknowledged))
            await asyncio.sleep(chance.uniform(0.02, 0.2))
            process.kill()
            await writers
    client.connection.close()
    assert None not in acknowledged.values()
    assert not list(tmp_path.glob("*damaged*"))
