"""Whether the database takes writes."""

import asyncio

import structlog

from app.http_errors import CannotStore, Unavailable
from app.storage.database import Database

log = structlog.get_logger()


class DatabaseProbe:
    """A write of nothing shows a read-only PostgreSQL, but only a real write shows a full disk.

    So the probe makes a real one at the start, and after any write has failed, until one succeeds.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self._needs_real_write = True
        self._writing = asyncio.Lock()
        self._failure: str | None = None

    def note(self, error: Exception) -> None:
        """Hear of a call's failure."""
        self._needs_real_write |= isinstance(error, CannotStore)

    async def check(self) -> None:
        try:
            await self._database.ask(Database.ping)
            if self._needs_real_write:
                await self._write()
        except Unavailable as error:
            self.note(error)
            if error.detail != self._failure:
                log.error("database_unusable", problem=error.detail, cause=error.cause)
            self._failure = error.detail
            raise
        if self._failure:
            log.info("database_usable")
        self._failure = None

    async def _write(self) -> None:
        async with self._writing:
            if self._needs_real_write:
                await self._database.ask(Database.check_room)
                self._needs_real_write = False
