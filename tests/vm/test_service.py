"""The unit, the bus policy and polkit."""

import asyncio
import re
import socket
from pathlib import Path

from tests.vm.machine import VIVID, as_user, every_node, grant, pid, run, sh, wake_ups
from tests.vm.test_addresses import CONFIGURE
from tests.waiting import until


async def test_who_may_configure(client, users):
    read = "busctl get-property org.cecd /org/cecd/cec1 org.cecd.CecAdapter1 State"
    assert await sh(f"{as_user('outsider')} {read}") == 's "unconfigured"\n'
    status, output = await run(f"{as_user('outsider')} {CONFIGURE} 1 playback 0")
    assert (status, await client.get("cec1", "State")) == (1, "unconfigured")
    assert re.search("Access denied|needs a password|Interactive authentication required", output)
    assert await sh(f"{as_user('member')} {CONFIGURE} 1 playback 0") == "ay 1 4\n"
    assert (await run(f"{as_user('member')} {CONFIGURE} 1 playback 1 flags as 1 allow-rc-passthrough"))[
        0
    ] == 1
    grant("outsider", "configure")

    async def granted():
        return await run(f"{as_user('outsider')} {CONFIGURE} 1 tuner 0") == (0, "ay 1 3\n")

    await until(granted)


async def test_it_is_unprivileged_and_sandboxed(client):
    status = Path(f"/proc/{await pid()}/status").read_text()
    assert re.search(r"Uid:\s+(\d+)", status)[1] == (await sh("id -u cecd")).strip() != "0"
    assert re.search(r"CapEff:\s+0+\n", status)
    exposure = re.search(
        r"exposure level for cecd.service: ([\d.]+)", await sh("systemd-analyze security cecd")
    )
    assert float(exposure[1]) <= 1.2
    status, output = await run("cecd")
    assert (status, output.count("\n"), "already owns" in output) == (1, 1, True)


async def test_the_default_name_follows_a_new_host_name_at_the_next_claim(client):
    await client.configure("cec1", "playback", remember=False)
    assert (await client.get("cec1", "Configuration"))["osd-name"] == "guest"
    socket.sethostname("lounge")
    try:
        await client.configure("cec1", "tuner", remember=False)
        assert (await client.get("cec1", "Configuration"))["osd-name"] == "lounge"
    finally:
        socket.sethostname("guest")


async def test_the_bus_and_udev_each_start_it_and_a_later_module_works(client):
    modules = "grep -oE '^((vivid|uvc|rainshadow|videobuf2|v4l2|videodev)\\w*|mc |cec )' /proc/modules"
    await sh(f"systemctl stop cecd; rmmod $({modules})")
    assert "cec" not in Path("/proc/devices").read_text().split()
    assert await client.objects() == {}
    await sh(f"modprobe vivid {VIVID}")
    assert {"cec0", "video0", "media0"} < (await every_node(client)).keys()

    await sh("udevadm settle && systemctl stop cecd && modprobe -r vivid && udevadm settle")
    await sh(f"modprobe vivid {VIVID}")

    async def active():
        return (await run("systemctl is-active cecd"))[0] == 0

    await until(active)


async def test_idle_it_never_wakes_and_sends_nothing(client, machine):
    await machine.camera()
    (name,) = (await machine.usb_adapter()).names
    await client.sees(name, Status="ready")
    await client.set_physical_address(name, "1.0.0.0", remember=False)
    await client.configure(name, "playback", remember=False)
    await machine.calm()
    process = await pid()
    before = wake_ups(process), machine.sent()
    await sh("busctl list")  # other programs come and go on the bus
    await asyncio.sleep(30)
    assert (wake_ups(process), machine.sent()) == before
