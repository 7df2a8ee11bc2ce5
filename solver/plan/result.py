"""What the planner returns, and its defaults."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from solver.arrays import Codes, Floats
from solver.results import Cost, Objective, Reserves, Status

DEFAULT_GAP = 0.0002
DEFAULT_TIME_LIMIT_SECONDS = 60.0

Phase = Literal["price", "relax", "round", "improve"]
Ending = Literal["gap", "time_limit", "no_progress"]


@dataclass(frozen=True, eq=False)
class Plan:
    """Arrays have one entry for each step, or a row for each unit and a column for each step."""

    status: Status
    cost: Cost
    objective: Objective  # in dollars: the cost, and the penalties of any shortfall
    step_minutes: Floats
    energy_price: Floats  # $/MWh
    reserve_price: Floats  # $/MWh
    reserve_required_mw: Floats
    unserved_mw: Floats
    surplus_mw: Floats
    reserve_short_mw: Floats
    stage: Codes
    power_mw: Floats
    reserve_mw: Floats
    warnings: tuple[str, ...]
    stopped_by: Ending
    solve_ms: float
    reserves: Reserves | None = None  # if the fleet has products


class Progress(NamedTuple):
    phase: Phase
    seconds: float
    bound: float  # minus infinity until there is one
    value: float  # of the best plan so far; infinite until there is one
    steps_done: int = 0  # of a plan that is made a stretch at a time
