"""Real compositors and an X server, with no screen. Each starter returns once clients can use it."""

import asyncio
import os
import pwd
import shutil
import signal
import socket
import tempfile
from contextlib import asynccontextmanager, closing
from pathlib import Path

from dbus_next import Variant

from cecd.bus.connection import Connection
from cecd.bus.names import PROPERTIES
from cecd.clients.session.mutter import DISPLAY, IDLE
from cecd.clients.session.wayland import Display, number
from cecd.tasks import beside
from tests.waiting import PATIENCE, until

ON, OFF = 0, 3  # DPMS modes, for both mutter and KWin
START_TIME = 4 * PATIENCE  # the first start reads hundreds of libraries from the disk
_REMOTE = "org.gnome.Mutter.RemoteDesktop"
_LEFT_SHIFT = 42


def unprivileged(desktop, name):
    """A home, and the arguments of `spawn`, for a program that refuses to run as root."""
    home = Path(tempfile.mkdtemp(prefix=name, dir=desktop.folder))
    how = {"env": {"HOME": str(home), "XDG_RUNTIME_DIR": str(home)}, "cwd": home}
    if os.getuid() == 0:
        nobody = pwd.getpwnam("nobody")
        desktop.folder.chmod(0o711)
        os.chown(home, nobody.pw_uid, nobody.pw_gid)
        how |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
    return home, how


async def _started(process, is_ready):
    async def ready():
        assert process.poll() is None, f"{process.args[0]} has ended"
        return await is_ready()

    await until(ready, START_TIME)


async def _listens(path):
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(path)) == 0


class Mutter:
    def __init__(self, desktop):
        self._desktop = desktop

    async def start(self):
        self.process = self._desktop.spawn(
            *("mutter", "--headless", "--wayland", "--no-x11", "--virtual-monitor", "640x480"),
            env={"GSETTINGS_BACKEND": "memory"},
        )
        with closing(await Connection.open(self._desktop.bus)) as bus:

            async def has_its_names():
                return all([await bus.has_owner(name) for name in (DISPLAY[0], IDLE[0], _REMOTE)])

            await _started(self.process, has_its_names)
        await self.set_power(ON)  # it answers only once it has finished starting
        return self

    async def set_power(self, mode):
        with closing(await Connection.open(self._desktop.bus)) as bus:
            await bus.call(
                *DISPLAY, PROPERTIES, "Set", "ssv", DISPLAY[0], "PowerSaveMode", Variant("i", mode)
            )

    async def use(self):
        """A person presses a key."""
        with closing(await Connection.open(self._desktop.bus)) as bus:
            (path,) = await bus.call(_REMOTE, "/org/gnome/Mutter/RemoteDesktop", _REMOTE, "CreateSession")
            session = _REMOTE, path, f"{_REMOTE}.Session"
            await bus.call(*session, "Start")
            for down in (True, False):
                await bus.call(*session, "NotifyKeyboardKeycode", "ub", _LEFT_SHIFT, down)
        await self.set_power(ON)  # in GNOME, the settings daemon does this


class KWin:
    """Nested in sway, since its virtual output has no DPMS."""

    def __init__(self, desktop, host, outputs):
        self._desktop, self._host, self._outputs = desktop, host, outputs
        self._socket = desktop.folder / "kwin"
        # The packaged file asks for a capability that a container may lack. A copy asks for none.
        self._program = shutil.copy(shutil.which("kwin_wayland"), desktop.folder)

    async def start(self):
        self.process = self._desktop.spawn(
            *(self._program, "--wayland-display", self._host, "--socket", self._socket.name),
            *("--no-lockscreen", "--no-global-shortcuts", "--output-count", str(self._outputs)),
            env={"KWIN_WAYLAND_NO_PERMISSION_CHECKS": "1", "KWIN_COMPOSE": "Q"},
        )
        await _started(self.process, lambda: _listens(self._socket))
        async with self._connect():
            self._desktop.env["WAYLAND_DISPLAY"] = self._socket.name
        return self

    async def set_power(self, mode, outputs=slice(None)):
        async with self._connect() as display:
            manager = display.bind(*display.names_of("org_kde_kwin_dpms_manager"))
            for name in display.names_of("wl_output")[outputs]:
                output, events = display.bind(name), {}
                dpms = display.new(events.__setitem__)
                display.send(manager, 0, dpms, output)  # get
                display.send(dpms, 0, mode)  # set
                await until(lambda events=events: 1 in events and number(events[1]) == mode)

    async def use(self):
        """A person moves the mouse. KWin powers the screen on for that."""
        async with self._connect() as display:
            fake_input = display.bind(*display.names_of("org_kde_kwin_fake_input"))
            display.send(fake_input, 0, "tests", "to move the pointer")  # authenticate
            display.send(fake_input, 1, 5 << 8, 5 << 8)  # pointer_motion, in fixed point

    async def set_last_output(self, enabled):
        """To its clients, that is a screen being plugged in or unplugged."""
        async with self._connect() as display:
            manager = display.bind(*display.names_of("kde_output_management_v2"))
            device = display.bind(display.names_of("kde_output_device_v2")[-1])
            configuration = display.new()
            display.send(manager, 0, configuration)  # create_configuration
            display.send(configuration, 0, device, int(enabled))  # enable
            display.send(configuration, 5)  # apply
            await until(lambda: len(display.names_of("wl_output")) == self._outputs - (not enabled))

    @asynccontextmanager
    async def _connect(self):
        with closing(Display(*await asyncio.open_unix_connection(self._socket))) as display:
            async with beside(display.dispatch()):
                await display.round_trip()
                yield display
                await display.round_trip()


async def crash(compositor):
    os.killpg(compositor.process.pid, signal.SIGKILL)
    await until(lambda: compositor.process.poll() is not None)


async def mutter(desktop):
    return await Mutter(desktop).start()


async def kwin(desktop, outputs=1):
    return await KWin(desktop, await sway(desktop), outputs).start()


async def sway(desktop):
    """Returns its socket."""
    home, how = unprivileged(desktop, "sway")
    (home / "config").write_text("xwayland disable\nswaybg_command -\n")
    (home / "config").chmod(0o644)
    how["env"] |= {"WLR_BACKENDS": "headless", "WLR_RENDERER": "pixman", "WLR_LIBINPUT_NO_DEVICES": "1"}
    path = home / "wayland-1"
    await _started(desktop.spawn("sway", "-c", home / "config", **how), lambda: _listens(path))
    desktop.env["WAYLAND_DISPLAY"] = str(path)
    return path


async def xvfb(desktop):
    with tempfile.TemporaryFile() as out:
        # Linux's abstract socket is enough, and leaves no file behind.
        command = "Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-nolisten", "unix", "-noreset"

        async def has_named_its_display():
            return os.pread(out.fileno(), 16, 0).endswith(b"\n")

        await _started(desktop.spawn(*command, stdout=out), has_named_its_display)
        desktop.env["DISPLAY"] = f":{int(os.pread(out.fileno(), 16, 0))}"
