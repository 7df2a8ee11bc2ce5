"""What column generation needs of a pricer, whatever a unit's own problem is."""

from typing import NamedTuple, Protocol

import numpy as np

from solver.arrays import Floats, Ints
from solver.decomposition.records import AllowedStates, Cuts, Schedules


class BestResponses(NamedTuple):
    """By unit. A value is cost less revenue."""

    known: Floats  # of a schedule that is already at hand, or infinite
    value: Floats  # of a better one in `found`, or else `known`
    bound: Floats  # no schedule has a lower value
    found: Schedules


class Oracle(Protocol):
    responses: BestResponses
    origins: Ints  # the first step in which each unit has a choice
    size_mw: Floats
    cost_bound: Floats  # no schedule of a unit costs, or earns, more than this

    def price(
        self, which: Ints, allowed: AllowedStates, prices: Floats, margin: float, cuts: Cuts
    ) -> BestResponses:
        """Seeks schedules that beat `responses.known` by more than the margin."""


def blank_schedules(count: int, horizon: int, services: int = 2) -> Schedules:
    return Schedules(
        np.zeros((count, horizon), np.int8), np.zeros((count, services * horizon)), np.zeros(count)
    )


def blank_responses(count: int, horizon: int, services: int) -> BestResponses:
    found = blank_schedules(count, horizon, services)
    return BestResponses(np.zeros(count), np.zeros(count), np.zeros(count), found)
