"""What the checker is told about a period. Arrays are in the order of the fleet's units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

STATES = ("off", "preparing", "ramping_up", "on", "ramping_down")
OFF, PREPARING, RAMPING_UP, ON, RAMPING_DOWN = range(5)
ACTIONS = (None, "start", "stop")
START, STOP = 1, 2

MINUTE_TOLERANCE = 1e-6
MW_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Asked:
    """A request. The peak and trough rules are judged only if their extremes are given."""

    demand_mw: float
    max_72h_mw: float | None = None
    min_72h_mw: float | None = None
    sigma_mw: float = 0.0
    available_min_mw: np.ndarray | None = None  # one entry for each renewable
    available_max_mw: np.ndarray | None = None
    start: datetime | None = None  # None: the next period
    telemetry: Sequence[Mapping[str, Any]] = ()
    reserves_mw: np.ndarray | None = None  # the amount of each product; NaN or None: the fleet's
    reserve_mw: float | None = None  # the forecast's reserve without a name, in this period
    implied: bool = False  # guessed from the answer, whose needs of reserve are then believed
    realign: bool = False  # `start` may lie between two periods, and sets the grid from then on
    bus_demand_mw: np.ndarray | None = None  # in the order of the network's buses; None: by load share


@dataclass(frozen=True, eq=False)
class Answered:
    """An answer. Whatever is left out is not judged."""

    state: np.ndarray  # into STATES
    power_mw: np.ndarray
    action: np.ndarray | None = None  # into ACTIONS
    status: str | None = None
    cost: Mapping[str, float | None] = field(default_factory=dict)
    shortfall: Mapping[str, float | None] = field(default_factory=dict)
    objective: Mapping[str, float | None] = field(default_factory=dict)
    steered: bool = False
    award_mw: np.ndarray | None = None  # by product and unit
    required_mw: np.ndarray | None = None  # by product, as are the next two
    held_mw: np.ndarray | None = None
    reserve_price_usd_per_mwh: np.ndarray | None = None
    # It may come from the first release, whose trough rule did not count curtailment, and whose steered
    # periods had needs that only their plan knew.
    legacy: bool = True
    # The JSON's `buses`, `links`, `constraints` and two top-level prices. The links' flows are needed.
    network: Mapping[str, Any] | None = None


def as_time(value: str | datetime) -> datetime:
    time = datetime.fromisoformat(value) if isinstance(value, str) else value
    if time.tzinfo is None:
        raise ValueError(f"The time {value} has no offset.")
    return time
