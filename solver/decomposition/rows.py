"""Builds the coupling rows, and reads the renewables' part of a solution back."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints
from solver.decomposition.master.blocks import group_renewables, loss_blocks, renewable_blocks
from solver.decomposition.master.coupling import CouplingRows, Cover
from solver.fleet import Fleet
from solver.products import Products


class Requirement(NamedTuple):
    """A service beside energy."""

    mw: Floats  # by step
    penalty_usd_per_mwh: float
    covers_unit: bool = False  # it holds without any one unit's part in it
    covers_output: bool = False  # and makes up for that unit's output too


class Renewables(NamedTuple):
    least_mw: Floats  # by renewable and step, under the overrides
    most_mw: Floats
    group: Ints

    def part_of(self, blocks: Floats, services: int) -> Floats:
        """From the blocks' supply, each renewable's by service and step, beyond its least output."""
        spare, horizon = self.most_mw - self.least_mw, self.least_mw.shape[1]
        total, steps = self.spare_mw(), np.arange(horizon)
        own = blocks[: total.size].reshape(len(total), horizon, services, horizon)
        by_group = own[:, steps, :, steps].transpose(1, 2, 0)
        return by_group[self.group] * (spare / np.where(total > 0.0, total, 1.0)[self.group])[:, None]

    def spare_mw(self) -> Floats:
        """By group and step."""
        member = np.arange(self.group.max(initial=-1) + 1)[:, None] == self.group
        return member @ (self.most_mw - self.least_mw)


def product_requirements(products: Products, required_mw: Floats) -> list[Requirement]:
    columns = required_mw, products.shortfall_usd_per_mwh, products.cover_largest_unit
    return [Requirement(mw, usd, cover, cover) for mw, usd, cover in zip(*columns, strict=True)]


def couple(
    fleet: Fleet,
    products: Products | None,
    hours: Floats,
    demand_mw: Floats,
    availability: tuple[Floats, Floats],
    requirements: list[Requirement],
    forced_mw: Floats,
    running_mw: Floats,
    curtailed_counts: bool = False,
) -> tuple[CouplingRows, Renewables]:
    """The products' requirements come first. By thermal unit, `forced_mw` is its output in each step before
    its origin, and `running_mw` how large a loss it is likely to be."""
    horizon, services, settings = len(hours), 1 + len(requirements), fleet.settings
    eligible = (
        products.eligible[:, fleet.renewables] if products else np.zeros((0, len(fleet.renewables)), np.bool_)
    )
    kinds, group = group_renewables(
        eligible, fleet.network.unit_bus[fleet.renewables] if fleet.network else None
    )
    renewables = Renewables(*availability, group)
    spare = renewables.spare_mw()
    blocks = renewable_blocks(spare, kinds, products, services, curtailed_counts)
    covered = np.flatnonzero(np.repeat([False, *(need.covers_unit for need in requirements)], horizon))
    with_output = np.repeat([False, *(need.covers_output for need in requirements)], horizon)[covered]
    cover = Cover(
        covered,
        np.where(with_output, covered % horizon, -1),
        blocks.size + np.arange(len(covered)),
        forced_mw[:, covered % horizon] * with_output,
        int(np.argmax(running_mw)) if len(running_mw) else -1,
    )
    if len(covered):
        blocks = blocks.joined(loss_blocks(covered, fleet.units.p_max_mw.max(), services * horizon))
    energy = demand_mw - renewables.least_mw.sum(0) - forced_mw.sum(0)
    penalties = [settings.unserved_usd_per_mwh, *(need.penalty_usd_per_mwh for need in requirements)]
    coupling = CouplingRows(
        rhs=np.concatenate((energy, *(need.mw for need in requirements))),
        spare_mw=spare.sum(0),
        hours=np.tile(hours, services),
        lowest=np.append(-settings.surplus_usd_per_mwh * hours, np.zeros(len(requirements) * horizon)),
        highest=np.outer(penalties, hours).ravel(),
        sunk_usd=0.0,
        blocks=blocks,
        cover=cover,
    )
    return coupling, renewables
