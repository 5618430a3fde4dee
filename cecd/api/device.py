"""org.cecd.Device1"""

from typing import NamedTuple

from cecd.api.authority import Action
from cecd.api.names import path_of
from cecd.bus.interface import Interface
from cecd.devices.device import Device
from cecd.devices.registry import Registry


class DeviceObject(NamedTuple):
    device: Device
    registry: Registry


DEVICE = Interface[DeviceObject](
    "org.cecd.Device1",
    {
        "Kind": ("s", lambda it: str(it.device.node.kind)),
        "Node": ("s", lambda it: it.device.node.path),
        "SysfsPath": ("s", lambda it: it.device.node.syspath),
        "Driver": ("s", lambda it: it.device.driver),
        "Name": ("s", lambda it: it.device.name),
        "Id": ("s", lambda it: it.device.id),
        "HardwareId": ("s", lambda it: it.device.hardware_id),
        "Siblings": ("ao", lambda it: [path_of(each.node.name) for each in it.registry.siblings(it.device)]),
        "Status": ("s", lambda it: str(it.device.status)),
        "StatusDetail": ("s", lambda it: it.device.detail),
    },
)


@DEVICE.method("Refresh", action=Action.CONTROL)
async def refresh(it: DeviceObject) -> None:
    await it.device.refresh()
