"""The master LP, solved again and again as columns come and go, against HiGHS on the same columns."""

import numpy as np
import pytest

from benchmarks.plan_milp import Model
from solver.decomposition.master.lp import Master
from solver.decomposition.responses import blank_schedules
from solver.plan.instance import set_up
from solver.plan.problem.series import complete
from tests.pattern_milp import least
from tests.plans import arrays, random_case


def naive_value(master, low, high):
    pool, coupling, lp = master.pool, master.coupling, Model()
    usable = np.flatnonzero((pool.owner >= 0) & (pool.owner < master.units) & (pool.barred == 0))
    columns = {k: lp.column(pool.cost[k]) for k in usable}
    for i in range(master.units):
        lp.row([(column, 1) for k, column in columns.items() if pool.owner[k] == i], 1, 1)
    for r, spare in enumerate(np.append(coupling.spare_mw, 0 * coupling.spare_mw)):
        slacks = [(lp.column(high[r]), 1), (lp.column(-low[r]), -1), (lp.column(0, 0, spare), 1)]
        lp.row(
            [*slacks, *((column, pool.supply[k, r]) for k, column in columns.items())], *[coupling.rhs[r]] * 2
        )
    return least(lp)


@pytest.mark.parametrize("seed", range(8))
def test_warm_solves_reach_the_optimum(seed):
    rng, count, steps = np.random.default_rng(seed), 8, 6
    fleet, state, forecast, overrides = arrays(*random_case(rng, "runtime", count, steps))
    instance = set_up(fleet, state, complete(fleet, forecast), overrides, 1)
    master, prices = Master(instance.pricer, instance.coupling), np.zeros(2 * steps)
    for attempt in range(12):
        schedules = blank_schedules(count, steps)
        # Few values make ties, and so degenerate pivots.
        schedules.supply[:] = (
            rng.integers(3, size=(count, 2 * steps)) * instance.pricer.problem.units["p_max"][:, None] / 2
        )
        schedules.cost[:] = rng.integers(4, size=count)
        master.add(np.arange(count), schedules)
        if attempt == 0:
            master.basis.key[:] = master.rows
            master.restart()
        master.pool.barred[master.basis.key[rng.integers(count)]] = attempt % 3 == 2
        master.basis.age[0] += 10**6 * (attempt % 4 == 3)  # has the basis inverted afresh
        low, high = np.sort(rng.normal(0, 0.05, (2, 2 * steps)), axis=0)
        mix = master.solve(low, high, 1e-10, prices)
        value = mix.cost + mix.short @ np.where(mix.short > 0, high, low)
        assert value == pytest.approx(naive_value(master, low, high), abs=1e-6)
        master.retire(4)
