"""The steps in which a unit has no choice yet: on a trajectory, or falling at full rate toward a derate."""

from solver.arrays import MINUTE_TOLERANCE, MW_TOLERANCE, Codes, Flags, Floats, Ints
from solver.decomposition.curve import evaluate
from solver.decomposition.records import Problem, Record, Schedules
from solver.decomposition.responses import blank_schedules
from solver.jit import inner, leaf
from solver.plan.pricing.trajectories import rising_mw
from solver.plan.problem.windows import Windows
from solver.settings import AT_ONCE, LINEAR, QUADRATIC
from solver.state import OFF, ON, PREPARING, RAMPING_DOWN, RAMPING_UP, State


def lead_in(problem: Problem, state: State, thermal: Ints, windows: Windows, horizon: int) -> Schedules:
    """The forced steps among the first `horizon`, whose cost is all running cost. Moves each unit's origin
    past them. They hold the reserve without a name, and no product."""
    lead = blank_schedules(len(thermal), horizon)
    _lead_in(problem, state, thermal, windows, lead)
    return lead


@leaf
def _lead_in(problem: Problem, state: State, thermal: Ints, windows: Windows, lead: Schedules) -> None:
    for j, i in enumerate(thermal):
        unit, row, stages, supply = problem.units[j], windows.row[i], lead.stage[j], lead.supply[j]
        if state.stage[i] not in (ON, OFF):
            _finish_trajectory(
                unit, state, i, problem.begin, windows.outage[row], windows.cap_mw[row], stages, supply
            )
        elif state.stage[i] == ON and row > 0:
            _fall_to_derate(unit, problem.begin, windows.outage[row], windows.cap_mw[row], stages, supply)
        for t in range(min(unit.origin, len(stages))):
            usd = unit.trajectory_price * supply[t]
            if stages[t] == ON:
                usd = evaluate(problem.pieces[unit.piece : unit.piece_end], supply[t])
            lead.cost[j] += usd * (problem.begin[t + 1] - problem.begin[t]) / 60.0


@inner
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
    """Timed in periods, a unit that arrives within a step waits there for the step's end."""
    stage, minutes, mw, prepare = (
        int(state.stage[i]),
        state.minutes[i],
        state.power_mw[i],
        state.prepare_minutes[i],
    )
    rise = unit.p_min / unit.up_rate + (prepare if unit.trajectory == QUADRATIC else 0.0)
    rise, prepare = max(rise - MINUTE_TOLERANCE, 1e-9), max(prepare - MINUTE_TOLERANCE, 1e-9)
    t, now = 0, 0.0
    while t < len(outage):
        if stage == PREPARING and (unit.trajectory != LINEAR or minutes >= prepare):
            stage, minutes = RAMPING_UP, 0.0 if unit.trajectory == LINEAR else minutes
        over = mw <= MW_TOLERANCE if stage == RAMPING_DOWN else stage == RAMPING_UP and minutes >= rise
        if over or outage[t] or unit.trajectory == AT_ONCE:
            t += now > begin[t] + MINUTE_TOLERANCE
            unit.origin_on = stage != RAMPING_DOWN and not (t < len(outage) and outage[t])
            break
        length = unit.period or begin[t + 1] - begin[t]
        if stage == RAMPING_DOWN:
            mw = min(mw - unit.down_rate * length, cap[t])
        else:
            mw = rising_mw(unit, rise, minutes, length) if stage == RAMPING_UP else 0.0
        if t < len(stages):
            stages[t], power[t] = stage, mw if mw > MW_TOLERANCE else 0.0
        minutes, now = minutes + length, now + length
        if now > begin[t + 1] - MINUTE_TOLERANCE:
            t, now = t + 1, begin[t + 1]
    unit.origin, unit.since, unit.origin_mw = t, now, unit.p_min


@inner
def _fall_to_derate(
    unit: Record, begin: Floats, outage: Flags, cap: Floats, stages: Codes, supply: Floats
) -> None:
    """Up to the last derate that the unit cannot reach in time, and for which its ramp limit gives way."""
    horizon, mw = len(stages), unit.origin_mw
    for t in range(len(outage)):
        lowest = mw - unit.down_rate * (begin[t + 1] - begin[t])
        if lowest <= unit.p_min or outage[t]:
            break
        mw = min(lowest, cap[t])
        if lowest > cap[t]:
            unit.origin = t + 1
    for t in range(unit.origin):
        length = begin[t + 1] - begin[t]
        top = min(cap[t], unit.p_max, unit.origin_mw + unit.up_rate * length)
        unit.origin_mw = mw = min(unit.origin_mw - unit.down_rate * length, cap[t])
        if t < horizon:
            stages[t], supply[t], supply[horizon + t] = ON, mw, top - mw
