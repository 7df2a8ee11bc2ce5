"""From clock readings to equal steps in UTC.

Files differ in the order of day and month, and in how they stamp the hours round a clock change. Each way of
reading is tried, and the one that leaves no gap or duplicate is taken.
"""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple

from rruc.formats.log import Log, quoted
from rruc.formats.series.clock import Clock, Readings
from rruc.formats.series.columns import is_american
from rruc.formats.tables.stamps import date_orders, instants, midnight
from rruc.formats.tables.table import Table

_HOUR, _DAY, _NONE = timedelta(hours=1), timedelta(days=1), timedelta(0)


class Timeline(NamedTuple):
    start: datetime
    step: timedelta
    positions: list[int]  # of the table's rows, in the order of time


@dataclass(frozen=True)
class _Readings:
    clock: Clock
    cells: Readings
    step: timedelta | None  # if it is known beforehand


def read_timeline(table: Table, clock: Clock, step_minutes: float | None) -> Timeline | None:
    """None if faults were logged."""
    cells = clock.read(table)
    stamps, hours = cells.stamps, cells.numbers
    valid = {i: stamp for i, stamp in enumerate(stamps) if stamp}
    if not valid:
        return None
    if clock.zone is None and (naive := [i for i, stamp in valid.items() if not stamp.zone]):
        ask = "set the option timezone, such as America/New_York or UTC"
        table.fault(f"{quoted(clock.texts(table)[naive[0]])} has no time zone; {ask}", naive[0], clock.column)
        return None
    for i in range(1, len(hours) - 1) if clock.period == _HOUR else ():
        if hours[i] == 25 and 24 not in hours[i - 1 : i + 2]:
            table.fault("hour 25 is not next to hour 24; number the repeated hour twice", i, clock.column)
    clock = _with_edge(table, clock, hours)
    step = clock.period or (timedelta(minutes=step_minutes) if step_minutes else cells.length)
    readings = _Readings(clock, cells, step)
    orders = [clock.order] if clock.order else date_orders(stamps)
    trials = {order: _best_trial(table, readings, order) for order in orders}
    order = min(orders, key=lambda order: len(trials[order][1].faults))
    timeline, log = trials[order]
    if len(orders) > 1:
        i = next(i for i, stamp in enumerate(stamps) if stamp and stamp.month_first != stamp.day_first)
        _name_doubt(
            table, clock, i, order if len({len(log.faults) for _, log in trials.values()}) > 1 else None
        )
    table.log.faults += log.faults
    return None if log.faults or len(valid) < len(stamps) else timeline


def _name_doubt(table: Table, clock: Clock, i: int, better_order: str | None) -> None:
    doubt = f"{quoted(clock.texts(table)[i])} may be day-first or month-first"
    if better_order:
        table.log.note("assumed", f"{doubt}; it was read {better_order}, so that the days follow one another")
    elif is_american(table.header):
        table.log.note("assumed", f"{doubt}; it was read month-first, as PJM and EIA write")
    else:
        table.fault(f"{doubt}; set the option date_order to one of the two", i, clock.used[-1])


def _with_edge(table: Table, clock: Clock, hours: list[int]) -> Clock:
    if clock.edge:
        return clock
    ask = "the option stamps says which"
    if clock.numbered and (0 in hours) == (_DAY // (clock.period or _HOUR) in hours):
        table.fault(f"do these hours begin or end at their number? {ask.capitalize()}", j=clock.column)
    ending = (
        0 not in hours if clock.numbered else any(" 24:00" in t or "T24:" in t for t in clock.texts(table))
    )
    clock = replace(clock, edge="ending" if ending else "beginning")
    table.log.note("assumed", f"each time is the {clock.edge} of its step; {ask}")
    return clock


def _best_trial(table: Table, readings: _Readings, order: str) -> tuple[Timeline | None, Log]:
    """The end of a step may be stamped as the clock showed it, or as its beginning plus a step."""
    ways = ["as shown", "plus a step"] if readings.clock.edge == "ending" else ["as shown"]
    best: tuple[Timeline | None, Log] | None = None
    if readings.clock.numbered:  # periods shorter than an hour are always counted from midnight
        ways = ["plus a step", "counted", "as shown"] if readings.step == _HOUR else ["counted"]
    for way in ways:
        trial = replace(table, log=Log())
        timeline = _trial(trial, readings, order, way)
        if best is None or len(trial.log.faults) < len(best[1].faults):
            best = timeline, trial.log
        if not trial.log.faults:
            break
    assert best is not None
    return best


def _trial(table: Table, readings: _Readings, order: str, way: str) -> Timeline | None:
    clock = readings.clock
    shown: dict[int, tuple[datetime, tzinfo]] = {}
    for i, stamp in enumerate(readings.cells.stamps):
        if stamp and (time := stamp.under(order)):
            shown[i] = time, stamp.zone or clock.zone or UTC
        elif stamp:
            table.fault(f"this is no date if, like the others, it is {order}", i, clock.used[-1])
    back = _NONE
    if way == "plus a step" and clock.edge == "ending":
        back = readings.step or _commonest_step(sorted(time for time, _ in shown.values())) or _NONE
    for i, (time, zone) in shown.items():
        hours = readings.cells.numbers[i] * clock.period if clock.period else _NONE
        shown[i] = (
            (midnight(time, zone).replace(tzinfo=None) + hours, UTC)
            if way == "counted"
            else (time + hours, zone)
        )
    shown = {i: (time - back, zone) for i, (time, zone) in shown.items()}
    times = _in_utc(table, clock.column, shown, readings.cells.repeats)
    positions = sorted(times, key=times.__getitem__)
    step = readings.step or _commonest_step([times[i] for i in positions])
    _check_steps(table, clock.column, times, positions, step)
    if step is None or not positions:
        return None
    return Timeline(
        times[positions[0]] - (step if clock.edge == "ending" and not back else _NONE), step, positions
    )


def _in_utc(
    table: Table, j: int, shown: dict[int, tuple[datetime, tzinfo]], marked: set[int]
) -> dict[int, datetime]:
    """In the hour that repeats, a marked row is the later. Otherwise two rows keep the file's order."""
    if not all(i in shown and len(instants(*shown[i])) > 1 for i in marked):
        marked = set()  # the mark means something else, such as summer time
    settled = {shown[i][0] for i in marked}
    rows = list(shown)
    if rows and shown[rows[0]][0] > shown[rows[-1]][0]:
        rows.reverse()
    times: dict[int, datetime] = {}
    repeated: set[datetime] = set()
    for i in rows:
        time, zone = shown[i]
        if not (candidates := instants(time, zone)):
            table.fault(f"this time does not exist in {zone}, where the clocks went forward", i, j)
            continue
        times[i] = candidates[-1 if (i in marked if time in settled else time in repeated) else 0]
        if len(candidates) > 1:
            repeated.add(time)
    return times


def _commonest_step(times: list[datetime]) -> timedelta | None:
    counts = Counter(later - earlier for earlier, later in pairwise(times) if later > earlier)
    return min(counts, key=lambda step: (-counts[step], step), default=None)


def _check_steps(
    table: Table, j: int, times: dict[int, datetime], positions: list[int], step: timedelta | None
) -> None:
    if step is None and len(positions) == 1:
        table.fault(
            "one row does not tell the length of a step; set the option step_minutes", positions[0], j
        )
    elif step is not None and step > _DAY:
        table.fault(f"the rows are {step} apart, and a step may be a day at most", j=j)
    for before, i in pairwise(positions):
        apart, row = times[i] - times[before], table.row_numbers[before]
        if apart == step:
            continue
        if not apart or step is None:
            table.fault(f"duplicate: row {row} has the same time, {_utc(times[i])}", i, j)
        elif apart % step:
            table.fault(f"this time is {apart} after that of row {row}, but the steps are {step}", i, j)
        else:
            count = apart // step - 1
            missing = "1 step is" if count == 1 else f"{count:,} steps are"
            table.fault(f"gap: {missing} missing after row {row}, {_utc(times[before])}", i, j)


def _utc(time: datetime) -> str:
    return time.strftime("%Y-%m-%dT%H:%MZ")
