"""What the planner returns, and its defaults."""

from dataclasses import dataclass

from solver.arrays import Codes, Floats
from solver.decomposition.progress import Ending
from solver.network.prices import GridPrices
from solver.network.result import GridResult
from solver.results import Cost, Objective, Reserves, Status

DEFAULT_GAP = 0.0002
DEFAULT_TIME_LIMIT_SECONDS = 60.0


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
    grid: GridResult | None = None  # if it has a network
    grid_prices: tuple[GridPrices, GridPrices] | None = None  # the master LP's: convex-hull, and marginal
    marginal_price: Floats | None = None  # $/MWh with the commitments fixed, if it has a network
