"""When a call's period begins: on the fleet's grid, and not much later than the next one is due."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import sqlalchemy as sa

from app.commits.store import period_length
from app.fleets.cache import Revision
from app.fleets.cautions import caution, next_on_the_clock, off_the_clock
from app.fleets.store import FleetRow
from rruc.errors import Fault
from rruc.schema.commit import CommitRequest
from rruc.schema.times import MINUTE, floor, now, stamp

LONG_JUMP = timedelta(hours=6)  # less than a slip of a.m. for p.m., more than most breaks in the calls


def start_of(request: CommitRequest, row: FleetRow, period: timedelta) -> datetime:
    if request.period_start:
        return request.period_start
    if row.next_period_start is None:
        return floor(now(), period)
    return next_on_the_clock(row.next_period_start, period) if request.realign else row.next_period_start


def time_faults(
    request: CommitRequest, row: FleetRow, revision: Revision, start: datetime
) -> Iterator[Fault]:
    following, period, most = row.next_period_start, revision.period, revision.guards.max_jump_minutes
    before = floor(start, period, following) if following and start > following else start
    if before != start and not request.realign:
        nearest = f"the nearest begin at {stamp(before)} and {stamp(before + period)}"
        yield Fault(f'no period begins then; {nearest}. "realign": true moves the grid', "/period_start")
    jump = _jump(row, start, period)
    if most is not None and jump > most * MINUTE:
        yield Fault(
            f"{_lateness(row, start, jump)}; the fleet's max_jump_minutes is {most:g}", "/period_start"
        )


def time_cautions(
    connection: sa.Connection, row: FleetRow, revision: Revision, start: datetime
) -> Iterator[str]:
    """`start` has the offset in which the caller wrote it."""
    following, period = row.next_period_start, revision.period
    if (jump := _jump(row, start, period)) >= LONG_JUMP:
        yield caution(
            f"{_lateness(row, start, jump)}. Earlier times are refused from here on, and overrides that end"
            f" before then have lapsed. If that is a slip, {how_to_rewind(row, row.sequence)}"
        )
    moves_grid = following is not None and floor(start, period, following) != start
    changes_length = (
        revision.after_sequence == row.sequence > 0 and period_length(connection, row, row.sequence) != period
    )
    if moves_grid:
        rest = (start - following) % period / MINUTE
        yield caution(f"the grid of periods has moved by {rest:g} minutes, which no period covers")
    if (following is None or moves_grid or changes_length) and (words := off_the_clock(start, period)):
        yield caution(words)


def how_to_rewind(row: FleetRow, to_sequence: int) -> str:
    return f'an admin can undo it: POST /fleets/{row.name}/rewind with {{"to_sequence": {to_sequence}}}'


def _jump(row: FleetRow, start: datetime, period: timedelta) -> timedelta:
    """The whole periods that the call skips. A first call has only the clock to be measured by."""
    return (start - (row.next_period_start or now())) // period * period


def _lateness(row: FleetRow, start: datetime, jump: timedelta) -> str:
    minutes = jump / MINUTE
    length = f"{minutes:,.0f} minutes"
    if minutes >= 120:
        length = f"{minutes / 60:,.3g} hours" if minutes < 2880 else f"{minutes / 1440:,.0f} days"
    due = f"the next period, {stamp(row.next_period_start)}" if row.next_period_start else "the present"
    return f"{stamp(start)} is {length} after {due}"
