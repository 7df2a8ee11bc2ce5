"""The units whose schedules in a mix differ in their stages, and the ways to settle one."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.plan.master import Mix
from solver.plan.records import BIT_OF_STAGE, MAY_ON, STAGE_BITS, Permits, Pool

ACTIONS = np.uint8(255 - STAGE_BITS)


class Mixed(NamedTuple):
    unit: int
    patterns: Permits  # a row of stage bits for each pattern, the heaviest first
    weights: Floats
    costs: Floats  # of a schedule with each pattern

    def settled_as(self, k: int) -> Permits:
        """Pattern k, in the steps where the patterns differ."""
        return np.where(self.doubt() > 0.0, self.patterns[k] | ACTIONS, np.uint8(255))

    def rounded_up(self) -> Permits:
        """On wherever any pattern is, in the steps where the patterns differ."""
        return np.where(
            (self.doubt() > 0.0) & (self.patterns == MAY_ON).any(0), ACTIONS | MAY_ON, np.uint8(255)
        )

    def doubt(self) -> Floats:
        """By step, the weight that differs from the heaviest pattern."""
        return self.weights @ (self.patterns != self.patterns[0])


def mixed_units(pool: Pool, mix: Mix) -> list[Mixed]:
    owners = pool.owner[mix.rows]
    shared = np.bincount(owners)[owners] > 1
    rows, weights, owners = mix.rows[shared], mix.weights[shared], owners[shared]
    found: dict[int, dict[bytes, tuple[float, float]]] = {}
    columns = zip(
        owners.tolist(),
        BIT_OF_STAGE[pool.stage[rows]],
        weights.tolist(),
        pool.cost[rows].tolist(),
        strict=True,
    )
    for unit, bits, weight, cost in columns:
        patterns, pattern = found.setdefault(unit, {}), bits.tobytes()
        patterns[pattern] = (patterns.get(pattern, (0.0,))[0] + weight, cost)
    return [_mixed(unit, patterns) for unit, patterns in sorted(found.items()) if len(patterns) > 1]


def _mixed(unit: int, patterns: dict[bytes, tuple[float, float]]) -> Mixed:
    order = sorted(patterns, key=patterns.__getitem__, reverse=True)
    weights, costs = np.array([patterns[pattern] for pattern in order]).T
    return Mixed(unit, np.frombuffer(b"".join(order), np.uint8).reshape(len(order), -1), weights, costs)
