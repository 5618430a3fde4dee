"""The guest's devices, service and tools. Importing this is harmless; using it outside the guest is not."""

import asyncio
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

from cecd.bus.logind import LOGIND
from cecd.kernel.cec import CEC_RX_STATUS_TIMEOUT, CecFile
from cecd.kernel.linux import Descriptor
from tests.waiting import until

TOOLS = Path(__file__).parent / "guest"
VIVID = "num_inputs=3 input_types=0x3f num_outputs=3 output_types=7"
DRIVER = Path("/sys/bus/platform/drivers/vivid")
MONITOR = 0xE0
LAST_FRAME = 0.6  # seconds. vivid's bus thread can oops if it is unbound with a frame on the wire.
LINUX_6_1 = os.uname().release.startswith("6.1.")  # its vivid has fixed cables, and only hotplug can drop
RULE = Path("/etc/polkit-1/rules.d/10-cecd-test.rules")
# By make: the emulator, and the USB vendor and product.
DONGLES = {"pulse8": ("pulse8-adapter", 0x2548, 0x1002), "rainshadow": ("usb-cec-adapter", 0x04D8, 0xFF59)}


async def run(command):
    """The exit status and the output."""
    process = await asyncio.create_subprocess_shell(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    output = (await process.communicate())[0].decode(errors="replace")
    return process.returncode, output


async def sh(command):
    status, output = await run(command)
    assert status == 0, f"{command}:\n{output}"
    return output


def fields(output):
    """The first value of each `name: value` line."""
    pairs = [line.partition(":") for line in output.splitlines()]
    return {name.strip(): value.strip() for name, colon, value in reversed(pairs) if colon}


async def pid():
    return int(await sh("systemctl show -P MainPID cecd"))


def wake_ups(process):
    statuses = (task.joinpath("status").read_text() for task in Path(f"/proc/{process}/task").iterdir())
    return sum(int(count) for status in statuses for count in re.findall(r"ctxt_switches:\s+(\d+)", status))


async def restart():
    await sh("systemctl reset-failed cecd; systemctl restart cecd")


async def cable(number, connected=True):
    """Plug cec1, cec2 or cec3 into the TV's input of that number."""
    if not LINUX_6_1:
        await sh(f"v4l2-ctl -d0 -c hdmi_000_{number - 1}_is_connected_to={number + 1 if connected else 1}")
        return
    await sh(f"v4l2-ctl -d1 --set-output={number - 1}; v4l2-ctl -d1 -c display_present={int(connected)}")
    if connected:  # only a new EDID gives the physical address back
        await sh("v4l2-ctl -d0 --set-edid=type=hdmi,pa=1.0.0.0")


async def pull_cables():
    """Before an unbind. vivid would count a cable that is in as taken for good."""
    pulled = ",".join(f"hdmi_000_{number}_is_connected_to=1" for number in range(3))
    await sh("v4l2-ctl -d0 --clear-edid" if LINUX_6_1 else f"v4l2-ctl -d0 -c {pulled}")
    await asyncio.sleep(LAST_FRAME)


async def vivid(action, *, cables_out=False):
    if action == "unbind" and not cables_out:
        await pull_cables()
    await asyncio.to_thread((DRIVER / action).write_text, "vivid.0")
    await sh("udevadm settle")


async def unbind_vivid():
    await asyncio.sleep(LAST_FRAME)
    for device in DRIVER.glob("vivid.*"):
        await asyncio.to_thread((DRIVER / "unbind").write_text, device.name)


async def reload_vivid(options):
    """A module cannot go while an adapter of its is open, so its devices go first."""
    await unbind_vivid()
    await sh(f"udevadm settle; modprobe -r --wait 5000 vivid; modprobe vivid {options} && udevadm settle")


def grant(user, action):
    test = f'action.id == "org.cecd.{action}" && subject.user == "{user}"'
    RULE.write_text(f"polkit.addRule(function(action, subject) {{ if ({test}) return polkit.Result.YES; }});")


def as_user(user):
    return f"setpriv --reuid {user} --regid {user} --init-groups"


def nodes(pattern):
    return {path.name for path in Path("/dev").glob(pattern)}


async def every_node(client):
    """By name, once the service has read just the nodes in sysfs. `udevadm settle` does not wait for that."""
    folders = ("/sys/bus/cec/devices", "/sys/bus/media/devices", "/sys/class/video4linux")

    async def caught_up():
        found = {name: has for name, has in (await client.all()).items() if "Node" in has}
        ours = {(has["Node"], has["SysfsPath"], has["Status"]) for has in found.values()}
        links = (link for folder in folders for link in Path(folder).glob("*"))
        return ours == {(f"/dev/{link.name}", str(link.resolve()), "ready") for link in links} and found

    return await until(caught_up)


def sleeps():
    return int(Path("/sys/power/suspend_stats/success").read_text())


async def suspend(command="systemctl suspend"):
    """Returns after the resume, with the time of the freeze."""
    Path("/sys/power/pm_test").write_text("freezer")
    before, frozen_at = sleeps(), time.monotonic()
    await sh(command)
    while sleeps() == before:
        frozen_at = time.monotonic()
        await asyncio.sleep(0.05)
    await until(is_awake)
    return frozen_at


async def is_awake():
    return "false" in await sh(f"busctl get-property {' '.join(LOGIND)} PreparingForSleep")


async def locks():
    return sorted(
        re.findall(r"^cecd .*?(sleep|shutdown) ", await sh("systemd-inhibit --no-pager"), re.MULTILINE)
    )


async def evtest(machine, pattern):
    """Starts evtest on the input device of that name, and returns a list that its key events go into."""

    def node():
        names = Path("/sys/class/input").glob("event*/device/name")
        return next((name.parents[1].name for name in names if pattern in name.read_text()), None)

    event = await until(node)
    await sh("udevadm settle")
    process = await machine.start(f"exec stdbuf -oL evtest /dev/input/{event}")
    while b"Testing" not in await process.stdout.readline():
        pass

    async def read(count):
        keys = []
        while len(keys) < count:
            line = await asyncio.wait_for(process.stdout.readline(), 30)
            assert line, keys
            keys += ["".join(found) for found in re.findall(r"\(KEY_(\w+)\), value( \d)", line.decode())]
        return ", ".join(keys)

    return read, event


def emulate(tool, *args):
    # -E, since PYTHONSAFEPATH would keep a tool from importing what lies beside it.
    return subprocess.Popen([sys.executable, "-ES", TOOLS / tool, *args], start_new_session=True)


class Gadget:
    """An emulated USB device, plugged in while its process runs."""

    def __init__(self, process, names):
        self.process, self.names = process, names

    async def unplug(self):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
            await until(lambda: not any(Path("/dev", name).exists() for name in self.names))
            await sh("udevadm settle")

    def hang(self, hung=True):
        self.process.send_signal(signal.SIGSTOP if hung else signal.SIGCONT)


class Dongle:
    """An emulated CEC adapter on a USB serial port, which the package's udev rule and unit attach."""

    def __init__(self, make, folder):
        self.unit, self._driver = f"cecd-{make}@ttyACM0", f"{make}-cec"
        self._tool, self._vendor, self._product = DONGLES[make]
        self._folder, self._process = folder, None

    @property
    def name(self):
        """Of its node, or None while it is not attached."""
        links = Path("/sys/bus/cec/devices").glob("*")
        return next((link.name for link in links if "ttyACM" in str(link.resolve())), None)

    async def __aenter__(self):
        await sh("modprobe dummy_hcd && cecd-allow usb-adapters")
        return self

    async def __aexit__(self, *_):
        await self.unplug()
        await sh("cecd-allow --undo usb-adapters")
        await sh(f"modprobe -r --wait 5000 {self._driver} dummy_hcd")

    async def plug(self):
        """Returns the name of its node."""
        (self._folder / "in").unlink(missing_ok=True)
        # The driver greets an adapter only once, so udev has to wait until the emulator is listening.
        await sh("udevadm control --stop-exec-queue")
        try:
            await sh(f"modprobe g_serial idVendor={self._vendor} idProduct={self._product}")
            self._process = emulate(self._tool, self._folder, "0", "/dev/ttyGS0")
            await until(lambda: (self._folder / "in").exists())
        finally:
            await sh("udevadm control --start-exec-queue")
        await until(lambda: self.name and Path("/dev", self.name).exists())
        return self.name

    async def unplug(self):
        """It loses its power too."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()
        await sh("modprobe -r g_serial")
        await until(lambda: not nodes("ttyACM*") and not self.name)
        await sh("udevadm settle")


class Machine:
    def __init__(self, folder):
        self.folder = folder
        self._gadgets, self._programs, self._files = [], [], []
        self.wire, self.times = [], []

    async def close(self):
        while self._files:
            handle = self._files.pop().handle
            asyncio.get_running_loop().remove_reader(handle._fd)
            handle.close()
        for program in self._programs:
            if program.returncode is None:
                os.killpg(program.pid, signal.SIGKILL)
            await program.communicate()
        for gadget in self._gadgets:
            await gadget.unplug()

    async def start(self, command):
        """A program that runs until the test ends."""
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self._programs.append(await asyncio.create_subprocess_shell(command, start_new_session=True, **pipes))
        return self._programs[-1]

    async def camera(self, serial="0001", name="Test Camera", port=0, halves="c"):
        """Its names are the capture and metadata nodes of each half, and then the media nodes."""
        count, pattern = len(halves), "[vm][ie]d[ei][oa][0-9]*"
        gadget = await self._plug(3 * count, pattern, "usb-camera", serial, name, str(port), halves)
        gadget.names = [*gadget.names[count:], *gadget.names[:count]]
        return gadget

    async def usb_adapter(self, *port):
        return await self._plug(1, "cec*", "usb-cec-adapter", self.folder, "0", *port)

    def sent(self):
        """The frames that the USB adapter has sent."""
        return [frame for _, frame, _ in self.log()]

    def log(self):
        """The same, each as its monotonic time, the frame, and ack, nack or error."""
        lines = (line.split() for line in (self.folder / "out").read_text().splitlines())
        return [(float(at), frame, outcome) for at, frame, outcome in lines]

    def inject(self, *frames):
        (self.folder / "in").write_text(" ".join(frames) + "\n")

    async def libcec(self):
        """A player on cec1. libcec opens only /dev/cec0."""
        return await self.start(
            "exec unshare -m sh -c 'mount --bind /dev/cec1 /dev/cec0; exec cec-client -t p -d 1 Linux'"
        )

    async def _plug(self, count, pattern, tool, *args):
        before = nodes(pattern)
        self._gadgets.append(gadget := Gadget(emulate(tool, *args), []))
        await until(lambda: len(nodes(pattern) - before) == count)
        gadget.names = sorted(nodes(pattern) - before, key=lambda name: (name[0], len(name), name))
        await sh("udevadm settle")
        return gadget

    async def calm(self):
        """Wait until the USB adapter has sent nothing for two seconds."""
        before = None
        while before != (before := self.sent()):
            await asyncio.sleep(2)

    def open(self, name, mode=None):
        """A CEC node, until the test ends."""
        self._files.append(file := CecFile(Descriptor(f"/dev/{name}")))
        if mode is not None:
            file.set_mode(mode)
        return file

    async def monitor(self, name="cec2"):
        """From now on, `wire` gets every frame that a vivid adapter sends or hears, and `times` when."""
        file = self.open(name, MONITOR)

        def read():
            for message in file.messages():
                if message.rx_status & CEC_RX_STATUS_TIMEOUT:  # the kernel shows an unanswered question again
                    continue
                self.wire.append(message.frame.hex(":"))
                self.times.append((message.tx_ts or message.rx_ts) / 1e9)

        asyncio.get_running_loop().add_reader(file.handle._fd, read)

    async def wire_is_calm(self):
        before = None
        while before != (before := len(self.wire)):
            await asyncio.sleep(1.2)
