"""A logind of our own, on the private bus."""

import array
import os
import select
import socket

from dbus_next import Message, Variant

from cecd.bus.connection import BUS, Connection
from cecd.bus.logind import LOGIND
from cecd.errors import AccessDenied, Failed
from tests.waiting import until


class Logind:
    @classmethod
    async def start(cls, bus):
        self = cls()
        self.actions, self.allows, self.scheduled, self._locks = [], True, "", []
        self.refusals = 0  # of the next calls of Inhibit
        self.connection = await Connection.open(bus)
        self.connection.on_call = self._called
        await self.connection.call(*BUS, "RequestName", "su", LOGIND[0], 7)
        return self

    def close(self):
        self.connection.close()
        for _, fd in self._locks:
            os.close(fd)

    def held(self):
        return sorted(what for what, fd in self._locks if not select.select([fd], [], [], 0)[0])

    def say(self, member, value):
        self.connection.emit(*LOGIND[1:], member, "b", [value])

    async def go_down(self, what="sleep"):
        """Returns at the moment at which the machine would go down."""
        self.say(f"PrepareFor{what.title()}", True)
        await until(lambda: what not in self.held())

    def _called(self, call):
        if call.member == "Get":
            self.connection.reply(call, "v", [Variant("(st)", [self.scheduled, 0])])
        elif call.member == "Inhibit" and self.refusals:
            self.refusals -= 1
            self.connection.refuse(call, Failed("the operation is already running"))
        elif call.member == "Inhibit":
            assert call.body[3] == "delay"
            ours, theirs = os.pipe()
            self._locks.append((call.body[0], ours))
            reply = Message.new_method_return(call, "h", [0], unix_fds=[theirs])
            reply.serial = self.connection._next_serial()
            rights = socket.SOL_SOCKET, socket.SCM_RIGHTS, array.array("i", [theirs])
            self.connection._sock.sendmsg([reply._marshall(negotiate_unix_fd=True)], [rights])
            os.close(theirs)
        elif self.allows:
            self.actions.append(call.member)
            self.connection.reply(call, "", [])
        else:
            self.connection.refuse(call, AccessDenied("no"))
