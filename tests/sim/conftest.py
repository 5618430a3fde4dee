import pytest

from cecd.sim import models
from tests.kernel.lab import Lab


@pytest.fixture
async def room():
    """The living room without its adapter. Another player holds address 8."""
    lab = Lab(models.living_room(byte_time=0.002))
    lab.host.unplug("cec0")
    yield lab
    lab.close()
