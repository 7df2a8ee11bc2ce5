"""Perfect foresight: one hourly plan on the actual series, which knows of every trip."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rruc.errors import Fault, TooLargeError
from rruc.replay.profile import Profile
from rruc.replay.trips import Outage, outage_documents, to_overrides
from rruc.schema.fleet import FleetSpec
from rruc.schema.plan_arrays import plan_document
from solver.arrays import Floats
from solver.check import Violation, check_plan
from solver.fleet import Fleet
from solver.inputs import Forecast
from solver.plan import DEFAULT_TIME_LIMIT_SECONDS, Plan, solve_plan
from solver.state import OFF, STAGES, State

MAX_HOURS = 31 * 24  # a plan holds every unit's every step in memory
GAP = 1e-3
SECONDS_PER_UNIT_STEP = 2e-3  # of the time limit: ample, so that the gap is what ends the search


class Hindsight(NamedTuple):
    plan: Plan
    starts: int
    violations: list[Violation]


def refuse_long_hindsight(profile: Profile, periods: int) -> None:
    if (hours := periods * profile.period_minutes / 60) > MAX_HOURS:
        raise TooLargeError([Fault(f"would plan {hours:,g} hours; the limit is {MAX_HOURS}", "/hindsight")])


def plan_in_hindsight(
    spec: FleetSpec,
    fleet: Fleet,
    state: State,
    profile: Profile,
    periods: range,
    outages: Sequence[Outage],
    reserve_mw: float | None,
    check: bool,
) -> Hindsight:
    """From `state`, which comes before `periods`."""
    first, minutes = periods.start, profile.period_minutes
    outages = [outage for outage in outages if outage.end > first]
    forecast = profile.ahead(first, _step_ends(profile, periods, outages), reserve_mw)
    seconds = DEFAULT_TIME_LIMIT_SECONDS + SECONDS_PER_UNIT_STEP * len(fleet) * len(forecast.demand_mw)
    overrides = to_overrides(outages, first, minutes)
    plan = solve_plan(
        fleet, state, forecast, overrides, gap=GAP, time_limit_seconds=seconds, threads=1, open_end=True
    )
    opening = np.where(state.unknown, plan.stage[:, 0], state.stage)
    off = np.column_stack([opening, plan.stage])[~fleet.units.renewable] == OFF
    found = []
    if check:
        found = check_plan(
            spec.as_json(),
            _forecast_document(fleet, forecast),
            plan_document(fleet, plan, None),
            outage_documents(fleet, outages, first, minutes),
            sigma_mw=forecast.sigma_mw,
            state=_state_document(fleet, state),
        )
    violations = [replace(v, period=None, detail=_in_hindsight(v)) for v in found]
    return Hindsight(plan, int(np.count_nonzero(off[:, :-1] & ~off[:, 1:])), violations)


def hindsight_summary(hindsight: Hindsight | None, cost_usd: float) -> dict[str, Any]:
    """The fields of a replay's summary. They are all null without a plan."""
    names = ("cost_usd", "gap", "starts", "unserved_mwh", "surplus_mwh", "seconds")
    values: tuple[Any, ...] = (None,) * len(names)
    above = None
    if hindsight:
        plan = hindsight.plan
        best = float(plan.cost.total_usd)
        energy = (float(mw @ plan.step_minutes / 60) for mw in (plan.unserved_mw, plan.surplus_mw))
        values = (best, float(plan.objective.gap), hindsight.starts, *energy, plan.solve_ms / 1e3)
        above = (cost_usd - best) / abs(best) if best else None
    summary = {"above_hindsight": above, **{f"hindsight_{n}": v for n, v in zip(names, values, strict=True)}}
    if hindsight and (grid := hindsight.plan.grid):
        summary["hindsight_overload_mwh"] = float(grid.overload_mw @ hindsight.plan.step_minutes / 60)
    return summary


def _step_ends(profile: Profile, periods: range, outages: Sequence[Outage]) -> Floats:
    """Whole periods, about an hour at a time, and cut where an outage begins or ends."""
    stride = max(round(60 / profile.period_minutes), 1)
    ends = np.unique([*periods[::stride], periods.stop, *(k for outage in outages for k in outage[1:3])])
    return (ends[(ends > periods.start) & (ends <= periods.stop)] - periods.start) * profile.period_minutes


def _in_hindsight(violation: Violation) -> str:
    step = "" if violation.period is None else f"step {violation.period} of "
    return f"in {step}the hindsight plan, {violation.detail}"


def _forecast_document(fleet: Fleet, forecast: Forecast) -> dict[str, Any]:
    document: dict[str, Any] = {
        "step_minutes": forecast.step_minutes.tolist(),
        "demand_mw": forecast.demand_mw.tolist(),
        "reserve_mw": None if forecast.reserve_mw is None else forecast.reserve_mw.tolist(),
    }
    if forecast.available_min_mw is not None and forecast.available_max_mw is not None:
        rows = zip(fleet.renewables, forecast.available_min_mw, forecast.available_max_mw, strict=True)
        document["available"] = [
            {"id": fleet.ids[i], "min_mw": low.tolist(), "max_mw": high.tolist()} for i, low, high in rows
        ]
    if fleet.products and forecast.reserves_mw is not None:
        amounts = zip(fleet.products.ids, forecast.reserves_mw, strict=True)
        document["reserves"] = [{"id": p, "mw": mw.tolist()} for p, mw in amounts if not np.isnan(mw[0])]
    if fleet.network and forecast.bus_demand_mw is not None:
        buses = zip(fleet.network.bus_ids, forecast.bus_demand_mw.tolist(), strict=True)
        document["bus_demand"] = [{"id": bus, "demand_mw": mw} for bus, mw in buses]
    return document


def _state_document(fleet: Fleet, state: State) -> dict[str, Any]:
    return {
        fleet.ids[i]: {
            "state": STAGES[state.stage[i]],
            "power_mw": state.power_mw[i],
            "minutes_in_state": state.minutes[i],
            "prepare_minutes": state.prepare_minutes[i],
            "start_ages_minutes": state.start_age_minutes[state.start_unit == i].tolist(),
        }
        for i in np.flatnonzero(~fleet.units.renewable & ~state.unknown)
    }
