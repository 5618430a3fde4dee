"""Whatever happens in whatever order, D-Bus ends up equal to the kernel."""

import asyncio
import tempfile
from pathlib import Path

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from cecd.adapters.link import from_struct
from cecd.errors import Error
from cecd.protocol.addresses import PhysicalAddress
from cecd.sim import models
from tests.bus.logind import Logind
from tests.rig import Rig
from tests.soak.scale import times
from tests.waiting import until

adapters = st.sampled_from(["cec0", "cec1"])
kinds = st.sampled_from(["playback", "record", "audio-system", "tv"])


class Story(RuleBasedStateMachine):
    """Calls are started and not waited for, so each step lands in the middle of the earlier ones."""

    bus = None

    def __init__(self):
        super().__init__()
        self.runner, self.folder, self.calls = asyncio.Runner(), tempfile.TemporaryDirectory(), []
        self.runner.run(self._begin())

    async def _begin(self):
        self.logind, self.rig = await Logind.start(self.bus), Rig(self.bus, Path(self.folder.name))
        self.rig.config.write_text('[[adapter]]\nwake-on = "resume"\nstandby-on = "suspend"')
        self.sim = self.rig.sim
        await self.rig.start()

    def step(self, act, turns):
        async def run():
            if asyncio.iscoroutine(started := act()):
                self.calls.append(asyncio.ensure_future(started))
            await self.rig.clock.run(turns * 0.05)

        self.runner.run(run())

    def on(self, name, act, turns):
        self.step(lambda: name in self.sim.drivers and act(), turns)

    @rule(name=adapters, model=st.sampled_from([models.hdmi, models.usb_cec]), turns=st.integers(0, 6))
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
            file = self.rig.open(name)
            now, configuration = file.snapshot(), from_struct(file.log_addrs())
            file.handle.close()
            held = bytes(address for address in now.log_addrs.log_addr if address != 0xFF)
            # Nobody else configures anything here, so whatever is configured must be cecd's own.
            return (
                str(PhysicalAddress(now.phys_addr)),
                held,
                configuration.type_names,
                configuration.options(),
                bool(configuration.types),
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

    def teardown(self):
        try:
            self.compare()
        finally:
            self.runner.run(self.rig.close())
            self.runner.run(self._end())
            self.runner.close()
            self.folder.cleanup()

    async def _end(self):
        self.logind.close()


def test_dbus_ends_up_equal_to_the_kernel(bus, monkeypatch, caplog):
    monkeypatch.setattr("cecd.adapters.link.LONGEST_FRAME", 0)
    monkeypatch.setattr(Story, "bus", bus)
    how = settings(max_examples=times(400), stateful_step_count=25, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(Story, settings=how)
    assert not [record.exc_text for record in caplog.records if record.exc_info]
