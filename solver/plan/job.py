"""From a forecast to a plan: in one piece or in stretches, and again if the next day needs it."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from solver.arrays import Floats
from solver.decomposition.held import reserve_short_mw
from solver.decomposition.master.column_generation import Relaxation
from solver.decomposition.master.coupling import merit_prices
from solver.decomposition.progress import Ending, Progress
from solver.decomposition.search.optimise import Start, optimise
from solver.decomposition.search.state import Aim, Clock
from solver.fleet import Fleet
from solver.inputs import Overrides
from solver.network.prices import NO_ROW_PRICES, GridPrices, RowPrices
from solver.plan.assemble import Dispatch, assemble, read_dispatch
from solver.plan.balance import rebalance
from solver.plan.instance import Instance, set_up
from solver.plan.next_day import lack_next_day_mw, with_next_day
from solver.plan.problem.series import Series
from solver.plan.result import Plan
from solver.plan.stretches import AT_ONCE_STEPS, KEPT_STEPS, overrides_after, state_after, view_from
from solver.state import State

_STRETCHES_SHARE = 0.85  # of the time; the rest is for the bound


@dataclass(frozen=True)
class Job:
    fleet: Fleet
    state: State
    series: Series
    overrides: Overrides
    gap: float
    threads: int
    progress: Callable[[Progress], None] | None

    def plan(self, clock: Clock, prices: Floats | None, lines: RowPrices | None = None) -> Plan:
        """`prices` to set out from are in $/MWh, with the rows of `row_prices`."""
        if len(self.series.demand_mw) > AT_ONCE_STEPS:
            return self._plan_in_stretches(clock)
        with self._set_up() as instance:
            coupling, problem = instance.coupling, instance.pricer.problem
            merit, typical = merit_prices(problem, coupling)
            start = (
                Start(merit, 0.1, 30)
                if prices is None
                else Start(coupling.by_step(prices[instance.kinds]), 0.02, 8, lines)
            )
            relaxation = Relaxation(instance.pricer, coupling, instance.allowed, typical)
            outcome = optimise(relaxation, start, Aim(self.gap), clock, self.progress)
            if outcome.ending == "time_limit":
                rebalance(problem, coupling, outcome)
            dispatch = read_dispatch(self.fleet, self.series, instance, outcome)
            return assemble(
                self.fleet,
                self.series,
                instance,
                dispatch,
                outcome.bound,
                outcome.prices,
                outcome.ending,
                outcome.grid_prices,
            )

    def keep_ready(self, plan: Plan, clock: Clock) -> Plan:
        """If need be, plans again with the next day added, and cuts that off. The bound and prices stay."""
        if not (lack := lack_next_day_mw(self.fleet, self.state, self.series, plan)):
            return plan
        lacking = f"unable to bring on {lack:.6g} MW that a repeat of its last day would need"
        if not clock.past(0.5):
            longer = replace(self, series=with_next_day(self.series), progress=None).plan(clock.rest(), None)
            with self._set_up() as instance:
                prices = instance.coupling.by_step(row_prices(self.fleet, plan)[instance.kinds])
                dispatch = Dispatch.of(self.fleet, longer, steps := len(plan.step_minutes))
                ready = assemble(
                    self.fleet,
                    self.series,
                    instance,
                    dispatch,
                    plan.objective.bound,
                    prices,
                    longer.stopped_by,
                    (plan.grid_prices[0], longer.grid_prices[1].first(steps))
                    if plan.grid_prices and longer.grid_prices
                    else None,
                )
            helps = lack_next_day_mw(self.fleet, self.state, self.series, ready) < lack
            if helps and _shortfall_mwh(ready) <= _shortfall_mwh(plan) + 1e-6:
                extra = ready.cost.total_usd - plan.cost.total_usd
                note = f"The cheapest plan left the fleet {lacking}; this one costs ${extra:,.2f} more"
                return replace(ready, warnings=(*ready.warnings, note))
        return replace(plan, warnings=(*plan.warnings, f"The plan leaves the fleet {lacking}"))

    def _set_up(self) -> closing[Instance]:
        return closing(set_up(self.fleet, self.state, self.series, self.overrides, self.threads))

    def _plan_in_stretches(self, clock: Clock) -> Plan:
        count, minutes = len(self.series.demand_mw), self.series.step_minutes
        parts: list[Dispatch] = []
        priced: list[list[GridPrices]] = []
        lines = NO_ROW_PRICES  # by step of the whole plan
        prices, job, first, late = (
            np.zeros((2 + len(self.series.required_mw), count)),
            replace(self, progress=None),
            0,
            False,
        )
        whole, reached = clock._replace(seconds=_STRETCHES_SHARE * clock.seconds), 0.0
        while first < count:
            if self.progress:
                self.progress(Progress("round", clock.elapsed, -np.inf, np.inf, first))
            view, firsts = view_from(self.series, first)
            last = len(firsts) == count - first
            kept, left = (
                len(firsts) if last else KEPT_STEPS,
                1 if last else ceil((count - first) / KEPT_STEPS) - 1,
            )
            # The gap is of all that the stretch sees, but is spent on what is kept. To aim far below what
            # the last stretch reached would waste the time.
            gap = max(self.gap * min(1.0, max(0.1, 3.0 * kept / (count - first))), min(reached / 2.0, 0.005))
            job = replace(job, series=view, gap=gap)
            own = whole.rest(min(1.0, 1.5 / left))._replace(effort=clock.effort * kept / count)
            plan = job.plan(own, prices[:, first + firsts] if first else None, lines.at(first + firsts))
            span, late = slice(first, first + kept), late or plan.stopped_by == "time_limit"
            parts.append(Dispatch.of(self.fleet, plan, kept))
            if plan.grid_prices:
                priced.append([kind.first(kept) for kind in plan.grid_prices])
                seen = np.repeat(np.arange(len(firsts)), np.diff(firsts, append=count - first))
                lines = plan.grid_prices[0].rows.at(np.append(np.full(first, -1), seen))
            prices[:, first:] = np.repeat(
                row_prices(self.fleet, plan), np.diff(firsts, append=count - first), axis=1
            )
            state = state_after(self.fleet, job.state, minutes[span], *parts[-1][:2])
            job = replace(job, state=state, overrides=overrides_after(job.overrides, minutes[span].sum()))
            first, reached = first + kept, plan.objective.gap
        with self._set_up() as instance:
            dispatch = Dispatch._make(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True))
            hull, marginal = map(GridPrices.joined, zip(*priced, strict=True)) if priced else (None, None)
            bound, proving, hull = _prove(instance, prices, hull, clock)
            ending: Ending = "time_limit" if late else "no_progress"
            plan = assemble(
                self.fleet,
                self.series,
                instance,
                dispatch,
                bound,
                proving,
                ending,
                (hull, marginal) if hull and marginal else None,
            )
        return replace(plan, stopped_by="gap") if plan.objective.gap <= self.gap else plan


def row_prices(fleet: Fleet, plan: Plan) -> Floats:
    """In $/MWh: a row for energy, one for the reserve without a name, and each product's own."""
    prices = np.array(
        (plan.grid_prices[0].energy if plan.grid_prices else plan.energy_price, plan.reserve_price)
    )
    if fleet.products is None or plan.reserves is None:
        return prices
    return np.vstack((prices, np.linalg.solve(fleet.products.counts.T, plan.reserves.price)))


def _prove(
    instance: Instance, prices: Floats, grid: GridPrices | None, clock: Clock
) -> tuple[float, Floats, GridPrices | None]:
    """A bound and its prices, from good ones in $/MWh, without the master LP."""
    coupling = instance.coupling
    typical = merit_prices(instance.pricer.problem, coupling)[1]
    relaxation = Relaxation(instance.pricer, coupling, instance.allowed, typical)
    centre = relaxation.subgradient_warm_start(
        coupling.by_step(prices[instance.kinds]), 0.01, 60, grid.rows if grid else None, clock.at(1.0)
    )
    return centre.bound, centre.prices[: len(coupling.rhs)], relaxation.grid_prices(centre) if grid else None


def _shortfall_mwh(plan: Plan) -> float:
    products = reserve_short_mw(plan.reserves).sum(0) if plan.reserves else 0.0
    mw = plan.unserved_mw + plan.surplus_mw + plan.reserve_short_mw + products
    return float((mw + (plan.grid.overload_mw if plan.grid else 0.0)) @ plan.step_minutes / 60.0)
