"""One unit's schedule: its limits by step, its outputs from a finished search, its reserve and its cost."""

from solver.arrays import MW_TOLERANCE, Codes, Floats
from solver.decomposition.curve import evaluate
from solver.decomposition.records import CUT, LANDING, Problem, Record, Records, Work
from solver.jit import inner, leaf
from solver.plan.pricing.trajectories import way_up, way_up_mw
from solver.state import OFF, ON, PREPARING, RAMPING_DOWN, RAMPING_UP


@inner
def lay_out(problem: Problem, unit: Record, steps: Records) -> None:
    span, low, high = unit.p_max - unit.p_min, problem.low_mw[unit.limits], problem.high_mw[unit.limits]
    for t in range(len(steps) - 2, -1, -1):
        step, following = steps[t], steps[t + 1]
        step.up, step.down = min(span, unit.up_rate * step.minutes), min(span, unit.down_rate * step.minutes)
        step.low, step.cap = max(unit.p_min, low[t]), min(unit.p_max, high[t])
        step.last_cap = step.last_high = step.cap
        if not following.allowed & CUT:
            step.last_cap = min(step.cap, unit.stop_limit)
            step.last_high = min(step.last_cap, unit.p_min + following.down)


@leaf
def trace(unit: Record, starts: Records, work: Work, stage: Codes, power: Floats) -> None:
    """Writes the best schedule of the last search, from its last run back."""
    steps, index = work.steps, work.tally[0].best
    stage[:], power[:] = OFF, 0.0
    while index > 0:
        run = work.runs[index]
        rising, _ = way_up(unit, starts[run.kind], steps, run.start)
        for t in range(run.start, run.on):
            stage[t] = PREPARING if t < rising else RAMPING_UP
            power[t] = way_up_mw(unit, starts[run.kind], steps, run.start, rising, run.on, t)
        mw = run.last_mw
        for t in range(run.stop, run.off):
            mw -= unit.down_rate * steps[t].minutes
            stage[t], power[t] = (RAMPING_DOWN, mw) if mw > MW_TOLERANCE else (LANDING, 0.0)
        mw, mark = run.last_mw, run.trail
        for t in range(run.stop - 1, work.runs[run.parent].on - 1, -1):
            stage[t], power[t] = ON, mw
            mw = min(max(work.trail[mark].mw, mw - steps[t].up), mw + steps[t].down)
            mark = work.trail[mark].previous
        index = run.parent


@leaf
def account(
    unit: Record, cost: Records, starts: Records, steps: Records, stage: Codes, supply: Floats
) -> tuple[float, float, float]:
    """Fills in all the reserve without a name that the outputs leave, and returns the running, start and stop
    costs."""
    horizon = len(stage)
    running = starting = stopping = 0.0
    was, previous, since = ON if unit.origin_on else OFF, unit.origin_mw, unit.since
    supply[horizon:] = 0.0
    for t in range(unit.origin, horizon):
        step, mw = steps[t], supply[t]
        if stage[t] == ON:
            cap = step.last_cap if t + 1 < horizon and stage[t + 1] != ON else step.cap
            if was != ON:
                cap, previous = min(cap, unit.start_limit), unit.p_min
            supply[horizon + t] = max(0.0, min(cap, previous + step.up) - mw)
            running += evaluate(cost, mw) * step.hours
        else:
            running += unit.trajectory_price * mw * step.hours
            stopping += unit.stop_cost if was == ON else 0.0
        if was == OFF and stage[t] != OFF:
            kind = 0
            while kind + 1 < len(starts) and starts[kind + 1].after <= step.begin - since:
                kind += 1
            starting += starts[kind].cost
        elif was != OFF and stage[t] == OFF:
            since = step.begin
        was, previous = int(stage[t]), mw
    return running, starting, stopping
