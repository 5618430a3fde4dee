"""Each errno that the kernel's media manual lists, at each ioctl."""

import asyncio
import errno

import pytest

from cecd.errors import Error
from cecd.kernel import cec, controls, formats, media, topology, v4l2
from cecd.sim import models
from tests.soak.scale import times

GENERIC = "EAGAIN EBADF EBUSY EFAULT EINVAL ENODEV ENOMEM ENOTTY ENOSPC EPERM EIO ENXIO"
CODES = [getattr(errno, name) for name in f"{GENERIC} EACCES ERANGE ENONET ETIMEDOUT EINTR ENODATA".split()]
IOCTLS = {
    name: number
    for module in (cec, controls, formats, media, topology, v4l2)
    for name, number in vars(module).items()
    if name.startswith(("CEC_", "VIDIOC_", "MEDIA_IOC")) and number > 0xFFFFFF
} | {"open": "open"}


async def exercise(rig, client):
    """The errors that a round of everything gives."""
    calls = [
        lambda: client.do("cec1", "Device1.Refresh"),
        lambda: client.set_physical_address("cec1", "3.0.0.0"),
        lambda: client.do("cec0", "Device1.Refresh"),
        lambda: client.configure("cec0", "playback"),
        lambda: client.request("cec0", 0, "8f", 0x90),
        lambda: client.clear("cec0"),
        lambda: client.set_physical_address("cec1", ""),
        lambda: client.do("video0", "Device1.Refresh"),
        lambda: client.do("video0", "V4l2Device1.ListFormats"),
        lambda: client.controls("video0"),
        lambda: client.adjust("video0", auto_exposure=1, brightness=9),
        lambda: client.do("media0", "Device1.Refresh"),
        lambda: client.do("media0", "MediaDevice1.GetTopology"),
    ]
    errors = []
    for call in calls:
        try:
            await asyncio.wait_for(rig.clock.during(call()), 600)
        except Error as error:
            errors.append(str(error))
    return errors


@pytest.mark.parametrize("ioctl", IOCTLS)
async def test_every_call_is_answered_and_the_device_recovers(rig, client, ioctl):
    models.usb_cec(rig.sim)
    await client.sees("cec1")
    start = list(IOCTLS).index(ioctl)
    for code in (CODES * 2)[start % len(CODES) :][: times(len(CODES))]:
        for driver in rig.sim.drivers.values():
            driver.errors[IOCTLS[ioctl]] = code
        assert not [text for text in await exercise(rig, client) if "internal error" in text]
        for driver in rig.sim.drivers.values():
            driver.errors.clear()
        await exercise(rig, client)
        assert await exercise(rig, client) == [], errno.errorcode[code]
        assert {each["Status"] for each in (await client.all()).values() if "Status" in each} == {"ready"}
