"""Simulated V4L2 and media nodes."""

import errno
from typing import Any

from cecd.kernel import media, v4l2
from cecd.sim.driver import KERNEL_VERSION, Clock, Driver, File, failure, fill


class Video(Driver):
    def __init__(self, clock: Clock, driver: str, card: str, bus_info: str, own: int, whole: int) -> None:
        super().__init__(clock)
        self.capability = v4l2.v4l2_capability(
            driver.encode(), card.encode()[:31], bus_info.encode(), KERNEL_VERSION, whole, own
        )

    def ioctl(self, file: File, request: int, argument: Any) -> None:
        if request != v4l2.VIDIOC_QUERYCAP:
            raise failure(errno.ENOTTY)
        fill(argument, self.capability)


class Media(Driver):
    def __init__(self, clock: Clock, driver: str, model: str, serial: str, bus_info: str) -> None:
        super().__init__(clock)
        self.info = media.media_device_info(
            driver.encode(),
            model.encode()[:31],
            serial.encode()[:39],
            bus_info.encode(),
            KERNEL_VERSION,
            0x10,
            KERNEL_VERSION,
        )

    def ioctl(self, file: File, request: int, argument: Any) -> None:
        if request != media.MEDIA_IOC_DEVICE_INFO:
            raise failure(errno.ENOTTY)
        fill(argument, self.info)
