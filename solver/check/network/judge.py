"""The network's rules, over the steps of a plan or in one period."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from solver.check.network.constraints import judge_constraints, recompute
from solver.check.network.model import Document, Network
from solver.check.network.power_flow import PowerFlow
from solver.check.network.prices import judge_prices
from solver.check.network.reported import Reported
from solver.check.network.spell import OVERLOAD_TOLERANCE_MW, Spell, ratings


class Judged(NamedTuple):
    broken: list[tuple[int, str, str]]  # the step from 0, the rule, and what is wrong
    unserved_mw: np.ndarray  # by step, as are the rest
    surplus_mw: np.ndarray
    overload_mw: np.ndarray
    overload_slack_mw: np.ndarray  # each of its terms may have been rounded, or too small to count
    worst: list[str]  # the largest of its terms, in words


class NetworkJudge:
    """It keeps the last factorisation, for the next period."""

    def __init__(self, network: Network, unserved_usd_per_mwh: float) -> None:
        self.network, self._unserved_usd = network, unserved_usd_per_mwh
        self._grid: PowerFlow | None = None

    def judge(
        self,
        demand_mw: np.ndarray,
        power_mw: np.ndarray,
        overrides: Sequence[tuple[Document, Sequence[bool]]],
        answer: Document,
        tolerance_mw: float,
    ) -> Judged:
        """From demand by bus and outputs by unit. Each override comes with whether it holds in each step."""
        count = demand_mw.shape[1]
        said, alike = Reported(self.network, answer, count), defaultdict(list)
        for t in range(count):
            alike[tuple(k for k, (_, held) in enumerate(overrides) if held[t])].append(t)
        broken, sums, worst = [], np.zeros((4, count)), [""] * count
        for holding, steps in alike.items():
            rated = ratings(self.network, (overrides[k][0] for k in holding))
            if self._grid is None or not np.array_equal(self._grid.live, rated.live):
                self._grid = PowerFlow(self.network, rated.live)
            spell = Spell(self._grid, rated, np.array(steps), demand_mw, power_mw, said, tolerance_mw)
            listed = recompute(spell)
            found = chain(
                spell.judge_injections(),
                judge_constraints(spell, listed),
                judge_prices(spell, listed, self._unserved_usd, tolerance_mw),
            )
            broken += [(steps[t], rule, detail) for t, rule, detail in found]
            parts = spell.unserved_mw, np.maximum(spell.surplus_mw, 0.0), spell.excess_mw, spell.excess_mw > 0
            sums[:, steps] = [part.sum(axis=0) for part in parts]
            for t in np.flatnonzero(spell.excess_mw.any(axis=0)).tolist():
                worst[steps[t]] = spell.overload(int(spell.excess_mw[:, t].argmax()), t)
        slack = tolerance_mw + sums[3] * (tolerance_mw + OVERLOAD_TOLERANCE_MW)
        return Judged(sorted(broken), sums[0], sums[1], sums[2], slack, worst)
