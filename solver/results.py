"""What the solvers return."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from solver.arrays import Codes, Floats, Ints
from solver.network.result import GridResult
from solver.state import State

Status = Literal["ok", "degraded"]

NO_ACTION, START, STOP = range(3)
ACTIONS = (None, "start", "stop")

# Stored answers hold these codes: add to the end, never reorder.
HOLDS = (
    None,
    "must_run",
    "min_up",
    "min_down",
    "max_starts",
    "ramp_down",
    "stop_limit",
    "trajectory",
    "outage",
    "must_off",
    "fixed_output",
)
(
    FREE,
    BY_MUST_RUN,
    BY_MIN_UP,
    BY_MIN_DOWN,
    BY_MAX_STARTS,
    BY_RAMP_DOWN,
    BY_STOP_LIMIT,
    BY_TRAJECTORY,
    BY_OUTAGE,
    BY_MUST_OFF,
    BY_FIXED_OUTPUT,
) = range(len(HOLDS))


class Cost(NamedTuple):
    """Real money."""

    total_usd: float
    running_usd: float
    start_usd: float
    stop_usd: float


class Objective(NamedTuple):
    value: float
    bound: float  # proven: no answer has a lower value
    gap: float  # (value - bound) / |value|


class Shortfall(NamedTuple):
    unserved_mw: float
    surplus_mw: float
    peak_mw: float
    trough_mw: float


class Prices(NamedTuple):
    """The relaxation's prices, in $/MW per hour: λ, μ and ν."""

    energy: float
    peak: float
    trough: float


class Reserves(NamedTuple):
    """By product. In a plan each array has a last axis of steps."""

    required_mw: Floats  # with the output of the unit whose loss would be the worst, if that is covered
    held_mw: Floats  # the awards that count toward it, less that unit's own
    price: Floats  # $/MWh of an award
    award_mw: Floats  # by product and unit


class Outlook(NamedTuple):
    """What a near-term plan expects after the period that binds. Times are from that period's beginning."""

    end_minutes: Floats  # of each interval; the first begins as the period ends
    demand_mw: Floats  # this and the rest are for the interval's last period
    price: Floats
    unserved_mw: Floats
    surplus_mw: Floats
    reserve_short_mw: Floats  # over all kinds of reserve
    start_unit: Ints  # the starts to come, by time
    start_minutes: Floats


@dataclass(frozen=True, eq=False)
class Answer:
    """One period. The units' stages and outputs are those of `state`, which the next period starts from."""

    status: Status
    prices: Prices
    cost: Cost
    objective: Objective
    shortfall: Shortfall
    peak_margin_mw: float  # negative when the rule is broken
    trough_margin_mw: float | None  # None where the model has no trough rule
    warnings: tuple[str, ...]
    solve_ms: float
    state: State
    action: Codes  # into ACTIONS
    held_by: Codes  # into HOLDS
    reduced_cost: Floats  # $/h at `prices` of being in rather than out, switching included; 0 if held
    steered: bool = False  # it is the first step of a near-term plan
    reserves: Reserves | None = None  # if the fleet has products
    outlook: Outlook | None = None  # if it is steered
    grid: GridResult | None = None  # if the fleet has a network
    marginal_price: float | None = None  # $/MWh with the commitments fixed, if the fleet has a network
