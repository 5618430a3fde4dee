"""The hooks through which one make of TV departs from the standard."""

from typing import ClassVar

from cecd.protocol.configuration import NO_VENDOR
from cecd.protocol.keys import KeyTraits
from cecd.protocol.messages import Frame
from cecd.protocol.station import Station


class Rules:
    """For a TV that needs nothing special."""

    vendor_ids: ClassVar[tuple[int, ...]] = ()
    announce_as: ClassVar[int] = NO_VENDOR  # the vendor id that this TV wants to hear from a source
    key_traits: ClassVar[KeyTraits] = KeyTraits()
    slow_to_switch: ClassVar[bool] = False  # it must not get Active Source until it has said that it is on

    def __init__(self, station: Station) -> None:
        self.station = station

    @property
    def tv_is_recent(self) -> bool:
        return not 0 < self.station.tv_year < 2016

    def normalise(self, frame: Frame) -> Frame:
        """The standard frame that the TV meant by this one."""
        return frame

    def receive(self, frame: Frame) -> bool:
        """Whether a frame from the TV has been dealt with, so that the standard rules skip it."""
        return False

    def tv_came_on(self) -> None:
        pass

    def tv_went_off(self) -> None:
        pass
