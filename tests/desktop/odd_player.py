"""An MPRIS player in the test's own process, for what mpv never does."""

from dbus_next import Variant

from cecd.bus.connection import Connection
from cecd.bus.names import PROPERTIES
from cecd.clients.session.players import MPRIS, PAUSED, PLAYER, PLAYING
from cecd.errors import NotSupported


class OddPlayer:
    def __init__(self, bus):
        self.bus, self.status = bus, PLAYING
        self.calls = []
        self.answer = None  # a signature and a body, in place of its status
        self.refuses = self.hangs_at = ()  # methods
        self.only_invalidates = False
        bus.on_call = self._called

    @classmethod
    async def connect(cls, desktop):
        return cls(await Connection.open(desktop.bus))

    async def appear(self):
        assert await self.bus.take_name(f"{MPRIS}.odd")

    def become(self, status):
        self.status = status
        values = {"PlaybackStatus": Variant("s", status)}
        body = [{}, list(values)] if self.only_invalidates else [values, []]
        self.bus.emit(PLAYER[0], PROPERTIES, "PropertiesChanged", "sa{sv}as", [PLAYER[1], *body])

    def _called(self, call):
        self.calls.append(call.member)
        if call.member in self.refuses:
            self.bus.refuse(call, NotSupported("not now"))
        elif call.member == "Get":
            self.bus.reply(call, *self.answer or ("v", [Variant("s", self.status)]))
        elif call.member not in self.hangs_at:
            self.become(PAUSED if call.member == "Pause" else PLAYING)
            self.bus.reply(call, "", [])
