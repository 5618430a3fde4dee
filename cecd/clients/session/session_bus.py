"""A feature's own connection to the session bus. Its matches and watches end with it."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing

from cecd.bus.connection import Connection
from cecd.tasks import beside


@asynccontextmanager
async def session_bus() -> AsyncIterator[Connection]:
    with closing(await Connection.open("session")) as connection:
        async with beside(connection.fail_when_closed()):
            yield connection
