"""The steps in which a unit has no choice yet: on a trajectory, or falling at full rate toward a derate."""

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, MW_TOLERANCE, Codes, Flags, Floats, Ints
from solver.plan.pricing.curve import evaluate
from solver.plan.pricing.pricer import blank_schedules
from solver.plan.pricing.trajectories import rising_mw
from solver.plan.problem.records import Problem, Record, Schedules
from solver.plan.problem.windows import Windows
from solver.settings import AT_ONCE, LINEAR, QUADRATIC
from solver.state import OFF, ON, PREPARING, RAMPING_DOWN, RAMPING_UP, State


def lead_in(problem: Problem, state: State, thermal: Ints, windows: Windows) -> Schedules:
    """The forced steps, whose cost is all running cost. Moves each unit's origin past them."""
    horizon = len(problem.begin) - 1
    lead = blank_schedules(len(thermal), horizon)
    stages = state.stage[thermal]
    for j in np.flatnonzero(((stages != ON) & (stages != OFF)) | windows.touched[thermal]):
        i, unit = thermal[j], problem.units[j]
        outage, cap = windows.outage[windows.row[i]], windows.cap_mw[windows.row[i]]
        stage, power, hours = lead.stage[j], lead.supply[j, :horizon], np.diff(problem.begin) / 60.0
        if stages[j] not in (ON, OFF):
            _finish_trajectory(unit, state, i, problem.begin, outage, cap, stage, power)
            lead.cost[j] = unit["trajectory_price"] * (power @ hours)
        elif stages[j] == ON:
            _fall_to_derate(unit, problem.begin, outage, cap, stage, lead.supply[j])
            cost = problem.pieces[unit["piece"] : unit["piece_end"]]
            lead.cost[j] = sum(evaluate(cost, power[t]) * hours[t] for t in range(unit["origin"]))
    return lead


def _finish_trajectory(
    unit: Record,
    state: State,
    i: int,
    begin: Floats,
    outage: Flags,
    cap: Floats,
    stages: Codes,
    power: Floats,
) -> None:
    stage, minutes, mw, prepare = (
        state.stage[i],
        state.minutes[i],
        state.power_mw[i],
        state.prepare_minutes[i],
    )
    rise = unit["p_min"] / unit["up_rate"] + (prepare if unit["trajectory"] == QUADRATIC else 0.0)
    rise, prepare = max(rise - MINUTE_TOLERANCE, 1e-9), max(prepare - MINUTE_TOLERANCE, 1e-9)
    t = 0
    while t < len(stages):
        if stage == PREPARING and (unit["trajectory"] != LINEAR or minutes >= prepare):
            stage, minutes = RAMPING_UP, 0.0 if unit["trajectory"] == LINEAR else minutes
        over = mw <= MW_TOLERANCE if stage == RAMPING_DOWN else stage == RAMPING_UP and minutes >= rise
        if over or outage[t] or unit["trajectory"] == AT_ONCE:
            unit["origin_on"] = stage != RAMPING_DOWN and not outage[t]
            break
        length = begin[t + 1] - begin[t]
        if stage == RAMPING_DOWN:
            mw = min(mw - unit["down_rate"] * length, cap[t])
        else:
            mw = rising_mw(unit, rise, minutes, length) if stage == RAMPING_UP else 0.0
        stages[t], power[t] = stage, mw if mw > MW_TOLERANCE else 0.0
        minutes, t = minutes + length, t + 1
    unit["origin"], unit["since"], unit["origin_mw"] = t, begin[t], unit["p_min"]


def _fall_to_derate(
    unit: Record, begin: Floats, outage: Flags, cap: Floats, stages: Codes, supply: Floats
) -> None:
    """Up to the last derate that the unit cannot reach in time, and for which its ramp limit gives way."""
    horizon, path, mw = len(stages), [], unit["origin_mw"]
    for t, length in enumerate(np.diff(begin)):
        lowest, top = (
            mw - unit["down_rate"] * length,
            min(cap[t], unit["p_max"], mw + unit["up_rate"] * length),
        )
        if lowest <= unit["p_min"] or outage[t]:
            break
        mw = min(lowest, cap[t])
        path.append((mw, top - mw))
        if lowest > cap[t]:
            unit["origin"] = t + 1
    for t, (mw, reserve) in enumerate(path[: unit["origin"]]):
        stages[t], supply[t], supply[horizon + t], unit["origin_mw"] = ON, mw, reserve, mw
