"""From the chosen options to the answer: money, shortfalls and the next state."""

import math
import time

import numpy as np

from solver.arrays import LONG_MINUTES, MW_TOLERANCE, Codes, Flags, Floats
from solver.decomposition.held import reserve_short_mw
from solver.fleet import Fleet, Units, running_cost, start_after, trajectory_cost
from solver.jit import kernel
from solver.period.choose import Choice
from solver.period.flows import OnLines
from solver.period.options import Needs, Options
from solver.period.switching import next_smoothed_price
from solver.results import START, STOP, Answer, Cost, Objective, Reserves, Shortfall
from solver.state import ON, PREPARING, RAMPING_UP, State
from solver.transition import aged_starts

ROUNDING = 1e-11  # of the objective: taken off the bound, so that it holds in floating point too


def settle(
    fleet: Fleet,
    state: State,
    options: Options,
    needs: Needs,
    choice: Choice,
    warnings: tuple[str, ...],
    began: float,
    reserves: Reserves | None = None,
    lines: OnLines | None = None,
) -> Answer:
    period = float(fleet.settings.period_minutes)
    stage, action, minutes, prepare, sums = _account(
        fleet.units, options, state.prepare_minutes, choice.inside, choice.power_mw, period
    )
    value, running, starts, stops, supply, peak, trough, largest = sums
    peak_margin = peak - needs.peak_mw - (largest if needs.cover_largest else 0.0)
    trough_margin = needs.trough_mw - trough
    lacks = (needs.demand_mw - supply, supply - needs.demand_mw, -peak_margin, -trough_margin)
    if lines:
        lacks = (float(lines.operation.unserved_mw.sum()), float(lines.operation.surplus_mw[0]), *lacks[2:])
    short = Shortfall(*(mw if mw > MW_TOLERANCE else 0.0 for mw in lacks))
    value += needs.unserved_usd * short.unserved_mw + needs.surplus_usd * short.surplus_mw
    value += needs.peak_usd * short.peak_mw + needs.trough_usd * short.trough_mw
    degraded = any(short)
    if fleet.products and reserves:
        lack = reserve_short_mw(reserves)
        value, degraded = (
            value + float(lack @ fleet.products.shortfall_usd_per_mwh),
            degraded or bool(lack.any()),
        )
    prices, grid = choice.prices, lines.account if lines else None
    if grid:
        value += fleet.settings.overload_usd_per_mwh * float(grid.result.overload_mw[0])
        degraded, warnings = degraded or bool(grid.overloads), (*warnings, *grid.overloads, *grid.left_out)
        prices = prices._replace(energy=float(grid.price[0, 0]))
    bound = min(choice.bound, value) - ROUNDING * abs(value)
    running *= period / 60.0

    start_unit, start_age = state.start_unit, state.start_age_minutes
    if len(started := (action == START).nonzero()[0]):
        start_unit = np.concatenate((start_unit, started))
        start_age = np.concatenate((start_age, np.zeros(len(started))))
    start_unit, start_age = aged_starts(start_unit, start_age, period)
    smoothed = next_smoothed_price(fleet.settings, state.smoothed_price, prices.energy, short)
    return Answer(
        status="degraded" if degraded else "ok",
        prices=prices,
        cost=Cost(running + starts + stops, running, starts, stops),
        objective=Objective(
            value, bound, (value - bound) / max(abs(value), 1e-9) if value else float(bound < 0)
        ),
        shortfall=short,
        peak_margin_mw=peak_margin,
        trough_margin_mw=trough_margin if math.isfinite(trough_margin) else None,
        warnings=warnings,
        state=State(stage, choice.power_mw, minutes, prepare, state.unknown, start_unit, start_age, smoothed),
        action=action,
        held_by=options.held_by,
        reduced_cost=choice.reduced_cost,
        solve_ms=1000.0 * (time.perf_counter() - began),
        reserves=reserves,
        grid=grid.result if grid else None,
        marginal_price=float(grid.price[1, 0]) if grid else None,
    )


@kernel
def _account(
    units: Units, options: Options, prepared: Floats, inside: Flags, power: Floats, period: float
) -> tuple[Codes, Codes, Floats, Floats, tuple[float, ...]]:
    n = len(inside)
    stages, action, minutes, prepare = np.empty(n, np.int8), np.zeros(n, np.int8), np.empty(n), np.zeros(n)
    value = running = starts = stops = supply = peak = trough = largest = 0.0
    for i in range(n):
        stage = stages[i] = options.in_stage[i] if inside[i] else options.out_stage[i]
        usd = running_cost(units, i, power[i]) if stage == ON else trajectory_cost(units, i, power[i])
        running += usd
        supply += power[i]
        minutes[i] = min(options.minutes[i] + period, LONG_MINUTES)
        rising = stage in (PREPARING, RAMPING_UP)
        prepare[i] = prepared[i] if rising else 0.0
        if inside[i]:
            value += options.in_usd[i] + (
                usd - running_cost(units, i, options.low_mw[i]) if stage == ON else 0.0
            )
            peak, trough = peak + options.peak_mw[i], trough + options.trough_mw[i]
            largest = max(largest, options.peak_mw[i])
        else:
            value += options.out_usd[i]
        if inside[i] and not options.was_in[i]:
            start = start_after(units, i, options.minutes[i])
            action[i], minutes[i], prepare[i] = (
                START,
                period,
                units.start_prepare_minutes[start] if rising else 0.0,
            )
            starts += units.start_cost_usd[start]
        elif options.was_in[i] and not inside[i]:
            action[i], minutes[i] = STOP, period
            stops += units.stop_cost_usd[i]
    return stages, action, minutes, prepare, (value, running, starts, stops, supply, peak, trough, largest)
