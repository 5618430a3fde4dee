"""Whatever happens in whatever order, D-Bus ends up equal to the kernel, and each adapter as desired."""

import asyncio
import tempfile
from contextlib import suppress
from functools import partial
from pathlib import Path

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from cecd.errors import Error
from cecd.kernel import cec
from cecd.log_addrs import from_struct, to_struct
from cecd.protocol.addresses import PhysicalAddress
from cecd.protocol.configuration import Request
from cecd.sim import models
from tests.bus.logind import Logind
from tests.protocol.test_edid import edid
from tests.rig import Rig
from tests.soak.scale import times
from tests.waiting import until

adapters = st.sampled_from(["cec0", "cec1"])
kinds = st.sampled_from(["playback", "record", "audio-system", "tv"])
plugs = [models.hdmi, models.usb_cec, partial(models.pulse8, persistent=True), *models.DRIVERS.values()]
MAX_CLAIMS = 3  # to end as desired, once faults have stopped and other programs have gone


def _is_as_desired(adapter, taken):
    if adapter["Status"] != "ready":
        return False
    if not (types := adapter["Desired"].get("types")):
        return not adapter["Managed"] and not adapter["WaitingFor"]
    if not adapter["Managed"] or adapter["LogicalAddressTypes"] != types:
        return False
    if adapter["State"] == "failed":  # only the other adapter can hold an audio system's one address
        return (types, 5 in taken, adapter["WaitingFor"]) == (["audio-system"], True, "free-address")
    # A caller may have taken a USB adapter's physical address away.
    told = "phys-addr" in adapter["Capabilities"]
    return (adapter["State"], adapter["WaitingFor"]) in [("configured", ""), *[("waiting", "cable")] * told]


class Story(RuleBasedStateMachine):
    """Calls are started and not waited for, so each step lands in the middle of the earlier ones."""

    bus = None

    def __init__(self):
        super().__init__()
        self.runner, self.folder, self.calls = asyncio.Runner(), tempfile.TemporaryDirectory(), []
        self.programs = []  # the files that other programs have open
        self.runner.run(self._begin())

    async def _begin(self):
        self.logind, self.rig = await Logind.start(self.bus), Rig(self.bus, Path(self.folder.name))
        self.rig.config.write_text(
            '[[adapter]]\ntypes = "tuner"\nosd-name = "Den"\nwake-on = "resume"\nstandby-on = "suspend"'
        )
        self.sim = self.rig.sim
        self.sim.edids = {"card0-HDMI-A-9": edid(0x4000)}
        await self.rig.start()

    def step(self, act, turns):
        async def run():
            if asyncio.iscoroutine(started := act()):
                self.calls.append(asyncio.ensure_future(started))
            await self.rig.clock.run(turns * 0.05)

        self.runner.run(run())

    def on(self, name, act, turns):
        self.step(lambda: name in self.sim.drivers and act(), turns)

    @rule(name=adapters, model=st.sampled_from(plugs), turns=st.integers(0, 6))
    def plug_or_unplug(self, name, model, turns):
        self.step(lambda: self.sim.unplug(name) if name in self.sim.drivers else model(self.sim), turns)

    @rule(name=adapters, connected=st.booleans(), turns=st.integers(0, 6))
    def cable(self, name, connected, turns):
        self.on(name, lambda: self.sim.adapter(name).set_cable(connected), turns)

    @rule(name=adapters, kind=kinds, remember=st.booleans(), take_over=st.booleans(), turns=st.integers(0, 6))
    def configure(self, name, kind, turns, **how):
        self.step(lambda: self.rig.client.configure(name, kind, **how), turns)

    @rule(name=adapters, address=st.sampled_from(["", "3.0.0.0"]), turns=st.integers(0, 6))
    def set_physical_address(self, name, address, turns):
        self.step(lambda: self.rig.client.set_physical_address(name, address), turns)

    @rule(name=adapters, turns=st.integers(0, 6))
    def clear(self, name, turns):
        self.step(lambda: self.rig.client.clear(name), turns)

    @rule(asleep=st.booleans(), turns=st.integers(0, 6))
    def sleep(self, asleep, turns):
        self.step(lambda: self.logind.say("PrepareForSleep", asleep), turns)

    @rule(
        name=adapters,
        kind=st.none() | kinds,
        manner=st.sampled_from(["leaves", "stays", "exclusive"]),
        turns=st.integers(0, 60),
    )
    def another_program(self, name, kind, manner, turns):
        def run():
            file = self.rig.open(name)
            self.programs.append(file)
            with suppress(OSError):  # as when a claim is running
                if manner == "exclusive":
                    file.set_mode(cec.CEC_MODE_INITIATOR | cec.CEC_MODE_EXCL_FOLLOWER)
                file.set_log_addrs(cec.cec_log_addrs())
                if kind:
                    file.set_log_addrs(to_struct(Request([kind], {"osd-name": "Other"}).resolve()))
            if manner == "leaves":
                self.programs.pop().handle.close()

        self.on(name, run, turns)

    @rule(turns=st.integers(0, 60))
    def a_program_ends(self, turns):
        self.step(lambda: self.programs and self.programs.pop(0).handle.close(), turns)

    @rule(jammed=st.booleans(), turns=st.integers(0, 60))
    def line(self, jammed, turns):
        self.step(lambda: setattr(self.sim.wire, "jammed", jammed), turns)

    @rule()
    def restart(self):
        self.runner.run(self.rig.clock.during(self.rig.restart()))

    @rule()
    def compare(self):
        self.runner.run(self.rig.clock.during(self._compare()))

    async def _compare(self):
        for call in self.calls:
            try:
                await call
            except Error as error:
                assert "internal error" not in str(error)

        def kernel(name):
            with self.sim.clock.lock:  # opening it would be another program's visit
                addresses = self.sim.adapter(name).addresses
                phys_addr, log_addrs = addresses.phys_addr, addresses.reported()
            configuration = from_struct(log_addrs)
            held = bytes(address for address in log_addrs.log_addr if address != 0xFF)
            # Other programs have their own name, and a driver that restores a configuration its own vendor.
            return (
                str(PhysicalAddress(phys_addr)),
                held,
                configuration.type_names,
                configuration.options(),
                bool(configuration.types)
                and configuration.osd_name != "Other"
                and configuration.vendor_id != 0,
            )

        async def equal():
            members = "PhysicalAddress", "LogicalAddresses", "LogicalAddressTypes", "Configuration", "Managed"
            shown = {
                name: tuple(it.get(member) for member in members)
                for name, it in (await self.rig.client.all()).items()
                if it.get("Kind") == "cec"
            }
            return shown == {name: kernel(name) for name in self.sim.drivers if name.startswith("cec")}

        await until(equal, 3)

    async def _heal(self):
        """End every fault, and see each adapter reach what is desired of it."""
        self.sim.wire.jammed = False
        self.sim.wire.stations.remove(self.rig.appliance(5))  # so that no type is without a free address
        for file in self.programs:
            file.handle.close()
        await self.rig.clock.run(2, step=0.5)  # a DisplayPort adapter whose cable is out goes
        drivers = {name: driver for name, driver in self.sim.drivers.items() if name.startswith("cec")}
        before = {name: driver.claims for name, driver in drivers.items()}
        for driver in drivers.values():
            driver.set_cable(True)

        async def as_desired():
            await self.rig.clock.run(1, step=1)
            found = {name: it for name, it in (await self.rig.client.all()).items() if name in drivers}
            taken = {address for it in found.values() for address in it.get("LogicalAddresses", ())}
            return found.keys() == drivers.keys() and all(_is_as_desired(it, taken) for it in found.values())

        await until(as_desired)
        found = await self.rig.client.all()
        assert all(
            driver.claims - before[name] <= MAX_CLAIMS or found[name]["WaitingFor"] == "free-address"
            for name, driver in drivers.items()
        )

    def teardown(self):
        try:
            self.compare()
            self.runner.run(self._heal())
            self.compare()
        finally:
            self.runner.run(self.rig.close())
            self.runner.run(self._end())
            self.runner.close()
            self.folder.cleanup()

    async def _end(self):
        self.logind.close()


def test_dbus_ends_up_equal_to_the_kernel_and_each_adapter_as_desired(bus, monkeypatch, caplog):
    monkeypatch.setattr("cecd.adapters.link.LONGEST_FRAME", 0)
    monkeypatch.setattr(Story, "bus", bus)
    how = settings(max_examples=times(400), stateful_step_count=25, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(Story, settings=how)
    assert not [record.exc_text for record in caplog.records if record.exc_info]
