"""Frees the rows of deleted fleets, in the background."""

import asyncio

import sqlalchemy as sa

from app.http_errors import Contended, Unavailable
from app.storage.database import Database
from app.storage.tables import fleets, periods, withdrawn_periods

DELETE_BATCH = 500


async def purge_deleted(database: Database) -> None:
    pause = 0.05  # lets other writers in
    while True:
        try:
            if not await asyncio.to_thread(_purge_batch, database):
                return
        except Unavailable as error:
            await asyncio.sleep(pause if isinstance(error, Contended) else 5)
        await asyncio.sleep(pause)


def _purge_batch(database: Database) -> bool:
    """Delete a batch of what deleted fleets left, and say whether there may be more.

    Years of history in one transaction would hold SQLite's only write lock against every other fleet.
    """
    with database.write() as connection:
        fleet_id = connection.scalar(sa.select(fleets.c.id).where(fleets.c.name.is_(None)).limit(1))
        if fleet_id is None:
            return False
        for key in (periods.c.sequence, withdrawn_periods.c.id):
            own = key.table.c.fleet_id == fleet_id
            batch = sa.select(key).where(own).order_by(key).limit(DELETE_BATCH)
            if connection.execute(sa.delete(key.table).where(own, key.in_(batch))).rowcount:
                return True
        connection.execute(fleets.delete().where(fleets.c.id == fleet_id))
        return True
