"""Each fault of dbus-next 0.2.3 that cecd mends."""

import asyncio
import os
import shutil
import signal
import socket
import struct
import subprocess
import sys

import pytest
from dbus_next import Message, MessageType, SignatureTree, Variant

from cecd.api.manager import MANAGER
from cecd.bus import library, tree, wire
from cecd.bus.connection import Connection
from cecd.bus.names import PROPERTIES
from cecd.errors import Failed
from cecd.kernel.host import Hardware
from cecd.sim import camera, models
from tests.rig import cecd_command, private_bus
from tests.waiting import refusal, until


async def test_a_burst_into_a_full_socket_arrives_whole_and_in_order(tmp_path):
    with private_bus(tmp_path) as (address, bus):
        sender, listener = await Connection.open(address), await Connection.open(address)
        heard = []
        listener.on_signal.append(lambda message: message.member == "Tick" and heard.append(message.body[0]))
        bus.send_signal(signal.SIGSTOP)
        try:
            for number in range(20_000):
                sender.emit("/", "org.example.Burst", "Tick", "u", [number], to=listener.unique_name)
            assert sender._backlog > 0
        finally:
            bus.send_signal(signal.SIGCONT)
        await until(lambda: len(heard) == 20_000, 60)
        assert (heard, sender.closed.is_set()) == (list(range(20_000)), False)
        sender.close()
        listener.close()


async def test_500_objects_are_listed_in_one_pass(rig, monkeypatch):
    for number in range(165):
        models.webcam(rig.sim, serial=str(number))
    client = await rig.start()
    await until(lambda: _all_ready(client))
    visits, entry = [], tree.Export.entry
    monkeypatch.setattr(tree.Export, "entry", lambda export: visits.append(1) or entry(export))
    assert len(await client.objects()) == 502
    assert len(visits) == 2 * 502 + 2  # the adapter has four interfaces


async def _all_ready(client):
    return all(each["Status"] == "ready" for each in (await client.all()).values())


async def test_object_manager_signals_leave_from_the_managers_path(client):
    (path,) = await client.do("", "Simulation1.Plug", "s", "usb-cec")
    await client.do("", "Simulation1.Unplug", "o", path)
    assert [(s.path, s.member, s.body[0]) for s in client.heard] == [
        ("/org/cecd", "InterfacesAdded", path),
        ("/org/cecd", "InterfacesRemoved", path),
    ]


async def test_the_object_manager_is_introspected_and_the_tree_can_be_walked(client):
    introspect = "org.freedesktop.DBus.Introspectable.Introspect"
    assert '<node name="org"/>' in await client.call("/", introspect)
    assert '<node name="cecd"/>' in await client.call("/org", introspect)
    root = await client.call("/org/cecd", introspect)
    assert "ObjectManager" in root
    assert '<node name="video3"/>' in root
    assert "ObjectManager" not in await client.do("cec0", introspect)


async def test_a_nul_or_a_lone_surrogate_does_not_end_the_connection(rig, client):
    node = camera.Video(rig.sim.clock, "x", "x", "", 1, 1)
    rig.sim.add("video", Hardware("/sys/odd", "odd", product="a\0b\udc80c"), node)
    await client.sees("video4", Name="a\ufffdb\ufffdc")


@pytest.mark.skipif(not shutil.which("busctl"), reason="it needs busctl")
async def test_sd_bus_reads_names_with_noncharacters(rig, client):
    node = camera.Video(rig.sim.clock, "x", "x", "", 1, 1)
    rig.sim.add("video", Hardware("/sys/odd", "odd", product="é\ufdd0\ufdef\ufffe\U0010ffff😀\uffff"), node)
    await client.sees("video4", Status="ready")
    call = "org.cecd", "/org/cecd", "org.freedesktop.DBus.ObjectManager", "GetManagedObjects"
    command = "busctl", f"--address={rig.bus}", "--json=short", "call", *call
    listed = await asyncio.to_thread(subprocess.check_output, command, encoding="utf-8")
    assert '"é\ufffd\ufffd\ufffd\ufffd😀\ufffd"' in listed


@pytest.mark.parametrize("answer", [b"", b"OK 12", b"REJECTED\r\n", b"x" * 5000])
def test_a_bus_that_fails_during_authentication_gives_one_line(tmp_path, answer):
    with socket.create_server(str(tmp_path / "s"), family=socket.AF_UNIX) as server:
        daemon = subprocess.Popen(cecd_command("--bus", f"unix:path={tmp_path}/s"), stderr=subprocess.PIPE)
        try:
            with server.accept()[0] as peer:
                peer.recv(100)
                peer.sendall(answer)
            (line,) = daemon.communicate(timeout=30)[1].splitlines()
        finally:
            daemon.kill()
    assert (daemon.returncode, line.endswith(b"authentication")) == (1, True)


async def test_a_bus_whose_backlog_is_full_is_waited_for(tmp_path):
    path = str(tmp_path / "s")
    with (
        socket.create_server(path, family=socket.AF_UNIX, backlog=0) as server,
        socket.socket(server.family) as first,
    ):
        first.connect(path)
        opening = asyncio.ensure_future(refusal_to_open(f"unix:path={path}"))
        await asyncio.sleep(0)
        server.setblocking(False)
        for _ in range(2):
            (await asyncio.wait_for(asyncio.get_running_loop().sock_accept(server), 30))[0].close()
        assert "unavailable" not in await opening


async def refusal_to_open(address):
    with pytest.raises(Failed) as failure:
        await Connection.open(address)
    return str(failure.value)


async def test_the_first_alternative_of_an_address_that_works_is_taken(bus):
    (await Connection.open(f"unix:path=/nonexistent;{bus}")).close()
    for address in "", "nonsense", "unix:tmpdir=/tmp", "unix:path=/nonexistent":
        assert (await refusal(Connection.open(address)))[1].startswith("cannot connect to the bus at ")


async def test_a_reply_that_cannot_be_read_fails_its_call():
    connection, theirs = pair()
    call = asyncio.ensure_future(connection.call("org.example", "/", "org.example.It", "Ask"))
    reply = Message(
        message_type=MessageType.METHOD_RETURN, reply_serial=1, signature="s", body=["ab"], serial=1
    )
    await asyncio.sleep(0)
    theirs.send(reply._marshall().replace(b"ab\0", b"\xff\xfe\0"))
    assert "cannot be read" in (await refusal(call))[1]
    connection.close()


async def test_a_library_with_other_private_parts_is_named(bus, monkeypatch):
    monkeypatch.delattr(library.Unmarshaller, "read_argument")
    assert "dbus_next is not the released 0.2.3" in (await refusal(Connection.open(bus)))[1]


async def test_an_unexpected_exception_is_logged_but_not_returned(client, monkeypatch, caplog):
    monkeypatch.setattr("cecd.devices.registry.Registry.find", lambda *_: {}["secret"])
    name, text = await refusal(client.do("", "Manager1.FindDevice", "s", "cec0"))
    assert (name, "secret" in text, "Traceback" in text) == ("Failed", False, False)
    assert "secret" in caplog.text
    caplog.clear()


async def test_each_kind_of_unknown_has_its_own_error(rig, client):
    rig.sim.unplug("video0")
    for call, expected in [
        (("video0", "Device1.Refresh"), "UnknownObject"),
        (("video0", f"{PROPERTIES}.GetAll", "s", ""), "UnknownObject"),
        (("cec0", "V4l2Device1.Refresh"), "UnknownInterface"),
        (("cec0", "Device1.Explode"), "UnknownMethod"),
        (("cec0", "Device1.Refresh", "u", 1), "InvalidArgs"),
        (("cec0", f"{PROPERTIES}.Get", "ss", "org.cecd.Device1", "Colour"), "UnknownProperty"),
        (
            ("cec0", f"{PROPERTIES}.Set", "ssv", "org.cecd.Device1", "Name", Variant("s", "")),
            "PropertyReadOnly",
        ),
    ]:
        assert (await refusal(client.do(*call)))[0] == expected


async def test_calls_in_flight_together_are_each_judged_by_their_own_sender(rig, client):
    stranger = await rig.stranger()
    calls = [who.do("cec0", "Device1.Refresh") for who in (stranger, client) * 5]
    results = await asyncio.gather(*calls, return_exceptions=True)
    assert [result is None for result in results] == [False, True] * 5


def pair():
    ours, theirs = socket.socketpair()
    ours.setblocking(False)
    theirs.setblocking(False)
    return Connection(ours), theirs


def call_bytes(signature="", body=()):
    return Message(path="/", member="Call", signature=signature, body=list(body), serial=7)._marshall()


async def test_a_reply_is_written_without_waiting_for_the_loop():
    connection, theirs = pair()
    connection.reply(Message(path="/", member="Call", serial=7), "s", ["now"])
    assert b"now" in theirs.recv(4096)
    connection.close()


async def test_an_unknown_flag_is_ignored_and_an_unreadable_call_is_refused():
    connection, theirs = pair()
    connection.on_call = (calls := []).append
    flagged, unreadable = call_bytes(), call_bytes("s", ["ab"]).replace(b"ab\0", b"\xff\xfe\0")
    flagged[2] |= 0x80
    theirs.send(unreadable + flagged)
    await until(lambda: calls)
    answer = theirs.recv(4096)
    assert (answer[1], b"InvalidArgs" in answer) == (MessageType.ERROR.value, True)
    connection.close()


def test_a_big_endian_message_with_an_unknown_field_is_read():
    fields = (
        b"\x63\x02at\0\0\0\0"
        + struct.pack(">I4xQ", 8, 5)
        + b"\1\1o\0\0\0\0\1/\0\0\0\0\0\0\0"
        + b"\x08\1g\0\1u\0"
    )
    data = bytearray(
        struct.pack(">4s3I", b"B\1\0\1", 4, 7, len(fields)) + fields + b"\0" + struct.pack(">I", 9)
    )
    message = wire.read_header(data)
    assert (message.serial, message.path, wire.read_body(data, message.signature)) == (7, "/", [9])


async def test_descriptors_that_a_caller_sends_are_closed():
    connection, theirs = pair()
    connection.on_call = (calls := []).append
    reading, writing = os.pipe2(os.O_NONBLOCK)
    theirs.sendmsg(
        [call_bytes("h", [0])], [(socket.SOL_SOCKET, socket.SCM_RIGHTS, struct.pack("i", writing))]
    )
    os.close(writing)
    await until(lambda: calls)
    assert os.read(reading, 1) == b""
    os.close(reading)
    connection.close()


async def test_signatures_from_callers_do_not_pile_up(client):
    for number in range(1200):
        signature = f"{number:b}".replace("0", "y").replace("1", "u")
        await refusal(client.do("", "Manager1.FindDevice", signature, *[1] * len(signature)))
    assert len(SignatureTree._cache) < 1100


async def test_a_method_with_no_action_is_denied_even_to_the_daemons_user(client, monkeypatch):
    monkeypatch.setattr(MANAGER, "methods", dict(MANAGER.methods))
    MANAGER.method("Forgotten")(asyncio.sleep)
    assert (await refusal(client.do("", "Manager1.Forgotten")))[0] == "AccessDenied"


def test_glib_is_not_imported(tmp_path):
    (tmp_path / "gi.py").write_text("raise SystemExit(3)")
    path = os.pathsep.join([str(tmp_path), *sys.path])
    command = [sys.executable, "-c", "import cecd.bus.connection"]
    assert subprocess.run(command, env={**os.environ, "PYTHONPATH": path}, check=False).returncode == 0


def test_the_parts_of_the_library_that_were_left_out_can_still_be_imported():
    code = "import sys, cecd.bus; assert 'xml' not in sys.modules; from dbus_next import aio; aio.MessageBus"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
