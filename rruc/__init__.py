"""The library: read a fleet, commit periods, make plans, replay and check. See docs/library.md."""

from app.errors import Fault, InputError
from app.fleets.arrays import to_arrays
from app.fleets.demo import demo_fleet
from app.fleets.rules import parse_fleet
from app.formats import FleetOptions, SeriesOptions, export_fleet, read_fleet, read_series
from app.replay.options import ReplayOptions
from app.replay.run import Replay
from solver.check import check_periods, check_plan
from solver.inputs import Demand, Forecast, Overrides, Telemetry
from solver.period import solve_period
from solver.plan import solve_plan
from solver.results import ACTIONS, HOLDS
from solver.state import STAGES
from solver.steer import is_stale, make_guide, solve_steered
from solver.telemetry import observe
from solver.transition import skip_periods

__all__ = [
    "ACTIONS", "HOLDS", "STAGES", "Demand", "Fault", "FleetOptions", "Forecast", "InputError", "Overrides",
    "Replay", "ReplayOptions", "SeriesOptions", "Telemetry", "check_periods", "check_plan", "demo_fleet",
    "export_fleet", "is_stale", "make_guide", "observe", "parse_fleet", "read_fleet", "read_series",
    "skip_periods", "solve_period", "solve_plan", "solve_steered", "to_arrays",
]  # fmt: skip
