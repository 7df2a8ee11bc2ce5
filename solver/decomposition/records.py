"""The records that the planner's kernels share.

Times are minutes from the plan's beginning. A duration has its tolerance taken off and is above 0, so that
"over" is a plain comparison and every stage takes a step. Prices are dollars for a MW through a whole step.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.arrays import MINUTE_TOLERANCE, Codes, Flags, Floats, Ints

Record = Any
Records = NDArray[Any]
AllowedStates = NDArray[np.uint8]

# What a unit may do in a step. With CUT, an outage ends its run there, whatever its own rules. With
# NO_AWARD it is under an order, and holds no reserve product.
MAY_OFF, MAY_ON, MAY_PASS, MAY_LAND, MAY_START, MAY_STOP, CUT, NO_AWARD = 1, 2, 4, 8, 16, 32, 64, 128
STAGE_BITS = MAY_OFF | MAY_ON | MAY_PASS | MAY_LAND
ANYTHING = STAGE_BITS | MAY_START | MAY_STOP

# The step of `ramping_down` that reaches 0 is a stage of its own here. Otherwise a way down that the end of
# the plan cuts short would look like one that is over, and the mean of the two is no schedule.
LANDING = 5
BIT_OF_STAGE = np.array([MAY_OFF, MAY_PASS, MAY_PASS, MAY_ON, MAY_PASS, MAY_LAND], np.uint8)


def _record(floats: str, integers: str = "") -> np.dtype:
    return np.dtype([(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()])


# From `mw` to the next piece, a convex function is usd + slope·x + curvature·x², x MW further on.
PIECE = _record("mw usd slope curvature")

START = _record("after cost prepare rise")  # `rise` is the length of ramping_up

# The unit is free from step `origin` on. By then it has been on (at `origin_mw`), or off, from time `since`.
# f(P) ≥ least_price·P throughout its range. With a `period`, its starts are timed in whole periods and not in
# whole steps, and a step's output is that of its last period.
UNIT = _record(
    "p_min p_max up_rate down_rate start_limit stop_limit min_up min_down max_starts stop_cost"
    " trajectory_price since origin_mw least_price least_start period",
    "trajectory origin origin_on unramped limits piece piece_end start start_end earlier earlier_end",
)

# What limits a unit's awards, in any model: its rates, and while it is off, its preparation and its reach.
HOLDER = _record("p_min up_rate down_rate prepare offline_mw")

PRODUCT = _record("response", "up offline")

# Room for one unit's awards in one step. `order` lists the products by falling price.
CLAIM = _record("price mw ramp", "order")

# Each MW of a unit that is on, above `mw`, overloads a line by `slope` MW whatever the others do. That costs
# `usd`; or `net`, after what the cuts of the `group` (the line and the step) charge for the same overload.
KINK = _record("mw slope usd net", "step group")

# One unit's view of a step. `cap` limits output plus reserve, and `last_cap` does so before a stop. The
# fields from `middle` on are the bounds of `pricing.cost_to_go`. `no_on` is the first step from here
# in which the unit may not be on, and so on; a run that begins here may end with step `may_end`. Its cost
# curve, net of what awards earn, is `costs[piece:piece_end]`. `idle` is what it could earn by staying off.
STEP = _record(
    "begin minutes hours energy reserve up down low cap last_cap last_high idle up_price down_price"
    " middle last rest on stop off first",
    "allowed no_off no_on no_pass may_end fall fall_end arrival piece piece_end",
)

# A start of one kind in one step: its worth up to step `on`, the bound with all that follows, the least such
# bound from here on, and the first step in which a unit that goes off here has that kind of start.
RISE = _record("value bound least", "on ready")

# A stop from between `low` and `high` MW is worth value + slope·MW, up to step `off`.
FALL = _record("low high value slope", "off")

# A run of the unit: it starts in step `start` and is on from `on`. The run before it (`parent`) stopped in
# step `stop` from `last_mw`, and was off from `off`.
RUN = _record("value time last_mw", "parent stop off start on kind trail next")

# A run that is still going, with its value by present output in `curves[slot, :size]`.
LABEL = _record("least estimate", "run slot size may_end trail")

# The best output of the step before, were there no ramp limits to this one.
TRAIL = _record("mw", "previous")

# Only values below `limit` are sought; `floor` is the least estimate among those that were passed over.
TALLY = _record("limit floor", "runs trails labels best blocked by_history")


class Reserve(NamedTuple):
    """The reserve products. With none, a plan's one kind of reserve is what a unit can add within a step."""

    products: Records
    counts: Floats  # [p, q] is 1 if an award of q counts toward p
    eligible: Flags  # by unit and product
    holders: Records


class Tail(NamedTuple):
    """Last steps that have no coupling rows: fixed prices value what the units do in them."""

    allowed: AllowedStates
    prices: Floats  # by service and step
    premium: Floats  # by unit and step: added to the price of energy


class Cuts(NamedTuple):
    """The coupling rows that were added when they were found to be broken.

    A schedule's entry in cut r is factors[its owner, r]·(supply[first[r]] + supply[second[r]]), plus the
    overload that it has paid for itself at a kink of the cut's group.
    """

    first: Ints
    second: Ints  # -1 for none
    group: Ints  # -1 if no unit has a kink in it
    factors: Floats  # by site and cut, with room for more of both
    kinks: Records  # by unit, then by step
    kink_at: Ints  # unit i has `kinks[kink_at[i]:kink_at[i + 1]]`; empty if no unit has any


class Problem(NamedTuple):
    """The thermal units over the steps."""

    units: Records
    pieces: Records
    starts: Records
    earlier_starts: Floats  # their times; each unit's latest first
    begin: Floats  # of each step, and then the end
    low_mw: Floats  # row `unit.limits`, by step: what overrides leave of its range
    high_mw: Floats
    reserve: Reserve
    tail: Tail


class Work(NamedTuple):
    """Room for pricing one unit at a time."""

    steps: Records
    rises: Records
    falls: Records
    runs: Records
    labels: Records
    trail: Records
    curves: Records
    tally: Records
    costs: Records


class Draft(NamedTuple):
    """Room for one unit's prices, awards and schedule, the tail included."""

    prices: Floats  # by service and step
    claims: Records
    stage: Codes
    supply: Floats


class Schedules(NamedTuple):
    """A row for each schedule. Steps before the unit's origin are blank.

    A schedule supplies *services*: its output, and then what counts toward each kind of reserve.
    """

    stage: Codes
    supply: Floats  # the first service in each step, then the second, and so on
    cost: Floats


class Pool(NamedTuple):
    """The schedules found so far, as the columns of the master LP."""

    stage: Codes
    supply: Floats
    cost: Floats
    owner: Ints  # -1 for an empty row
    site: Ints  # its owner; or a row of `Cuts.factors` that has its entries as they are; or -1 for a ray
    idle: Ints  # solves since it was last in use
    barred: Codes  # the present fixings rule it out
    next: Ints  # of the same owner, or -1
    first: Ints  # by owner
    serial: Ints  # tells apart the schedules that a row has held
    # Its difference from the schedule with serial `base`: `size` entries, their squared length, the cost.
    base: Ints
    size: Ints
    row: NDArray[np.uint16]
    entry: Floats
    square: Floats
    extra: Floats


class Basis(NamedTuple):
    """Each owner has a key column, which takes the weight that its other basic columns leave."""

    key: Ints
    left: Floats  # the key's weight
    column: Ints
    weight: Floats
    inverse: Floats  # transposed
    age: Ints  # one entry: pivots since `inverse` was made afresh


_NONE = np.zeros(0, np.int64)
NO_CUTS = Cuts(_NONE, _NONE, _NONE, np.zeros((0, 0)), np.zeros(0, KINK), _NONE)
NO_TAIL = Tail(np.zeros((0, 0), np.uint8), np.zeros((0, 0)), np.zeros((0, 0)))


def duration(minutes: np.ndarray) -> np.ndarray:
    """Minutes as the records hold them: less the tolerance, and above 0."""
    return np.maximum(minutes - MINUTE_TOLERANCE, 1e-9)
