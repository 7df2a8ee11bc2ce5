"""The fractional units, whose schedules in a mix differ in their stages, and the fixings that round one."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.decomposition.master.lp import Mix
from solver.decomposition.records import BIT_OF_STAGE, MAY_ON, STAGE_BITS, AllowedStates, Pool

NO_CHANGE = np.uint8(255)  # masks for allowed states
ACTIONS = np.uint8(255 - STAGE_BITS)


class Fractional(NamedTuple):
    unit: int
    patterns: AllowedStates  # a row of stage bits for each pattern, the heaviest first
    weights: Floats
    costs: Floats  # of a schedule with each pattern
    fractionality: Floats  # by step, the weight that differs from the heaviest pattern

    @property
    def fullest(self) -> int:
        return int(np.argmax((self.patterns == MAY_ON).sum(1)))

    def fixed_to(self, k: int) -> AllowedStates:
        return self.patterns[k] | ACTIONS

    def settled_as(self, k: int) -> AllowedStates:
        """Pattern k, in the steps where the patterns differ."""
        return np.where(self.fractionality > 0.0, self.fixed_to(k), NO_CHANGE)

    def rounded_up(self) -> AllowedStates:
        """On wherever only some patterns are; if there is no such step, the heaviest."""
        up = (self.fractionality > 0.0) & (self.patterns == MAY_ON).any(0)
        return np.where(up, ACTIONS | MAY_ON, NO_CHANGE) if up.any() else self.settled_as(0)


def fractional_units(pool: Pool, mix: Mix) -> list[Fractional]:
    owners = pool.owner[mix.rows]
    shared = np.bincount(owners)[owners] > 1
    rows, weights, owners = mix.rows[shared], mix.weights[shared].tolist(), owners[shared].tolist()
    found: dict[int, dict[bytes, tuple[float, float]]] = {}
    for unit, bits, weight, cost in zip(
        owners, BIT_OF_STAGE[pool.stage[rows]], weights, pool.cost[rows], strict=True
    ):
        patterns, pattern = found.setdefault(unit, {}), bits.tobytes()
        patterns[pattern] = (patterns.get(pattern, (0.0,))[0] + weight, cost)
    return [_mixed(unit, patterns) for unit, patterns in sorted(found.items()) if len(patterns) > 1]


def _mixed(unit: int, found: dict[bytes, tuple[float, float]]) -> Fractional:
    order = sorted(found, key=found.__getitem__, reverse=True)
    weights, costs = np.array([found[pattern] for pattern in order]).T
    patterns = np.frombuffer(b"".join(order), np.uint8).reshape(len(order), -1)
    return Fractional(unit, patterns, weights, costs, weights @ (patterns != patterns[0]))
