"""The library: read a fleet, commit periods, make plans, replay and check. See docs/library.md.

A name is imported when it is first used, so that the command and the server start without the compiler.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rruc.shadowing import shadowing

if _reason := shadowing("solver"):
    raise ImportError(_reason)

if TYPE_CHECKING:
    from rruc.demo import demo_fleet
    from rruc.errors import Fault, InputError
    from rruc.formats import FleetOptions, SeriesOptions, content_of, export_fleet, read_fleet, read_series
    from rruc.replay.options import Departure, ReplayOptions, Trip
    from rruc.replay.run import Replay
    from rruc.schema.fleet_arrays import to_arrays
    from rruc.schema.fleet_rules import parse_fleet
    from rruc.schema.network_document import flows_document, network_document
    from solver.check import check_periods, check_plan
    from solver.inputs import Demand, Forecast, Overrides, Telemetry
    from solver.network.state import bus_state, line_state
    from solver.period import solve_period
    from solver.plan import solve_plan
    from solver.results import ACTIONS, HOLDS
    from solver.state import STAGES
    from solver.steer import is_stale, make_guide, solve_steered
    from solver.telemetry import observe
    from solver.transition import skip_periods

__version__ = "0.1.0"
__all__ = [
    "ACTIONS", "HOLDS", "STAGES", "Demand", "Departure", "Fault", "FleetOptions", "Forecast", "InputError",
    "Overrides", "Replay", "ReplayOptions", "SeriesOptions", "Telemetry", "Trip", "bus_state",
    "check_periods", "check_plan", "content_of", "demo_fleet", "export_fleet", "flows_document", "is_stale",
    "line_state", "make_guide", "network_document", "observe", "parse_fleet", "read_fleet", "read_series",
    "skip_periods", "solve_period", "solve_plan", "solve_steered", "to_arrays",
]  # fmt: skip
_EXPORTS = {
    "rruc.demo": "demo_fleet",
    "rruc.errors": "Fault InputError",
    "rruc.formats": "FleetOptions SeriesOptions content_of export_fleet read_fleet read_series",
    "rruc.replay.options": "Departure ReplayOptions Trip",
    "rruc.replay.run": "Replay",
    "rruc.schema.fleet_arrays": "to_arrays",
    "rruc.schema.fleet_rules": "parse_fleet",
    "rruc.schema.network_document": "flows_document network_document",
    "solver.check": "check_periods check_plan",
    "solver.inputs": "Demand Forecast Overrides Telemetry",
    "solver.network.state": "bus_state line_state",
    "solver.period": "solve_period",
    "solver.plan": "solve_plan",
    "solver.results": "ACTIONS HOLDS",
    "solver.state": "STAGES",
    "solver.steer": "is_stale make_guide solve_steered",
    "solver.telemetry": "observe",
    "solver.transition": "skip_periods",
}


def __getattr__(name: str) -> object:
    for module, names in _EXPORTS.items():
        if name in names.split():
            globals()[name] = value = getattr(import_module(module), name)
            return value
    raise AttributeError(f"module 'rruc' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
