import asyncio
import os
import signal
from pathlib import Path

from tests.vm.machine import TOOLS, cable, every_node, pid, sh, vivid
from tests.waiting import refusal, until


async def ids(client):
    return {name: each["Id"] for name, each in (await every_node(client)).items()}


def footprint(process):
    """Descriptors and threads."""
    return [len(list(Path(f"/proc/{process}/{folder}").iterdir())) for folder in ("fd", "task")]


async def test_glib_sees_nodes_come_and_go(client, machine):
    watcher = await machine.start(f"exec {TOOLS}/object-manager")

    async def lines(count):
        return {
            (await asyncio.wait_for(watcher.stdout.readline(), 60)).decode().strip() for _ in range(count)
        }

    assert await lines(1) == {f"ready {len(await client.objects())}"}
    camera = await machine.camera()
    assert await lines(3) == {f"added /org/cecd/{name} 2" for name in camera.names}
    await camera.unplug()
    assert await lines(3) == {f"removed /org/cecd/{name}" for name in camera.names}


async def test_twenty_rebinds_leave_the_same_ids_and_nothing_extra(client):
    await client.configure("cec1", "playback", osd_name="Den")
    process, before = await pid(), await ids(client)
    size = footprint(process)
    for _ in range(20):
        await vivid("unbind")
        await vivid("bind")
    await cable(1)
    found = await client.sees("cec1", State="configured", Managed=True)
    assert found["Configuration"]["osd-name"] == "Den"
    assert (await ids(client), await pid()) == (before, process)
    await until(lambda: footprint(process) == size)


async def test_a_cut_name_and_twins(client, machine):
    first = await machine.camera("same", "Microsoft® LifeCam HD-3000: M®", port=1)
    found = await client.sees(first.names[0], Card="Microsoft® LifeCam HD-3000: M")
    twin = await machine.camera("same", "Microsoft® LifeCam HD-3000: M®", port=2)
    twins_id = (await client.sees(twin.names[0], Status="ready"))["Id"]
    assert twins_id == "usb-1209-0001-at-platform-vhci_hcd.0-v2-port3/index0"
    assert await client.get(first.names[0], "Id") == found["Id"] == "usb-1209-0001-same/index0"
    await first.unplug()
    await twin.unplug()
    alone = await machine.camera("same", port=2)
    assert alone.names == first.names
    await client.sees(alone.names[0], Id=twins_id)
    await client.sees((await machine.camera("", port=0)).names[0], Id=twins_id.replace("port3", "port1"))


async def test_a_hung_camera_holds_up_nothing_not_even_a_stop(client, machine):
    camera = await machine.camera("hung")
    name = camera.names[0]
    await client.sees(name, Status="ready")
    camera.hang()
    # A control call that never returns keeps the node's lock, so even VIDIOC_QUERYCAP waits.
    blocker = await machine.start(f"exec v4l2-ctl -d /dev/{name} -c brightness=7")
    await until(lambda: "usb_" in Path(f"/proc/{blocker.pid}/stack").read_text())
    process = await pid()
    threads = footprint(process)[1]
    for _ in range(3):
        assert (await refusal(client.do(name, "Device1.Refresh")))[0] == "Timeout"
    assert await client.get(name, "Status") == "unresponsive"
    assert footprint(process)[1] == threads + 1
    assert await client.configure("cec1", "playback") == [4]

    await sh("systemctl stop --no-block cecd")
    await until(lambda: any(s.member == "NameOwnerChanged" and not s.body[2] for s in client.heard), 4)
    await camera.unplug()
    await sh("systemctl stop cecd")


async def test_a_permission_that_arrives_late(client):
    await sh("chmod 600 /dev/video1")
    await client.do("video1", "Device1.Refresh")
    assert await client.get("video1", "Status") == "denied"
    await asyncio.sleep(2)  # past the brief retries
    await sh("setfacl -m u:cecd:rw /dev/video1")
    await client.sees("video1", Status="ready")
    await sh("setfacl -b /dev/video1; udevadm trigger --settle --action=change /dev/video1")
    await client.sees("video1", Status="denied")
    await sh("chmod 660 /dev/video1")
    await client.sees("video1", Status="ready")
    assert not [each for each in client.heard if each.member.startswith("Interfaces")]


async def test_a_netlink_overflow_is_made_good(client, machine):
    process, leaving = await pid(), await machine.camera("leaving")
    await client.sees(leaving.names[0], Status="ready")

    def dropped():
        sockets = {link.readlink().name for link in Path(f"/proc/{process}/fd").iterdir()}
        rows = [line.split() for line in Path("/proc/net/netlink").read_text().splitlines()[1:]]
        return any(int(row[8]) for row in rows if f"socket:[{row[9]}]" in sockets)

    os.kill(process, signal.SIGSTOP)
    try:
        while not dropped():
            for _ in range(100):
                Path("/sys/bus/cec/devices/cec3/uevent").write_text("change")
            await sh("udevadm settle")
        await leaving.unplug()
        arriving = await machine.camera("arriving", "Another")
    finally:
        os.kill(process, signal.SIGCONT)
    await client.sees(arriving.names[0], Name="Another", Status="ready")
    assert "udev events were lost" in await sh("journalctl -u cecd -n 100")
    await arriving.unplug()
    await client.misses(arriving.names[0])
