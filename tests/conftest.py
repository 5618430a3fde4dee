import logging
import os

import pytest
from hypothesis import settings

pytest.register_assert_rewrite(
    "tests.client", "tests.clients.session.desktop", "tests.kernel.headers", "tests.kernel.test_contract"
)

from tests.api.polkit import Polkit  # noqa: E402
from tests.bus.logind import Logind  # noqa: E402
from tests.clients.session.desktop import Desktop  # noqa: E402
from tests.rig import Rig, private_bus  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=200)
settings.load_profile("seeded")

# No test may find the desktop of whoever runs it.
for name in ("DISPLAY", "WAYLAND_DISPLAY", "XDG_CURRENT_DESKTOP", "XDG_RUNTIME_DIR", "XDG_SESSION_TYPE"):
    os.environ.pop(name, None)
os.environ["DBUS_SESSION_BUS_ADDRESS"] = "unix:path=/nonexistent"


@pytest.fixture(scope="session")
def bus(tmp_path_factory):
    with private_bus(tmp_path_factory.mktemp("bus")) as (address, _):
        yield address


@pytest.fixture
def driver():
    """That of cec0. tests/adapters/conftest.py varies it."""
    return "hdmi"


@pytest.fixture
async def rig(bus, driver, tmp_path, caplog, monkeypatch):
    """Not started yet. A test fails if the service logs a traceback that the test does not clear."""
    monkeypatch.setattr("cecd.adapters.link.LONGEST_FRAME", 0)  # as on the simulated wire
    rig = Rig(bus, tmp_path, driver)
    yield rig
    await rig.close()
    records = caplog.get_records("call") + caplog.records
    assert not [logging.Formatter().format(record) for record in records if record.exc_info]


@pytest.fixture
async def client(rig):
    return await rig.start()


@pytest.fixture
async def polkit(bus):
    polkit = await Polkit.start(bus)
    yield polkit
    polkit.connection.close()


@pytest.fixture
async def player(rig, client):
    """A client, with cec0 configured as a player at 1.1.0.0 and the wire's log empty."""
    await client.configure("cec0", "playback", osd_name="Den")
    await client.control("cec0", "Subscribe", "as", ["messages", "keys"])
    await rig.quiet()
    return client


@pytest.fixture
async def room(rig, player):
    """The same, after a scan."""
    await rig.clock.during(player.control("cec0", "Scan"))
    await rig.quiet()
    return player


@pytest.fixture
async def logind(bus):
    logind = await Logind.start(bus)
    yield logind
    logind.close()


@pytest.fixture
def desktop(rig):
    """Empty so far. A test fails if cecd-session logs a traceback."""
    desktop = Desktop(rig.bus)
    yield desktop
    print(log := desktop.close())
    assert "Traceback" not in log
