"""A polkit of our own, on the private bus."""

from cecd.api.authority import POLKIT
from cecd.bus.connection import BUS, Connection
from cecd.errors import Failed


class Polkit:
    """`verdicts` maps an action to yes, admin, error or silence. The rest is no."""

    @classmethod
    async def start(cls, bus, **verdicts):
        self = cls()
        self.verdicts, self.asked, self.waiting, self.cancelled = verdicts, [], [], []
        self.connection = await Connection.open(bus)
        self.connection.on_call = self._called
        await self.connection.call(*BUS, "RequestName", "su", POLKIT[0], 7)
        return self

    def answer(self, call, authorised, challenge=False):
        self.connection.reply(call, "(bba{ss})", [[authorised, challenge, {}]])

    def stop_being_silent(self):
        """Say yes to what has waited, and from now on."""
        self.verdicts = {action: "yes" if it == "silence" else it for action, it in self.verdicts.items()}
        while self.waiting:
            self.answer(self.waiting.pop(), True)

    def _called(self, call):
        if call.member == "CancelCheckAuthorization":
            self.cancelled.append(call.body[0])
            return
        (kind, subject), action, _, prompt, _ = call.body
        action = action.removeprefix("org.cecd.")
        self.asked.append((kind, subject["name"].value, action, prompt))
        verdict = self.verdicts.get(action)
        if verdict == "silence":
            self.waiting.append(call)
        elif verdict == "error":
            self.connection.refuse(call, Failed("broken"))
        else:
            self.answer(call, verdict == "yes" or (verdict == "admin" and prompt == 1), verdict == "admin")
