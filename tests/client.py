"""A client with the shorthand that tests want, for the private bus and the guest alike."""

from dbus_next import Variant

from cecd.api.names import path_of
from cecd.api.signatures import CONFIGURATION, LEASE, REQUEST, SETTINGS, WRITE_OPTIONS, signature_of
from cecd.bus.client import Client
from cecd.bus.names import PROPERTIES, ROOT
from tests.waiting import until


def options(**values):
    known = CONFIGURATION | WRITE_OPTIONS | REQUEST | LEASE
    named = {name.replace("_", "-"): value for name, value in values.items()}
    return {
        name: value if isinstance(value, Variant) else Variant(known[name], value)
        for name, value in named.items()
    }


def path(name):
    """`cec0`, `cec0/peer5`, or "" for the root."""
    node, slash, rest = name.partition("/")
    return path_of(node) + slash + rest if name else ROOT


class Tester(Client):
    __test__ = False

    async def record(self):
        self.heard = []
        await self.listen(self.heard.append)
        await self.objects()
        return self

    def changes(self, name, member):
        """The values that PropertiesChanged has carried for one property."""
        signals = (
            each for each in self.heard if (each.path, each.member) == (path(name), "PropertiesChanged")
        )
        return [signal.body[1][member] for signal in signals if member in signal.body[1]]

    async def do(self, name, member, signature="", *args):
        return await self.call(path(name), member, signature, *args)

    async def all(self):
        """By the name under /org/cecd, the properties of every interface together."""
        return {
            where.removeprefix(ROOT + "/"): {
                name: value for each in has.values() for name, value in each.items()
            }
            for where, has in (await self.objects()).items()
        }

    async def get(self, name, *members):
        values = await self.do(name, f"{PROPERTIES}.GetAll", "s", "")
        found = tuple(values[member] for member in members)
        return found[0] if len(found) == 1 else found or values

    async def sees(self, name, **expected):
        """Wait until the object is there with these values."""
        found = {}

        async def matches():
            everything = await self.all()
            found.update(everything.get(path(name).removeprefix(ROOT + "/"), {}))
            return found and all(found.get(member) == value for member, value in expected.items())

        try:
            await until(matches)
        except AssertionError:
            assert {member: found.get(member) for member in expected} == expected
            raise
        return found

    async def misses(self, name):
        async def gone():
            return path(name) not in await self.objects()

        await until(gone)

    async def configure(self, name, *types, **values):
        member = "CecAdapter1.ConfigureLogicalAddresses"
        return list(await self.do(name, member, "asa{sv}", list(types), options(**values)))

    async def lease(self, name, *types, **values):
        return list(await self.do(name, "CecAdapter1.Lease", "asa{sv}", list(types), options(**values)))

    async def clear(self, name, **values):
        await self.do(name, "CecAdapter1.ClearLogicalAddresses", "a{sv}", options(**values))

    async def control(self, name, member, signature="", *args):
        return await self.do(name, f"CecControl1.{member}", signature, *args)

    async def transmit(self, name, destination, payload, **values):
        await self.control(
            name, "Transmit", "yaya{sv}", destination, bytes.fromhex(payload), options(**values)
        )

    async def request(self, name, destination, payload, reply, **values):
        arguments = destination, bytes.fromhex(payload), reply, options(**values)
        return (await self.control(name, "Request", "yayya{sv}", *arguments)).hex()

    def key_events(self):
        return [" ".join(signal.body[1:]) for signal in self.heard if signal.member == "Key"]

    def messages(self):
        signals = (signal.body for signal in self.heard if signal.member == "Message")
        return [
            (bytes([sender << 4 | receiver]) + payload).hex(":") for sender, receiver, payload, *_ in signals
        ]

    async def set(self, name, **values):
        signatures = dict(SETTINGS.values())
        for member, value in values.items():
            await self.do(
                name,
                f"{PROPERTIES}.Set",
                "ssv",
                "org.cecd.CecSettings1",
                member,
                Variant(signatures[member], value),
            )

    async def write(self, name, **values):
        """Set a camera's properties."""
        for member, value in values.items():
            variant = Variant(signature_of(value), value)
            await self.do(name, f"{PROPERTIES}.Set", "ssv", "org.cecd.V4l2Device1", member, variant)

    async def adjust(self, name, remember=True, **values):
        given = {
            key: it if isinstance(it, Variant) else Variant(signature_of(it), it)
            for key, it in values.items()
        }
        return await self.do(name, "V4l2Device1.SetControls", "a{sv}a{sv}", given, options(remember=remember))

    async def controls(self, name):
        return {control["name"]: control for control in await self.do(name, "V4l2Device1.ListControls")}

    async def values(self, name):
        return {key: control.get("value") for key, control in (await self.controls(name)).items()}

    async def set_physical_address(self, name, address, **values):
        await self.do(name, "CecAdapter1.SetPhysicalAddress", "sa{sv}", address, options(**values))
