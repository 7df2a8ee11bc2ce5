"""The state of units that brought none."""

import numpy as np

from solver.arrays import MW_TOLERANCE, Flags, Floats, Ints
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, Demand, Overrides
from solver.jit import kernel
from solver.period.choose import choose
from solver.period.co_optimise import Asked, co_optimise
from solver.period.flows import grid_now
from solver.period.needs import availability, needs_of
from solver.period.options import Options
from solver.period.preprocess import preprocess
from solver.results import BY_MUST_RUN, FREE
from solver.settings import AT_ONCE
from solver.state import ON, State


def assume_state(
    fleet: Fleet, state: State, demand: Demand, overrides: Overrides = NO_OVERRIDES
) -> tuple[State, tuple[str, ...]]:
    """Under ramp limits, take the fastest units that can carry the demand as on, and dispatch them to it.
    On a network, add the cheapest that its limits call for."""
    if not state.unknown.any():
        return state, ()
    units, rules, unknown = fleet.units, fleet.settings.rules, state.unknown
    state = state._replace(unknown=np.zeros(len(fleet), np.bool_))
    if not rules.ramps:
        return state, ()
    grid = grid_now(fleet, demand, overrides)
    (least, most), overrides = availability(fleet, demand), overrides.of_units(len(fleet))
    known = preprocess(units, rules, state, overrides, least, most)
    unramped = preprocess(
        units, rules._replace(ramps=False, trajectory=AT_ONCE), state, overrides, least, most
    )
    low, high = (
        np.where(unknown, getattr(unramped, end), getattr(known, end)) for end in ("low_mw", "high_mw")
    )
    inside = known.inside & (known.was_in | unknown)
    candidates = np.flatnonzero(unknown & (known.held_by == FREE))
    order = candidates[np.argsort(-units.ramp_up_mw_per_min[candidates], kind="stable")]
    _take_fastest(order, low, high, demand.demand_mw - known.out_mw[~inside].sum(), inside)

    held = np.full(len(fleet), BY_MUST_RUN, np.int8)
    options = known._replace(held_by=held, inside=inside, low_mw=low, high_mw=high)
    needs, which = needs_of(fleet.settings, demand.demand_mw, 0.0, np.inf, False), "must run or ramp fastest"
    choice = choose(units, options, needs)
    if grid:
        merged = Options._make(np.where(unknown, *pair) for pair in zip(unramped, known, strict=True))
        asked, free = Asked(None, np.zeros(0), unknown, grid), unknown & (known.held_by == FREE) & ~inside
        guess, which = np.array([choice.prices.energy, 0.0, 0.0]), "must run, ramp fastest or relieve a line"
        choice = co_optimise(
            fleet, merged._replace(inside=inside), needs._replace(peak_mw=-np.inf), asked, free, guess
        ).choice
    inside, power = choice.inside, choice.power_mw
    taken = unknown & inside
    assumed = state._replace(
        stage=np.where(taken, np.int8(ON), state.stage), power_mw=np.where(taken, power, state.power_mw)
    )
    return assumed, (
        f"No initial state was given for {unknown.sum()} units: the {taken.sum()} that {which} "
        "were assumed on and dispatched to the demand, and the rest off",
    )


@kernel
def _take_fastest(order: Ints, low_mw: Floats, high_mw: Floats, demand_mw: float, inside: Flags) -> None:
    """Until the demand is covered, passing over a unit whose minimum would overshoot it."""
    low = high = 0.0
    for i in range(len(inside)):
        if inside[i]:
            low, high = low + low_mw[i], high + high_mw[i]
    for i in order:
        if high < demand_mw - MW_TOLERANCE and low + low_mw[i] <= demand_mw + MW_TOLERANCE:
            inside[i], low, high = True, low + low_mw[i], high + high_mw[i]
