"""From a method call to its answer. A call is bound to its object, then authorised, then run."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from typing import Any

from dbus_next import Message, MessageFlag

from cecd.bus import standard
from cecd.bus.callers import Caller, Callers
from cecd.bus.connection import Connection
from cecd.bus.interface import Interface, Method
from cecd.bus.names import PEER, PROPERTIES
from cecd.bus.tree import Tree
from cecd.bus.wire import Encoded
from cecd.errors import (
    AccessDenied,
    Error,
    Failed,
    InvalidArgs,
    LimitsExceeded,
    UnknownInterface,
    UnknownMethod,
    UnknownObject,
)

log = logging.getLogger(__name__)

MAX_ARGUMENTS = 16 * 1024  # bytes
MAX_CALLS = 1024  # unanswered, in all
MAX_CALLS_EACH = 64
LAST_WRITES = 2.0  # seconds that a change under way is given to finish when cecd stops
LOG_PAUSE = 10.0  # between two lines about dropped calls, since any user can cause them
_WAIT_FOR_IT = "give dbus-send --print-reply, and do not give busctl --expect-reply=no"

# Given the caller, the actions that it needs and whether it allows a prompt. It raises to deny.
Authorise = Callable[[Caller, list[str] | None, bool], Awaitable[None]]


class _Call:
    def __init__(self, message: Message, method: Method, caller: Caller, task: asyncio.Task[Any]) -> None:
        self.message, self.method, self.caller, self.task = message, method, caller, task
        self.interruption: Error | None = None  # why the task was cancelled
        self.is_authorised = False

    @property
    def wants_no_reply(self) -> bool:
        return bool(self.message.flags & MessageFlag.NO_REPLY_EXPECTED)

    def abandon(self) -> None:
        if not self.method.atomic and not self.wants_no_reply:
            self.task.cancel()


class Dispatcher:
    def __init__(self, connection: Connection, tree: Tree, callers: Callers, authorise: Authorise) -> None:
        self._connection = connection
        self._tree = tree
        self._callers = callers
        self._authorise = authorise
        self._calls: set[_Call] = set()
        self._quiet_until = float("-inf")
        connection.on_call, connection.max_unasked = self._called, MAX_ARGUMENTS

    def interrupt(self, path: str, interruption: Error) -> None:
        """End the calls on an object and on those below it, or with "" all calls."""
        for call in self._calls:
            if f"{call.message.path}/".startswith(f"{path}/") and not (path and call.method.outlives_object):
                call.interruption = interruption
                call.task.cancel()

    async def close(self) -> None:
        stopping = Failed("cecd is stopping; try again")
        self._connection.on_call = lambda message: self._connection.refuse(message, stopping)
        if writes := [call.task for call in self._calls if call.method.atomic]:
            await asyncio.wait(writes, timeout=LAST_WRITES)
        self.interrupt("", stopping)
        if self._calls:
            await asyncio.wait([call.task for call in self._calls])

    def _called(self, message: Message) -> None:
        try:
            interface, method = self._find(message)
            export = self._tree.objects.get(message.path, {}).get(interface.name)
            if (interface.name, message.member) == (PROPERTIES, "Set"):
                setter, target = standard.setter(self._tree, message.path, *message.body)
                self._begin(message, setter, target, [message.body[2].value])
            elif export is None:
                self._answer(message, method, method.handler(self._tree, message.path, *message.body))
            else:
                self._begin(message, method, export.target, message.body)
        except Exception as error:  # noqa: BLE001 - every call gets an answer
            self._refuse(message, error)

    def _find(self, message: Message) -> tuple[Interface[Any], Method]:
        path, name = message.path, message.interface
        if path not in self._tree.objects and name != PEER and not self._tree.children(path):
            raise UnknownObject(f"there is no object {path}; it may have been unplugged")
        interfaces = [each for each in standard.interfaces_at(self._tree, path) if name in (each.name, None)]
        if not interfaces:
            raise UnknownInterface(f"{path} has no interface {name}")
        for interface in interfaces:
            if method := interface.methods.get(message.member):
                if message.signature != method.takes.signature:
                    raise InvalidArgs(
                        f"{message.member} takes ({method.takes.text}), not ({message.signature})"
                    )
                return interface, method
        raise UnknownMethod(f"{name or path} has no method {message.member}")

    def _begin(self, message: Message, method: Method, target: object, args: list[Any]) -> None:
        caller = self._callers.named(message.sender)
        if caller.calls >= MAX_CALLS_EACH:
            raise LimitsExceeded(f"at most {MAX_CALLS_EACH} calls can wait at once; wait for their answers")
        if len(self._calls) >= MAX_CALLS:
            raise LimitsExceeded(f"cecd is busy with {MAX_CALLS} calls; try again")

        async def run() -> Any:
            interactive = bool(message.flags & MessageFlag.ALLOW_INTERACTIVE_AUTHORIZATION)
            await self._authorise(caller, method.actions(args), interactive)
            call.is_authorised = True
            return await method.start(target, caller, args)

        call = _Call(message, method, caller, asyncio.create_task(run()))
        self._calls.add(call)
        caller.calls += 1
        caller.on_leaving[call] = call.abandon
        call.task.add_done_callback(lambda _: self._end(call))

    def _end(self, call: _Call) -> None:
        self._calls.discard(call)
        call.caller.calls -= 1
        del call.caller.on_leaving[call]
        self._log_if_dropped(call)
        try:
            if not call.task.cancelled():
                self._answer(call.message, call.method, call.task.result())
            elif call.interruption is not None:
                raise call.interruption
        except Exception as error:  # noqa: BLE001 - every call gets an answer
            self._refuse(call.message, error)

    def _log_if_dropped(self, call: _Call) -> None:
        """A caller that has left cannot be identified, nor told so."""
        if call.task.cancelled():
            is_dropped = call.interruption is None and not call.is_authorised
        else:
            is_dropped = isinstance(call.task.exception(), AccessDenied) and (
                call.caller.gone or call.wants_no_reply
            )
        if is_dropped and (now := asyncio.get_running_loop().time()) >= self._quiet_until:
            self._quiet_until = now + LOG_PAUSE
            log.warning(
                "dropped %s, as its caller did not wait for the reply; %s", call.message.member, _WAIT_FOR_IT
            )

    def _answer(self, message: Message, method: Method, result: Any) -> None:
        count = len(method.gives.pairs)
        body = result if count > 1 or isinstance(result, Encoded) else [result][:count]
        self._connection.reply(message, method.gives.signature, body)

    def _refuse(self, message: Message, error: Exception) -> None:
        if not isinstance(error, Error):
            log.error("%s on %s failed", message.member, message.path, exc_info=error)
            error = Failed("cecd made an internal error; its log has the details")
        self._connection.refuse(message, error)
