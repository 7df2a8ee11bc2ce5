"""Checks a schedule that came as a table."""

from datetime import datetime, timedelta

import numpy as np

from rruc.check.shapes import kinds_of
from rruc.check.tables import Grid
from rruc.check.verdict import Context, Verdict
from rruc.errors import Fault, InputError
from rruc.replay.profile import Profile
from rruc.schema.fleet_arrays import to_arrays
from solver.check import Answered, Asked, Checker
from solver.check.infer import infer_states


def check_grid(grid: Grid, context: Context) -> Verdict:
    """The units' own rules, and with a demand the balance and the lines. Not the peak or trough rule."""
    context.refuse_unused("a table: give --demand", "requests")
    spec, verdict = context.fleet(), Verdict("table", notes=list(grid.notes))
    kinds_of(spec, context.overrides)
    document, fleet = spec.as_json(), to_arrays(spec)[0]
    state, start = grid.state, grid.start
    if state is None:
        state = infer_states(document, grid.power_mw, context.tolerance_mw)
        verdict.notes.append("The states, and so the cost, are inferred from the outputs")
    profile = Profile(fleet, context.series) if context.series else None
    if profile is None:
        verdict.notes.append("Without --demand, balance and availability are not judged")
    first = _first_period(profile, start, len(state)) if profile else 0
    start = profile.time(first) if profile else start
    if context.overrides and start is None:
        raise InputError([Fault("the periods need times, to place the overrides")])

    if fleet.network and (profile is None or fleet.network.links.ids):
        lacking = "a table has no flows of links" if profile else "there is no --demand"
        verdict.notes.append(f"The network is not judged, since {lacking}")
        del document["network"]

    checker = Checker(document, context.overrides, context.tolerance_mw)
    for k, power in enumerate(grid.power_mw):
        demand_mw, low, high = float(power.sum()), None, fleet.units.p_max_mw[fleet.renewables]
        by_bus = None
        if profile:
            demand = profile.demand(first + k)
            demand_mw, low, by_bus = demand.demand_mw, demand.available_min_mw, demand.bus_demand_mw
            high = high if demand.available_max_mw is None else demand.available_max_mw
        asked = Asked(
            demand_mw,
            available_min_mw=low,
            available_max_mw=high,
            start=None if k else start,
            bus_demand_mw=by_bus,
        )
        found = checker.check_arrays(asked, Answered(state[k], power))
        # Other tools have no rule for a renewable's state.
        verdict.add(
            v
            for v in found
            if not (v.rule == "sequence" and fleet.units.renewable[fleet.position[v.unit or ""]])
        )
    verdict.periods, verdict.cost_usd = checker.periods, checker.totals["total_usd"]
    return verdict


def _first_period(profile: Profile, start: datetime | None, count: int) -> int:
    """Numbered periods begin with the demand."""
    first = (start - profile.start) / timedelta(minutes=profile.period_minutes) if start else 0.0
    if first != np.floor(first) or not 0 <= first <= profile.periods - count:
        span = f"{profile.time(0).isoformat()} to {profile.time(profile.periods).isoformat()}"
        raise InputError([Fault(f"the schedule's periods are not among those of the demand, {span}")])
    return int(first)
