"""Equal steps over a window of a fleet's history, and the stored periods in each."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import sqlalchemy as sa

from app.charts.schemas import Window
from app.fleets.store import FleetRow, one, revision_key
from app.storage.tables import periods, revisions
from rruc.schema.times import EPOCH, MINUTE, floor, stamp
from solver.arrays import Floats

_LONGEST_PERIOD = timedelta(hours=1)


@dataclass(frozen=True, eq=False)
class Grid:
    """Times are minutes from `start`. Periods may differ in length, and leave gaps."""

    start: datetime | None
    edges: Floats
    stored: list[Any]
    begins: Floats
    ends: Floats

    def spans(self) -> list[slice]:
        """For each step, the periods that overlap it."""
        firsts = np.searchsorted(self.ends, self.edges[:-1], side="right")
        lasts = np.searchsorted(self.begins, self.edges[1:], side="left")
        return [slice(first, last) for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True)]

    def means(self, values: Floats) -> Floats:
        """From a row for each period to a row for each step, weighted by time. NaN where there is none."""
        means = np.full((len(self.edges) - 1, values.shape[1]), np.nan)
        for k, span in enumerate(self.spans()):
            overlap = np.minimum(self.ends[span], self.edges[k + 1])
            overlap -= np.maximum(self.begins[span], self.edges[k])
            if len(overlap):
                means[k] = overlap @ values[span] / overlap.sum()
        return means

    def head(self, name: str) -> dict[str, Any]:
        return {"fleet": name, "start": stamp(self.start), "step_minutes": np.diff(self.edges).tolist()}


def load_grid(connection: sa.Connection, row: FleetRow, window: Window, *columns: sa.Column[Any]) -> Grid:
    if row.next_period_start is None:
        return Grid(None, np.zeros(1), [], np.zeros(0), np.zeros(0))
    lengths = {row.revision: _period_minutes(connection, row, row.revision)}
    start, edges = _steps(window, row.next_period_start, lengths[row.revision])
    c = periods.c
    query = sa.select(c.sequence, c.period_start, c.revision, *columns).where(
        c.fleet_id == row.id,
        c.period_start > start - _LONGEST_PERIOD,
        c.period_start < start + edges[-1] * MINUTE,
    )
    found = connection.execute(query.order_by(c.period_start))
    stored = [period for period in found if period.sequence >= row.first_sequence]
    lengths |= {n: _period_minutes(connection, row, n) for n in {period.revision for period in stored}}
    begins = np.array([(period.period_start - start) / MINUTE for period in stored])
    ends = begins + [lengths[period.revision] for period in stored]
    first = np.searchsorted(ends, 0.0, side="right")
    return Grid(start, edges, stored[first:], begins[first:], ends[first:])


def _steps(window: Window, latest_end: datetime, period_minutes: int) -> tuple[datetime, Floats]:
    count = math.ceil(60 * window.hours / period_minutes)
    step_minutes = period_minutes * math.ceil(count / window.points)
    steps, step = math.ceil(count * period_minutes / step_minutes), step_minutes * MINUTE
    # The edges stay where they are as periods arrive, so that a live chart does not shimmer.
    anchor = EPOCH + (latest_end - EPOCH) % (period_minutes * MINUTE)
    end = floor((window.end or latest_end) - timedelta.resolution, step, anchor) + step
    return end - steps * step, step_minutes * np.arange(steps + 1.0)


def _period_minutes(connection: sa.Connection, row: FleetRow, revision: int) -> int:
    query = sa.select(revisions.c.settings).where(revision_key(row.id, revision))
    return one(connection, query).settings["period_minutes"]
