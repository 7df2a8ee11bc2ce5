"""Drops old periods, a few with each commit, and keeps all that the rest need to be solved again."""

import math
from datetime import datetime, timedelta

import sqlalchemy as sa

from app.commits.store import first_from
from app.fleets.store import FleetRow
from app.storage.tables import fleets, guides, overrides, periods, plans, revisions, withdrawn_periods

BATCH = 200  # bounds a commit's work on the day that retention is turned on


def drop_old(connection: sa.Connection, row: FleetRow, end: datetime, period: timedelta, days: float) -> None:
    """Call this while holding the fleet, having stored the period after `row`, which lasts until `end`."""
    span = timedelta(days=days)
    # By count as well as by age, so that one call with a mistyped year cannot erase the history.
    by_count = row.sequence + 2 - math.ceil(span / period)
    if by_count <= row.first_sequence:
        return
    first = min(by_count, first_from(connection, row, end - span), row.first_sequence + BATCH)
    if first <= row.first_sequence:
        return
    connection.execute(fleets.update().where(fleets.c.id == row.id).values(first_sequence=first))
    hidden = first - 1  # stays out of sight, since it holds the state that the first kept period starts from
    connection.execute(periods.delete().where(periods.c.fleet_id == row.id, periods.c.sequence < hidden))
    connection.execute(
        periods.update().filter_by(fleet_id=row.id, sequence=hidden).values(idempotency_key=None)
    )
    gone = withdrawn_periods.c
    connection.execute(withdrawn_periods.delete().where(gone.fleet_id == row.id, gone.sequence < first))
    _drop_revisions(connection, row.id, hidden)
    _drop_guides(connection, row.id, hidden - 1)
    _drop_overrides(connection, row.id, hidden)


def _drop_revisions(connection: sa.Connection, fleet_id: str, sequence: int) -> None:
    """By number, since after a rewind `after_sequence` need not rise with it."""
    c = revisions.c
    in_force = sa.select(periods.c.revision).filter_by(fleet_id=fleet_id, sequence=sequence).scalar_subquery()
    still_read = sa.union_all(
        sa.select(withdrawn_periods.c.revision).filter_by(fleet_id=fleet_id),
        sa.select(plans.c.grid_revision).where(plans.c.fleet_id == fleet_id, plans.c.grid_revision > 0),
    )
    connection.execute(
        revisions.delete().where(c.fleet_id == fleet_id, c.revision < in_force, c.revision.not_in(still_read))
    )


def _drop_guides(connection: sa.Connection, fleet_id: str, sequence: int) -> None:
    own, after = guides.c.fleet_id == fleet_id, guides.c.after_sequence
    in_force = sa.select(sa.func.max(after)).where(own, after <= sequence).scalar_subquery()
    connection.execute(guides.delete().where(own, after < in_force))


def _drop_overrides(connection: sa.Connection, fleet_id: str, sequence: int) -> None:
    c = overrides.c
    start = (
        sa.select(periods.c.period_start).filter_by(fleet_id=fleet_id, sequence=sequence).scalar_subquery()
    )
    newest = (
        sa.select(sa.func.max(c.id)).where(c.fleet_id == fleet_id).scalar_subquery()
    )  # ids count on from it
    over = sa.or_(c.lifted_after_sequence <= sequence, c.end <= start)
    connection.execute(overrides.delete().where(c.fleet_id == fleet_id, c.id < newest, over))
