"""The replays behind the study, and the peers that are run on a sample of their periods."""

import time
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from benchmarks.data import data_folder
from benchmarks.period_milp import solve_milp
from rruc.demo import demo_fleet
from rruc.formats import Series, read_fleet, read_series
from rruc.replay.options import ReplayOptions
from rruc.replay.run import Replay, Step
from rruc.schema.fleet import FleetSpec
from rruc.schema.fleet_rules import parse_fleet
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES
from solver.period import solve_period
from solver.period.needs import three_day_needs
from solver.period.solve import open_period
from solver.state import RAMPING_DOWN, RAMPING_UP

FLEETS, MODELS = ("demo", "ferc"), ("runtime", "ramp", "smooth")
DEMAND_FILE = "pjm-demand-2025-06.csv"
FERC_CASE = "2015-07-01_lw"
PJM_CAPACITY_MW = 22 * 9050  # the paper's system: 22 copies carry PJM's demand
PJM_SIGMA_MW = 1000.0
HIGHS_GAP, HIGHS_SECONDS = 1e-6, 5.0


@dataclass(frozen=True)
class Run:
    fleet: str
    model: str
    units: int
    hours: float
    seed: int = 0
    start_pricing: str = "anticipated"
    switch_payback_minutes: float = 60.0
    hot_times: bool = False  # every start prepares only as long as a hot one
    engine: str = "dual"
    ipopt_seconds: float = 20.0
    ipopt_samples: int = 0
    highs_samples: int = 0


class Peer(NamedTuple):
    """One period, solved again from the state that `dual` had."""

    seconds: float
    dual_seconds: float
    dual_above: float  # dual's objective over the peer's, less 1
    finished: bool  # within its time limit


@dataclass
class Outcome:
    run: Run
    summary: dict[str, Any]
    shares: dict[str, float]
    units_by_state: np.ndarray
    ipopt: list[Peer] = field(default_factory=list)
    highs: list[Peer] = field(default_factory=list)

    @property
    def ms(self) -> float:
        return 1000 * self.summary["solve_cpu_seconds"] / len(self.units_by_state)

    @property
    def usd_per_mwh(self) -> float:
        return self.summary["cost_usd"] / self.summary["demand_mwh"]


@cache
def base_fleet(name: str) -> FleetSpec:
    if name == "demo":
        return demo_fleet()
    spec = read_fleet((data_folder() / "pglib-uc" / "ferc" / f"{FERC_CASE}.json").read_bytes()).spec
    return spec.model_copy(update={"units": [unit for unit in spec.units if unit.kind == "thermal"]})


@cache
def demand() -> Series:
    return read_series((data_folder() / DEMAND_FILE).read_bytes())


def options_of(run: Run) -> ReplayOptions:
    units = base_fleet(run.fleet).units
    return ReplayOptions.model_validate(
        {
            "copies": run.units / len(units),
            "demand_scale": sum(unit.p_max_mw for unit in units) / PJM_CAPACITY_MW,
            "sigma_mw": PJM_SIGMA_MW,
            "hours": run.hours,
            "warm_up_hours": run.hours / 8,
            "seed": run.seed,
        }
    )


def _spec_of(run: Run) -> FleetSpec:
    units = base_fleet(run.fleet).as_json()["units"]
    if run.hot_times:
        for unit in units:
            unit["starts"] = [
                s | {"prepare_minutes": unit["starts"][0]["prepare_minutes"]} for s in unit["starts"]
            ]
    settings = {
        name: getattr(run, name) for name in ("model", "engine", "start_pricing", "switch_payback_minutes")
    }
    return parse_fleet(
        {"settings": settings | {"ipopt_time_limit_seconds": run.ipopt_seconds}, "units": units}
    )


def perform(run: Run) -> Outcome:
    replay = Replay(_spec_of(run), demand(), options_of(run))
    for_ipopt, for_highs = (_sample(replay, count) for count in (run.ipopt_samples, run.highs_samples))
    steps, highest = {}, []
    for step in replay:
        highest.append(step.demand.max_72h_mw)
        if step.index in for_ipopt + for_highs:
            steps[step.index] = step
    if replay.violations:
        raise RuntimeError(f"{run} breaks a rule: {replay.violations[0]}")
    seconds, record = replay.record.columns["solve_cpu_seconds"], replay.record
    outcome = Outcome(run, replay.finish(), _shares(replay, np.array(highest)), record.units_by_state)
    papers = replace(replay.fleet, settings=replace(replay.fleet.settings, engine="ipopt"))
    if for_ipopt:
        _load_ipopt(papers, steps[for_ipopt[0]])
    outcome.ipopt = [_ipopt(papers, steps[k], seconds[k]) for k in for_ipopt]
    outcome.highs = [_highs(replay.fleet, steps[k], seconds[k]) for k in for_highs]
    return outcome


def _sample(replay: Replay, count: int) -> list[int]:
    """Spread over the days by the golden ratio, so that they fall at different times of day too."""
    first = replay.record.warm_up_periods
    return [first + int((0.5 + 0.6180339887 * k) % 1 * (replay.periods - first)) for k in range(count)]


def _load_ipopt(fleet: Fleet, step: Step) -> None:
    """Imports, compiled kernels and the fit to offer points are paid once, and not timed."""
    hurried = replace(fleet, settings=replace(fleet.settings, ipopt_time_limit_seconds=1e-9))
    solve_period(hurried, step.before, step.demand)


def _ipopt(fleet: Fleet, step: Step, dual_seconds: float) -> Peer:
    began = time.process_time()
    answer = solve_period(fleet, step.before, step.demand)
    seconds = time.process_time() - began
    # An answer that meets the rules beats one that does not, whatever their objectives.
    ranks = (step.answer.status == "degraded") - (answer.status == "degraded")
    above = ranks * np.inf if ranks else step.answer.objective.value / answer.objective.value - 1
    return Peer(seconds, dual_seconds, above, not any("Ipopt" in warning for warning in answer.warnings))


def _highs(fleet: Fleet, step: Step, dual_seconds: float) -> Peer:
    """For `basic`, which has no switching penalties. If HiGHS runs out of time, the best bound stands in."""
    _, options, net_mw, _ = open_period(fleet, step.before, step.demand, NO_OVERRIDES)
    needs = three_day_needs(fleet.settings, step.demand, net_mw)[0]
    solved = solve_milp(fleet.units, options, needs, HIGHS_GAP, HIGHS_SECONDS)
    finished = solved.value - solved.bound <= 2 * HIGHS_GAP * abs(solved.bound) and solved.bound > 0
    bound = solved.bound if finished else max(solved.bound, step.answer.objective.bound)
    return Peer(solved.seconds, dual_seconds, step.answer.objective.value / bound - 1, finished)


def _shares(replay: Replay, highest: np.ndarray) -> dict[str, float]:
    kept = slice(replay.record.warm_up_periods, None)
    starts = replay.record.columns["starts"][kept]
    rising = (np.diff(highest, prepend=highest[0]) > 0)[kept]
    return {
        "not_ramping": float(
            np.mean(~replay.record.units_by_state[kept, [RAMPING_UP, RAMPING_DOWN]].any(axis=1))
        ),
        "rising": float(rising.mean()),
        "starts_while_rising": float(starts[rising].sum() / max(starts.sum(), 1)),
    }
