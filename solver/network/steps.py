"""The network through the steps of a plan: what is out or derated when, and the demand at each bus."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, Flags, Floats, Ints
from solver.inputs import DERATE, OUTAGE, Overrides
from solver.network.model import Network
from solver.network.outage_factors import outage_factors
from solver.network.prices import RowPrices
from solver.network.result import Derates
from solver.network.screen import NO_CONTINGENCY, Limits, Loading, screen
from solver.network.topology import Topology, some_names, topology_of


class Spell(NamedTuple):
    """Steps in a row that have the same branches out and the same limits."""

    steps: slice
    topology: Topology
    limits: Limits


def derates_of(network: Network, overrides: Overrides, begin: Floats) -> Derates:
    """One holds in every step that overlaps its window. `begin` has the steps' edges."""
    named = overrides.unit >= len(network.unit_bus)
    branch, kind = overrides.unit[named] - len(network.unit_bus), overrides.kind[named]
    if np.any(branch >= len(network.branch_position)) or np.any((kind != OUTAGE) & (kind != DERATE)):
        raise ValueError("an override must name a unit, or be an outage or derate of a line or link")
    first = np.searchsorted(begin[1:], overrides.start_minutes[named] + MINUTE_TOLERANCE, "right")
    end = np.searchsorted(begin[:-1], overrides.end_minutes[named] - MINUTE_TOLERANCE)
    mw = np.where(kind == OUTAGE, np.nan, overrides.mw[named])
    return Derates._make(column[first < end] for column in (branch, first, end, mw))


class Grid:
    def __init__(self, network: Network, derates: Derates, demand_mw: Floats, given_mw: Floats) -> None:
        """`given_mw` is the demand by bus, or has no rows."""
        self.network, self.derates, self.total_mw, self.given_mw = network, derates, demand_mw, given_mw
        self.demand_mw, self.horizon = network.by_bus(demand_mw, given_mw), len(demand_mw)
        edges = sorted({0, self.horizon, *derates.first.tolist(), *derates.end.tolist()})
        self.spells = [self._spell(steps) for steps in map(slice, edges, edges[1:])]
        self.spell_of = np.repeat(np.arange(len(self.spells)), np.diff(edges))
        self.islands = max(len(spell.topology.roots) for spell in self.spells)

    def _spell(self, steps: slice) -> Spell:
        lines, interfaces, (branch, first, end, mw) = (
            self.network.lines,
            self.network.interfaces,
            self.derates,
        )
        held = (first <= steps.start) & (steps.start < end) & (branch < len(lines.ids))
        limit, emergency = lines.limit_mw.copy(), lines.emergency_limit_mw.copy()
        for limits in (limit, emergency):
            np.fmin.at(limits, branch[held], mw[held])
        both = (np.append(limit, mw) for mw in (interfaces.limit_mw, interfaces.reverse_limit_mw))
        topology = topology_of(self.network, branch[held & np.isnan(mw)])
        return Spell(steps, topology, Limits._make((*both, emergency)))

    def topology(self, step: int) -> Topology:
        return self.spells[self.spell_of[step]].topology

    @cached_property
    def slack_shares(self) -> Floats:
        """By bus and step."""
        return np.hstack([s.topology.slack_shares(self.demand_mw[:, s.steps]) for s in self.spells])

    @cached_property
    def main_island(self) -> Ints:
        """By step, the one with the most demand."""
        sums = (s.topology.island_sums(self.demand_mw[:, s.steps]) for s in self.spells)
        return np.concatenate([mw.argmax(0) for mw in sums])

    def still_has(self, rows: RowPrices) -> Flags:
        """Which rows of an earlier solve are limits, or islands beside the main one, here too."""
        has = np.zeros(len(rows.step), np.bool_)
        for k, (_, topology, _) in enumerate(self.spells):
            own = np.flatnonzero((self.spell_of[rows.step] == k) & (rows.monitored >= 0))
            left_out = np.append(topology.splits | outage_factors(topology).singular, False)
            has[own] = np.isfinite(self.limit_mw(*rows.where(own)[:4])) & ~left_out[rows.contingency[own]]
            own = np.flatnonzero((self.spell_of[rows.step] == k) & (rows.monitored < 0))
            island = topology.island[root := -1 - rows.monitored[own]]
            has[own] = (topology.roots[island] == root) & (island != self.main_island[rows.step[own]])
        return has

    def link_limits_mw(self) -> Floats:
        """By direction, link and step."""
        links, lines = self.network.links, len(self.network.lines.ids)
        limits = np.multiply.outer(np.array((links.limit_mw, links.reverse_limit_mw)), np.ones(self.horizon))
        for branch, first, end, mw in zip(*self.derates, strict=True):
            if branch >= lines:
                own = limits[:, branch - lines, first:end]
                np.minimum(own, np.nan_to_num(mw), out=own)
        return limits

    def injection_mw(self, power_mw: Floats, link_mw: Floats) -> Floats:
        """By bus and step, with all the demand served."""
        buses, horizon = self.demand_mw.shape
        places = (horizon * self.network.unit_bus[:, None] + np.arange(horizon)).ravel()
        injection = np.bincount(places, power_mw.ravel(), buses * horizon).reshape(buses, -1) - self.demand_mw
        if len(link_mw):
            self.send(np.maximum(link_mw, 0.0), np.maximum(-link_mw, 0.0), injection)
        return injection

    def send(self, forward_mw: Floats, reverse_mw: Floats, injection_mw: Floats) -> None:
        """Adds the links' part to the injections."""
        links = self.network.links
        arriving = 1.0 - links.loss_share[:, None]
        np.add.at(injection_mw, links.from_bus, arriving * reverse_mw - forward_mw)
        np.add.at(injection_mw, links.to_bus, arriving * forward_mw - reverse_mw)

    def flows(self, injection_mw: Floats) -> Floats:
        """By monitored line or interface and step. Each island's demand takes up its imbalance."""
        parts = []
        for steps, topology, _ in self.spells:
            own, excess = injection_mw[:, steps], topology.island_sums(injection_mw[:, steps])
            excess = excess if len(excess) == 1 else excess[topology.island]
            parts.append(topology.flows(own - excess * self.slack_shares[:, steps]))
        return parts[0] if len(parts) == 1 else np.hstack(parts)

    def loading(self, flow_mw: Floats) -> Loading:
        parts = [screen(s.topology, s.limits, np.ascontiguousarray(flow_mw[:, s.steps])) for s in self.spells]
        return parts[0] if len(parts) == 1 else Loading._make(map(np.hstack, zip(*parts, strict=True)))

    def limit_mw(self, step: Ints, monitored: Ints, contingency: Ints, sign: Floats) -> Floats:
        mw = np.zeros(len(step))
        for k, (_, _, limits) in enumerate(self.spells):
            own = self.spell_of[step] == k
            mw[own] = np.where(sign[own] > 0.0, *(limit[monitored[own]] for limit in limits[:2]))
            own &= contingency != NO_CONTINGENCY
            mw[own] = limits.emergency_mw[monitored[own]]
        return mw

    def shift_factors(self, spell: int, monitored: Ints, contingency: Ints) -> tuple[Floats, Floats]:
        """For each pair: by bus its flow for a MW sent to the island's root, and its flow with none sent."""
        topology = self.spells[spell].topology
        sums = outage_factors(topology).after(topology, monitored, contingency)
        return topology.shift_factors(sums).T.copy(), sums @ topology.circulating_mw

    def against_demand(self, factors: Floats, step: int) -> Floats:
        """Shift factors by bus, with the MW sent to the island's demand and not to its root."""
        topology, shares = self.topology(step), self.slack_shares[:, step]
        if len(topology.roots) == 1:
            return factors - factors @ shares
        return factors - np.bincount(topology.island, factors * shares)[topology.island]

    def warnings(self) -> list[str]:
        ids, found = self.network.contingencies.ids, []
        topologies = [spell.topology for spell in self.spells]
        for why, masks in (
            ("split an island", [topology.splits for topology in topologies]),
            ("leave a singular network", [outage_factors(topology).singular for topology in topologies]),
        ):
            if len(left := np.flatnonzero(np.any(masks, axis=0))):
                found.append(
                    f"Contingencies that would {why} are left out: {some_names([ids[c] for c in left])}"
                )
        return found
