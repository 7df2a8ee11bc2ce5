"""Blocks: owners in the master LP that act in one step, and have so few corners that all are listed at once.

Renewables at one bus that may give the same products are one block in each step. The largest loss that a row
must cover is another, and so is a DC link.
"""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.products import Products


class Blocks(NamedTuple):
    """A row for each corner, block by block."""

    block: Ints
    supply: Floats

    @property
    def size(self) -> int:
        return int(self.block[-1]) + 1 if len(self.block) else 0

    def joined(self, other: "Blocks") -> "Blocks":
        return Blocks(np.append(self.block, self.size + other.block), np.vstack((self.supply, other.supply)))


def group_renewables(eligible: Flags, bus: Ints | None) -> tuple[Flags, Ints]:
    """From the products that each renewable may give, those of each group, and each renewable's group."""
    if bus is not None:
        kinds, group = np.unique(np.vstack((eligible, bus)).T, axis=0, return_inverse=True)
        return kinds[:, :-1].astype(np.bool_), group.ravel()
    if not eligible.shape[1] or (eligible == eligible[:, :1]).all():
        return eligible[:, :1].T, np.zeros(eligible.shape[1], np.int64)
    kinds, group = np.unique(eligible.T, axis=0, return_inverse=True)
    return kinds, group.ravel()


def renewable_blocks(
    spare_mw: Floats, kinds: Flags, products: Products | None, services: int, curtailed_counts: bool
) -> Blocks:
    """Block g·T + t is group g in step t. It gives all that it can spare, or none of it, and may hold all of
    that as any one product which it could then deliver, or perhaps as the reserve without a name."""
    horizon = spare_mw.shape[1]
    parts = [(np.zeros(0, np.int64), np.zeros((0, services * horizon)))]
    for group, (spare, eligible) in enumerate(zip(spare_mw, kinds, strict=True)):
        corners = np.zeros((2 + eligible.sum(), services))
        corners[0, 0], corners[1, 1:2] = 1.0, curtailed_counts
        if products:
            corners[2:, 0] = ~products.up[eligible]
            corners[2:, 1 : 1 + len(eligible)] = products.counts.T[eligible]
        steps, kind = np.nonzero((spare > 0.0)[:, None] | (np.arange(len(corners)) == 0))
        supply = np.zeros((len(steps), services, horizon))
        supply[np.arange(len(steps)), :, steps] = spare[steps, None] * corners[kind]
        parts.append((group * horizon + steps, supply.reshape(len(steps), -1)))
    return Blocks._make(map(np.concatenate, zip(*parts, strict=True)))


def link_blocks(lost_mw: Floats, width: int) -> Blocks:
    """Block j·T + t is link j in step t. It sends nothing, or all that it can either way, at those losses."""
    _, links, horizon = lost_mw.shape
    supply, block = np.zeros((links * horizon, 3, width)), np.arange(links * horizon)
    supply[block, 1:, block % horizon] = -lost_mw.reshape(2, -1).T
    return Blocks(block.repeat(3), supply.reshape(-1, width))


def loss_blocks(rows: Ints, largest_mw: float, width: int) -> Blocks:
    """Each takes from its row a loss of between 0 and a little more than any unit."""
    supply = np.zeros((2 * len(rows), width))
    supply[2 * np.arange(len(rows)) + 1, rows] = -1.01 * largest_mw - 1.0
    return Blocks(np.arange(len(rows)).repeat(2), supply)
