"""Moving a state on without a decision: through missed periods, and into a revised fleet."""

import numpy as np

from solver.arrays import DAY_MINUTES, LONG_MINUTES, MINUTE_TOLERANCE, Codes, Floats, Ints
from solver.fleet import Fleet, Units
from solver.jit import kernel
from solver.settings import Rules
from solver.state import OFF, ON, State
from solver.trajectory import carry_on


def aged_starts(unit: Ints, age_minutes: Floats, minutes: float) -> tuple[Ints, Floats]:
    """The starts that still count that much later."""
    age = age_minutes + minutes
    recent = age < DAY_MINUTES - MINUTE_TOLERANCE
    return unit[recent], age[recent]


def skip_periods(fleet: Fleet, state: State, count: int) -> State:
    """The state after `count` periods in which nothing was decided."""
    if count <= 0:
        return state
    stage, power, minutes = _drift(fleet.units, fleet.settings.rules, state, count)
    unit, age = aged_starts(state.start_unit, state.start_age_minutes, count * fleet.settings.period_minutes)
    return state._replace(
        stage=stage,
        power_mw=power,
        minutes=minutes,
        prepare_minutes=np.where(stage == ON, 0.0, state.prepare_minutes),
        start_unit=unit,
        start_age_minutes=age,
    )


@kernel
def _drift(units: Units, rules: Rules, state: State, count: int) -> tuple[Codes, Floats, Floats]:
    stages, powers, times = state.stage.copy(), state.power_mw.copy(), state.minutes.copy()
    for i in range(len(stages)):
        stage, mw, minutes, left = int(stages[i]), powers[i], times[i], count
        while left > 0 and stage != ON and stage != OFF:
            stage, minutes, mw = carry_on(units, rules, i, stage, minutes, mw, state.prepare_minutes[i])
            minutes += rules.period_minutes
            left -= 1
        stages[i], powers[i], times[i] = stage, mw, min(minutes + left * rules.period_minutes, LONG_MINUTES)
    return stages, powers, times


def carry_over(old_fleet: Fleet, old_state: State, new_fleet: Fleet, new_initial_state: State) -> State:
    """The state of a revised fleet. Units that keep their id and kind keep their state.

    A new unit takes its own initial state, or has long been off. Until a first period has been committed
    there is nothing to keep, and the new initial state stands.
    """
    if np.isnan(old_state.smoothed_price):
        return new_initial_state
    source = np.array([old_fleet.position.get(unit_id, -1) for unit_id in new_fleet.ids], np.int64)
    units, fresh = new_fleet.units, new_initial_state
    kept = (source >= 0) & (old_fleet.units.renewable[source] == units.renewable)
    stage = np.where(kept, old_state.stage[source], fresh.stage)
    power = np.where(kept, old_state.power_mw[source], fresh.power_mw)
    target = np.full(len(old_fleet), -1, np.int64)
    target[source[kept]] = np.flatnonzero(kept)
    started = target[old_state.start_unit]
    brought = ~kept[fresh.start_unit]
    ages = np.concatenate([old_state.start_age_minutes[started >= 0], fresh.start_age_minutes[brought]])
    oldest_first = np.argsort(-ages, kind="stable")
    return State(
        stage=stage,
        power_mw=np.clip(power, np.where(stage == ON, units.p_min_mw, 0.0), units.p_max_mw),
        minutes=np.where(kept, old_state.minutes[source], fresh.minutes),
        prepare_minutes=np.where(kept, old_state.prepare_minutes[source], fresh.prepare_minutes),
        unknown=np.zeros(len(new_fleet), np.bool_),
        start_unit=np.concatenate([started[started >= 0], fresh.start_unit[brought]])[oldest_first],
        start_age_minutes=ages[oldest_first],
        smoothed_price=old_state.smoothed_price,
    )
