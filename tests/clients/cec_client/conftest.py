import pytest

from tests.clients.cec_client.script import Scripts


@pytest.fixture
async def scripts(rig):
    scripts = Scripts(rig.bus)
    yield scripts
    await scripts.close()
