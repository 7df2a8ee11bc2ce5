"""From a forecast to a plan: in one piece or in stretches, and again if the next day needs it."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from solver.arrays import Codes, Floats
from solver.fleet import Fleet
from solver.inputs import Overrides
from solver.plan.assemble import assemble, schedules_of
from solver.plan.instance import Instance, set_up
from solver.plan.next_day import lack_next_day_mw, with_next_day
from solver.plan.problem.series import Series
from solver.plan.result import Ending, Plan, Progress
from solver.plan.search.optimise import Outcome, optimise, prove
from solver.plan.search.state import Clock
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

    def plan(self, clock: Clock, prices: Floats | None) -> Plan:
        """`prices` to set out from have a row for energy and one for reserve, in $/MWh."""
        if len(self.series.demand_mw) > AT_ONCE_STEPS:
            return self._plan_in_stretches(clock)
        with self._set_up() as instance:
            return assemble(
                self.fleet, self.series, instance, optimise(instance, self.gap, clock, prices, self.progress)
            )

    def keep_ready(self, plan: Plan, clock: Clock) -> Plan:
        """If need be, plans again with the next day added, and cuts that off. The bound and prices stay."""
        if not (lack := lack_next_day_mw(self.fleet, self.state, self.series, plan)):
            return plan
        lacking = f"unable to bring on {lack:.6g} MW that a repeat of its last day would need"
        if not clock.past(0.5):
            longer = replace(self, series=with_next_day(self.series), progress=None).plan(clock.rest(), None)
            with self._set_up() as instance:
                prices = instance.coupling.by_step(_prices(plan))
                ready = self._assemble(
                    instance, longer.stage, longer.power_mw, plan.objective.bound, prices, longer.stopped_by
                )
            helps = lack_next_day_mw(self.fleet, self.state, self.series, ready) < lack
            if helps and _shortfall_mwh(ready) <= _shortfall_mwh(plan) + 1e-6:
                extra = ready.cost.total_usd - plan.cost.total_usd
                note = f"The cheapest plan left the fleet {lacking}; this one costs ${extra:,.2f} more"
                return replace(ready, warnings=(*ready.warnings, note))
        return replace(plan, warnings=(*plan.warnings, f"The plan leaves the fleet {lacking}"))

    def _set_up(self) -> closing[Instance]:
        return closing(set_up(self.fleet, self.state, self.series, self.overrides, self.threads))

    def _assemble(
        self, instance: Instance, stage: Codes, power: Floats, bound: float, prices: Floats, ending: Ending
    ) -> Plan:
        return assemble(
            self.fleet,
            self.series,
            instance,
            Outcome(schedules_of(instance, stage, power), bound, prices, ending),
        )

    def _plan_in_stretches(self, clock: Clock) -> Plan:
        count, minutes = len(self.series.demand_mw), self.series.step_minutes
        stage, power = np.zeros((len(self.fleet), count), np.int8), np.zeros((len(self.fleet), count))
        prices, job, first, late = np.zeros((2, count)), replace(self, progress=None), 0, False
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
            plan = job.plan(own, prices[:, first + firsts] if first else None)
            span, late = slice(first, first + kept), late or plan.stopped_by == "time_limit"
            stage[:, span], power[:, span] = plan.stage[:, :kept], plan.power_mw[:, :kept]
            prices[:, first:] = np.repeat(_prices(plan), np.diff(firsts, append=count - first), axis=1)
            state = state_after(self.fleet, job.state, minutes[span], stage[:, span], power[:, span])
            job = replace(job, state=state, overrides=overrides_after(job.overrides, minutes[span].sum()))
            first, reached = first + kept, plan.objective.gap
        with self._set_up() as instance:
            plan = self._assemble(
                instance,
                stage,
                power,
                *prove(instance, prices, clock),
                "time_limit" if late else "no_progress",
            )
        return replace(plan, stopped_by="gap") if plan.objective.gap <= self.gap else plan


def _prices(plan: Plan) -> Floats:
    return np.array((plan.energy_price, plan.reserve_price))


def _shortfall_mwh(plan: Plan) -> float:
    return float((plan.unserved_mw + plan.surplus_mw + plan.reserve_short_mw) @ plan.step_minutes / 60.0)
