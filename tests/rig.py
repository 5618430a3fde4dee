"""The whole service in this process, on a private bus and the simulator."""

import asyncio
import grp
import subprocess
import sys
from contextlib import AsyncExitStack, contextmanager

from cecd.config import Config
from cecd.daemon import serving
from cecd.kernel.cec import CEC_MODE_EXCL_FOLLOWER, CEC_MODE_INITIATOR, Capability, CecFile, cec_log_addrs
from cecd.log_addrs import to_struct
from cecd.protocol.configuration import Request
from cecd.sim import models
from cecd.sim.driver import File
from tests.client import Tester
from tests.protocol.test_edid import edid
from tests.waiting import Clock, threads_asleep, until

# With no <limit>, dbus-daemon has those of the stock system bus.
CONFIG = """<busconfig><listen>unix:dir={folder}</listen><auth>EXTERNAL</auth>
<policy context="default"><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy>
</busconfig>"""


@contextmanager
def private_bus(folder):
    """Yields the address and the process."""
    (folder / "bus.conf").write_text(CONFIG.format(folder=folder))
    command = ["dbus-daemon", f"--config-file={folder}/bus.conf", "--nofork", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process.stdout.readline().strip(), process
        finally:
            process.terminate()


def cecd_command(*args):
    return [sys.executable, "-m", "cecd", "--simulate", *map(str, args)]


def stall_at(driver, request):
    """Make the driver hang at its next such ioctl, until it is told to answer."""
    enter = driver.enter

    def hang_once(call):
        if call == request:
            driver.enter = enter
            driver.answering.clear()
        enter(call)

    driver.enter = hang_once


class Rig:
    def __init__(self, bus, folder, driver="hdmi"):
        self.bus = bus
        self.folder = folder
        self.state = folder / "state"
        self.links = folder / "links"
        self.config = folder / "cecd.toml"
        self.clock = Clock()
        self.sim = models.living_room(byte_time=0)
        self.connection = None
        self._service = AsyncExitStack()
        self._clients = []
        self._pretences = {}
        self.driver = driver
        if driver != "hdmi":
            self.sim.unplug("cec0")
            self.plug()

    def as_reported(self, osd_name):
        return osd_name.ljust(4) if self.driver == "pulse8-cec" else osd_name

    def plug(self):
        """Plug in an adapter with the driver under test, at 1.1.0.0, and return its name."""
        (node,) = models.MODELS[self.driver](self.sim)
        adapter = self.sim.adapter(node.name)
        if adapter.caps.capabilities & Capability.PHYS_ADDR:  # its hotplug is the display's

            def set_hotplug(high):
                self.sim.edids = {"card1-HDMI-A-1": edid(adapter.socket)} if high else {}
                if self.sim.listener is not None:
                    self.sim.listener.displays_changed()

            adapter.socket, adapter.set_hotplug = 0x1100, set_hotplug
            set_hotplug(True)
        return node.name

    async def start(self):
        self.connection, _ = await self._service.enter_async_context(
            serving(self.bus, self.state, Config(self.config), self.sim, use_logind=True, link_dir=self.links)
        )
        real = self.connection.call

        async def call(*args, **kwargs):
            if args[3] == "GetConnectionCredentials" and args[5] in self._pretences:
                return [self._pretences[args[5]]]
            return await real(*args, **kwargs)

        self.connection.call = call
        self.client = await (await self.connect()).record()
        return self.client

    async def stop(self):
        await self._service.aclose()

    async def restart(self):
        await self.stop()
        return await self.start()

    async def close(self):
        await self.stop()
        for client in self._clients:
            client.connection.close()
        for driver in self.sim.drivers.values():
            driver.answering.set()

    async def connect(self, **how):
        self._clients.append(client := await Tester.connect(self.bus, **how))
        return client

    async def stranger(self, *groups, uid=54321, **how):
        """A client for which the bus seems to vouch that it is another user."""
        client = await self.connect(**how)
        gids = [grp.getgrnam(group).gr_gid for group in groups]
        self._pretences[client.connection.unique_name] = {"UnixUserID": uid, "UnixGroupIDs": gids}
        return client

    def sent(self, name="cec0"):
        """Every frame that an adapter has put on the wire."""
        return [frame.hex(":") for sender, frame in self.sim.wire.log if sender is self.sim.drivers[name]]

    async def reload(self, *lines):
        self.config.write_text("\n".join(["[[adapter]]", *lines]))
        await self.client.do("", "Manager1.Reload")

    def appliance(self, address):
        return next(it for it in self.sim.wire.stations if getattr(it, "address", None) == address)

    async def hear(self, *frames):
        """Put frames on the wire, and wait for whatever follows from them."""
        for frame in frames:
            self.sim.wire.send(None, bytes.fromhex(frame.replace(":", "")))
        await self.settle()

    async def quiet(self):
        """Wait until the wire has stayed idle for some turns of every thread, and forget its log."""
        await self.settle()
        self.sim.wire.log.clear()

    async def settle(self):
        calm, length = 0, -1
        while calm < 8:
            await asyncio.sleep(0.002)
            still = self.sim.wire.idle and length == len(self.sim.wire.log) and threads_asleep()
            calm = calm + 1 if still else 0
            length = len(self.sim.wire.log)

    def timers(self):
        """Those that are set on the loop, by the service or the simulator."""
        return [timer for timer in asyncio.get_running_loop()._scheduled if not timer.cancelled()]

    def open(self, name="cec0"):
        """The adapter, as another program has it."""
        return CecFile(File(self.sim.drivers[name]))

    async def other_program(self, name, *types, osd_name="Kodi", exclusive=False):
        """It keeps the adapter open. libcec is also exclusive follower."""
        file = self.open(name)
        if exclusive:
            file.set_mode(CEC_MODE_INITIATOR | CEC_MODE_EXCL_FOLLOWER)
        file.set_log_addrs(cec_log_addrs())
        if types:
            file.set_log_addrs(to_struct(Request(types, {"osd-name": osd_name}).resolve()))
            await until(lambda: not file.snapshot().claiming)
        return file

    async def cecdctl(self, *args, env=None):
        """Exit status, standard output and standard error."""
        process = await self.spawn_cecdctl(*args, env=env)
        out, err = await process.communicate()
        return process.returncode, out.decode(), err.decode()

    async def spawn_cecdctl(self, *args, env=None, stdout=subprocess.PIPE):
        command = sys.executable, "-m", "cecd.clients.cli", "--bus", self.bus, *args
        return await asyncio.create_subprocess_exec(
            *command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=subprocess.PIPE, env=env
        )
