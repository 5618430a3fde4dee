"""cecd-mqtt's unit, its user and its polkit rule."""

import re
from pathlib import Path

from tests.third_party.mosquitto import Network
from tests.vm.machine import as_user, run, sh
from tests.waiting import until

OPTIONS = Path("/etc/default/cecd-mqtt")
CREDENTIAL = Path("/etc/credstore/cecd-mqtt.password")
PASSWORD = "correct horse"


async def test_the_unit_is_off_until_configured_and_then_switches_the_tv(client, machine, tv, tmp_path):
    async def log():
        return await sh("journalctl -u cecd-mqtt")

    async def refused():
        return "check the user and the password" in await log()

    await sh("systemctl start cecd-mqtt")
    state = await sh("systemctl show -p ActiveState,UnitFileState,ConditionResult cecd-mqtt")
    assert set(state.split()) == {"ActiveState=inactive", "UnitFileState=disabled", "ConditionResult=no"}

    await client.configure(tv, "playback")
    network = Network(tmp_path, "system", "2")
    with network.stack:
        watcher = await network.start(*network.account("den", PASSWORD))
        try:
            OPTIONS.write_text(f"OPTIONS=--broker 127.0.0.1:{network.guarded} --username den\n")
            await sh("systemctl start cecd-mqtt")  # it needs no credential to start
            await until(refused)
            await sh(f"install -Dm600 /dev/null {CREDENTIAL}")
            CREDENTIAL.write_text(PASSWORD + "\n")
            await sh("systemctl restart cecd-mqtt")
            await until(lambda: watcher.state("TV") not in (None, "unavailable"))
            watcher.command("TV", "OFF")
            await until(lambda: "40:36" in machine.sent())
            await watcher.sees({"TV": "OFF"})
            watcher.command("TV", "ON")
            await until(lambda: "40:04" in machine.sent())

            process = Path("/proc", (await sh("systemctl show -P MainPID cecd-mqtt")).strip())
            assert process.owner() == "cecd-mqtt"
            assert re.search(r"CapEff:\s+0+\n", (process / "status").read_text())
            devices = {node.name for node in (process / "root/dev").iterdir()}
            assert "null" in devices and not devices & {tv, "video0", "media0"}
            assert b"horse" not in (process / "environ").read_bytes() + (process / "cmdline").read_bytes()
            exposure = re.search(r"service: ([\d.]+)", await sh("systemd-analyze security cecd-mqtt"))
            assert float(exposure[1]) <= 1.2
        finally:
            await sh("systemctl stop cecd-mqtt")
            OPTIONS.unlink()
            CREDENTIAL.unlink(missing_ok=True)
        await watcher.sees({"TV": "unavailable"})
    assert not re.search("horse|Traceback|Failed with result", await log())


async def test_its_user_can_control_and_do_nothing_else(client):
    await client.configure("cec1", "playback", remember=False)
    user, adapter = as_user("cecd-mqtt"), "org.cecd /org/cecd/cec1"
    await sh(f"{user} busctl call {adapter} org.cecd.CecControl1 TakeInput")
    for command in [
        f"busctl call {adapter} org.cecd.CecControl1 Transmit 'yaya{{sv}}' 0 1 54 0",
        f"busctl call {adapter} org.cecd.CecAdapter1 ClearLogicalAddresses 'a{{sv}}' 0",
        f"busctl set-property {adapter} org.cecd.CecSettings1 Receiver s follow",
        f"busctl set-property {adapter} org.cecd.CecSettings1 OnTvStandby s poweroff",
        "head -c0 /dev/cec1",
        "head -c0 /dev/video0",
    ]:
        status, output = await run(f"{user} {command}")
        assert status == 1 and re.search("Access denied|not authorised|Permission denied", output), output
    assert await client.get("cec1", "State", "Receiver", "OnTvStandby") == ("configured", "ignore", "ignore")
