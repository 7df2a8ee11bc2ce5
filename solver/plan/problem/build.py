"""From a fleet, its state and its overrides to the planner's records. Only this step knows the model."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, Floats, Ints
from solver.decomposition import records
from solver.decomposition.curve import cost_pieces
from solver.decomposition.records import Problem, Records, duration
from solver.decomposition.reserve import reserve_records
from solver.fleet import Fleet, Units
from solver.plan.problem.windows import Windows
from solver.products import Products
from solver.settings import AT_ONCE, QUADRATIC, Rules
from solver.state import ON, State

_CONSTANT: WeakKeyDictionary[Fleet, tuple[Records, Records, Records]] = WeakKeyDictionary()


class _Earlier(NamedTuple):
    times: Floats
    at: Ints


def build_problem(
    fleet: Fleet, state: State, begin: Floats, windows: Windows, products: Products | None, in_periods: bool
) -> Problem:
    """With every unit free from step 0; pricing.lead_in moves the origins of those that are not."""
    units, rules = fleet.units, fleet.settings.rules
    thermal = np.flatnonzero(~units.renewable)
    earlier = _earlier_starts(state, len(fleet))
    constant, pieces, starts = _constant_records(fleet)
    table = constant.copy()
    slowest = np.minimum(table["up_rate"], table["down_rate"])
    table["unramped"] = slowest * np.diff(begin).min() >= table["p_max"] - table["p_min"]
    table["origin_on"], table["since"] = state.stage[thermal] == ON, -state.minutes[thermal]
    table["origin_mw"] = np.clip(state.power_mw, units.p_min_mw, units.p_max_mw)[thermal]
    table["earlier"], table["earlier_end"] = earlier.at[thermal], earlier.at[thermal + 1]
    table["period"] = rules.period_minutes if in_periods else 0.0
    limited = np.flatnonzero(windows.touched[thermal])
    table["limits"][limited] = np.arange(1, len(limited) + 1)
    high = np.vstack((np.full(len(begin) - 1, np.inf), windows.cap_mw[windows.row[thermal[limited]]]))
    return Problem(
        table,
        pieces,
        starts,
        earlier.times,
        begin,
        np.zeros_like(high),
        high,
        reserve_records(fleet, products, thermal),
        records.NO_TAIL,
    )


def _constant_records(fleet: Fleet) -> tuple[Records, Records, Records]:
    """The thermal units, the pieces and the starts, as far as no state or step changes them."""
    if (known := _CONSTANT.get(fleet)) is None:
        units, rules = fleet.units, fleet.settings.rules
        known = _unit_records(units, rules)[~units.renewable], cost_pieces(units), _starts(units, rules)
        _CONSTANT[fleet] = known
    return known


def _unit_records(units: Units, rules: Rules) -> Records:
    table = np.zeros(len(units.p_max_mw), records.UNIT)
    stepped = rules.ramps and rules.trajectory == AT_ONCE
    table["p_min"], table["p_max"], table["stop_cost"] = units.p_min_mw, units.p_max_mw, units.stop_cost_usd
    table["up_rate"] = units.ramp_up_mw_per_min if rules.ramps else np.inf
    table["down_rate"] = units.ramp_down_mw_per_min if rules.ramps else np.inf
    table["start_limit"] = units.start_limit_mw if stepped else np.inf
    table["stop_limit"] = units.stop_limit_mw if stepped else np.inf
    table["min_up"] = duration(units.min_up_minutes if rules.runtime else np.zeros(1))
    table["min_down"] = duration(units.min_down_minutes if rules.runtime else np.zeros(1))
    table["max_starts"] = units.max_starts_per_day if rules.runtime else np.inf
    at_minimum = units.point_usd[units.point_at[:-1]]
    table["trajectory_price"] = at_minimum / np.where(units.p_min_mw > 0.0, units.p_min_mw, np.inf)
    table["least_price"] = np.where(units.stop_cost_usd >= 0.0, _least_prices(units), -np.inf)
    table["least_start"] = np.minimum.reduceat(units.start_cost_usd, units.start_at[:-1])
    table["trajectory"] = rules.trajectory
    table["piece"], table["piece_end"] = units.point_at[:-1], units.point_at[1:]
    table["start"], table["start_end"] = units.start_at[:-1], units.start_at[1:]
    return table


def _least_prices(units: Units) -> Floats:
    """The least f(P)/P, which is at a point of the curve, or for a quadratic at P = √(c/a)."""
    first, a = units.point_at[:-1], units.curvature
    mw, usd = units.point_mw, units.point_usd
    ratio = np.where(mw > 0.0, usd / np.where(mw > 0.0, mw, 1.0), np.where(usd >= 0.0, np.inf, -np.inf))
    b = units.point_slope[first] - 2.0 * a * mw[first]
    c = usd[first] - (a * mw[first] + b) * mw[first]
    inside = (a > 0.0) & (c >= a * units.p_min_mw**2) & (c <= a * units.p_max_mw**2)
    least = np.where(inside, b + 2.0 * np.sqrt(np.abs(a * c)), np.minimum.reduceat(ratio, first))
    return np.where(units.p_max_mw > 0.0, least, -np.inf)


def _starts(units: Units, rules: Rules) -> Records:
    starts = np.zeros(len(units.start_cost_usd), records.START)
    rise = np.repeat(units.p_min_mw / units.ramp_up_mw_per_min, np.diff(units.start_at))
    starts["after"] = units.start_after_off_minutes - MINUTE_TOLERANCE
    starts["after"][units.start_at[:-1]] = 0.0  # the first start applies where no other does
    starts["cost"], starts["prepare"] = units.start_cost_usd, duration(units.start_prepare_minutes)
    starts["rise"] = duration(rise + units.start_prepare_minutes if rules.trajectory == QUADRATIC else rise)
    return starts


def _earlier_starts(state: State, count: int) -> _Earlier:
    order = np.lexsort((state.start_age_minutes, state.start_unit))
    at = np.searchsorted(state.start_unit[order], np.arange(count + 1))
    return _Earlier(-state.start_age_minutes[order].astype(np.float64), at)
