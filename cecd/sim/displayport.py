"""A DisplayPort-to-HDMI converter under drm_dp_cec, whose adapter exists only while there is hotplug."""

from collections.abc import Callable

from cecd.kernel.host import Node
from cecd.sim.cec import Adapter
from cecd.sim.chips import DISPLAYPORT
from cecd.sim.wire import Wire

UNREGISTER_DELAY = 1.0  # the default of drm_dp_cec_unregister_delay


class _Tunnel(Adapter):
    """One registration. The cable and hotplug are the converter's, so they work after it has ended."""

    def __init__(
        self,
        wire: Wire,
        socket: int,
        connector: int,
        set_cable: Callable[[bool], None],
        set_hotplug: Callable[[bool], None],
    ) -> None:
        super().__init__(
            wire,
            DISPLAYPORT.driver,
            DISPLAYPORT.name,
            DISPLAYPORT.capabilities,
            available=DISPLAYPORT.available,
            socket=socket,
            connector=connector,
            fault_status=DISPLAYPORT.fault_status,
        )
        self._set_cable, self._set_hotplug = set_cable, set_hotplug

    def set_cable(self, connected: bool) -> None:
        self._set_cable(connected)

    def set_hotplug(self, high: bool) -> None:
        self._set_hotplug(high)

    def follow(self, *, connected: bool, high: bool) -> None:
        self._join_wire(connected)
        super().set_hotplug(high)


class Converter:
    def __init__(
        self,
        wire: Wire,
        socket: int,
        connector: int,
        register: Callable[[Adapter], Node],
        unregister: Callable[[str], None],
    ) -> None:
        self._wire = wire
        self._connector = connector
        self._register, self._unregister = register, unregister
        self._connected = self._high = True
        self._changes = 0
        self._timed_out = False
        self._attach(socket)

    def set_cable(self, connected: bool) -> None:
        with self._wire.clock.lock:
            self._connected = connected
            self.set_hotplug(connected)

    def set_hotplug(self, high: bool) -> None:
        with self._wire.clock.lock:
            if high != self._high:
                self._high = high
                change = self._changes = self._changes + 1
                if not high:
                    self._wire.clock.later(UNREGISTER_DELAY, lambda: self._time_out(change))
            if high and self._timed_out:
                self._attach(self._adapter.socket)
            if self._adapter.present:  # else it has timed out, or the graphics card itself has gone
                self._adapter.follow(connected=self._connected, high=high)

    def _attach(self, socket: int) -> None:
        """A new adapter, with none of the configuration of the last one."""
        self._timed_out = False
        self._adapter = _Tunnel(self._wire, socket, self._connector, self.set_cable, self.set_hotplug)
        self.node = self._register(self._adapter)

    def _time_out(self, change: int) -> None:
        if change == self._changes and self._adapter.present:
            self._timed_out = True
            self._unregister(self.node.name)
