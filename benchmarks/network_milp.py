"""A plan on a network as a tight MILP for HiGHS, whose line limits are added when they are broken.

Limits are rows of shift factors, found first on the relaxation and then on each whole solution, which starts
the next solve. Shortfalls and overloads have the planner's penalties. The network must be one island with no
links. Only HiGHS's own time is counted, not the flows or the screening.
"""

import time
from math import inf
from typing import NamedTuple

import highspy
import numpy as np

from benchmarks.plan_milp import Document, Model, TightUnit
from solver.check.network.model import Network
from solver.check.network.power_flow import PowerFlow

ROWS_A_STEP = 5  # added in one round: more make longer solves, and fewer make more of them
SMALLEST_FACTOR = 1e-6
TOLERANCE_MW = 0.01


class Outcome(NamedTuple):
    seconds: float
    value: float | None  # None if it ran out of time


class LazyMilp:
    def __init__(self, fleet: Document, forecast: Document) -> None:
        self.network = network = Network(fleet["network"], fleet["units"])
        self.grid, self.model = PowerFlow(network, network.in_service), Model()
        if self.grid.island_count > 1 or network.links or network.interface_terms or forecast["available"]:
            raise ValueError("the MILP knows no islands, links, interfaces or renewables")
        settings, minutes, count = fleet["settings"], forecast["step_minutes"], len(forecast["demand_mw"])
        self.demand = network.read_demand(forecast["bus_demand"], count)
        self.shares = self.grid.shares(self.demand)
        unserved, surplus, short, self.overload_usd = (
            settings[f"{name}_usd_per_mwh"] * minutes / 60
            for name in ("unserved", "surplus", "peak", "overload")
        )
        column, row = self.model.column, self.model.row
        units = [TightUnit(self.model, unit, settings["model"], minutes, count) for unit in fleet["units"]]
        self.whole = np.array([k for unit in units for k in unit.on], np.int32)
        self.surplus = [column(surplus) for _ in range(count)]
        self.supply = np.full(
            self.demand.shape, -1
        )  # the column of a bus's output and unserved demand, if any
        for b, t in np.argwhere(self.demand > 0).tolist():
            self.supply[b, t] = column(unserved, 0, self.demand[b, t])
        for b in np.unique(network.unit_bus).tolist():
            own = [units[i] for i in np.flatnonzero(network.unit_bus == b)]
            for t, shed in enumerate(self.supply[b].tolist()):
                self.supply[b, t] = total = column()
                output = [term for unit in own for term in ((unit.above[t], 1.0), (unit.on[t], unit.p_min))]
                row([*output, *[(shed, 1.0)] * (shed >= 0), (total, -1.0)], 0, 0)
        for t, mw in enumerate(self.demand.sum(axis=0).tolist()):
            row([*((k, 1.0) for k in self.supply[:, t].tolist() if k >= 0), (self.surplus[t], -1.0)], mw, mw)
            row(
                [*((unit.reserve[t], 1.0) for unit in units), (column(short), 1.0)], forecast["reserve_mw"][t]
            )
        self.excess: dict[tuple[int, int], int] = {}  # the column, by line and step
        self.added: set[tuple[int, int, str | None]] = set()
        self.circulating = self.grid.flows(np.zeros((len(network.buses), 1)))[:, 0]

    def solve(self, gap: float, seconds: float) -> Outcome:
        spent, relaxed = 0.0, True
        highs = self.model.load(solve_relaxation=True, time_limit=seconds)
        while True:
            began = time.perf_counter()
            highs.run()
            spent += time.perf_counter() - began
            if (status := highs.getModelStatus()) == highspy.HighsModelStatus.kTimeLimit or spent >= seconds:
                return Outcome(spent, None)
            if status != highspy.HighsModelStatus.kOptimal:
                raise RuntimeError(f"HiGHS ended with {status}")
            solution = np.array(highs.getSolution().col_value)
            broken = self._add_broken_limits(solution)
            if not broken and not relaxed:
                return Outcome(spent, highs.getInfo().objective_function_value)
            if broken and relaxed:
                self._pass_additions(highs)
                continue
            highs = self.model.load(mip_rel_gap=gap, time_limit=seconds - spent)
            if not relaxed:
                highs.setSolution(len(self.whole), self.whole, solution[self.whole].round())
            relaxed = False

    def _pass_additions(self, highs: highspy.Highs) -> None:
        """In place, so that the simplex method keeps its basis."""
        model = self.model
        for cost, low, high, _ in model.columns[highs.getNumCol() :]:
            highs.addCol(cost, low, high, 0, np.zeros(0, np.int32), np.zeros(0))
        for r in range(highs.getNumRow(), len(model.bounds)):
            own = slice(model.at[r], model.at[r + 1])
            index, value = np.array(model.index[own], np.int32), np.array(model.value[own])
            highs.addRow(*model.bounds[r], len(index), index, value)

    def _add_broken_limits(self, solution: np.ndarray) -> bool:
        """In each step the worst lines' worst cases, beyond the excess that is paid for."""
        network, count = self.network, len(self.added)
        supply = np.where(self.supply >= 0, solution[self.supply], 0.0)
        flow = self.grid.flows(supply - self.demand - self.shares * solution[self.surplus])
        before = np.abs(flow) - network.limits_mw[0, :, None]
        after, cause = self.grid.worst_contingencies(flow, network.emergency_mw)
        unpaid = np.maximum(before, after)
        for place, k in self.excess.items():
            unpaid[place] -= solution[k]
        for t in range(flow.shape[1]):
            lines = np.argsort(-unpaid[:, t])[: np.count_nonzero(unpaid[:, t] > TOLERANCE_MW)].tolist()
            cases = [(k, t, cause[k, t] if after[k, t] > before[k, t] else None) for k in lines]
            for case in [case for case in cases if case not in self.added][:ROWS_A_STEP]:
                self._add_limit(*case)
        return len(self.added) > count

    def _add_limit(self, line: int, t: int, contingency: str | None) -> None:
        self.added.add((line, t, contingency))
        weights = self.grid.weights(line, contingency)
        assert weights is not None
        factors = self.grid.shift_factors(weights)
        factors -= np.median(factors)  # the injections add up to 0, and this makes most factors small
        kept = (np.abs(factors) > SMALLEST_FACTOR) & (self.supply[:, t] >= 0)
        terms = [*zip(self.supply[kept, t].tolist(), factors[kept].tolist(), strict=True)]
        terms.append((self.surplus[t], -factors @ self.shares[:, t]))
        fixed = weights @ self.circulating - factors @ self.demand[:, t]
        limit = self.network.limits_mw[0, line] if contingency is None else self.network.emergency_mw[line]
        if (line, t) not in self.excess:
            self.excess[line, t] = self.model.column(self.overload_usd)
        flow, excess = self.model.column(0, -inf, inf), self.excess[line, t]
        self.model.row([*terms, (flow, -1.0)], -fixed, -fixed)
        self.model.row([(flow, 1.0), (excess, -1.0)], high=limit)
        self.model.row([(flow, 1.0), (excess, 1.0)], low=-limit)
