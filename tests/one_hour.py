"""One hour on a network as a plan, a plain commit or a steered commit, each passed through the checker."""

from typing import NamedTuple

from rruc.schema.network_document import flows_document
from tests.plans import checked_plan, forecast_of
from tests.runs import Run
from tests.steered import SteeredRun

WAYS = ("plan", "plain", "steered")


class Hour(NamedTuple):
    status: str
    cost_usd: float
    objective: dict
    shortfall: dict
    warnings: list
    power_mw: dict  # by unit
    buses: dict  # by id
    flow_mw: list  # by line


def _first(entry):
    return {key: value[0] if isinstance(value, list) else value for key, value in entry.items()}


def one_hour(way, document, mw, bus_demand=None):
    """`bus_demand` maps a bus to its part of `mw`."""
    forecast = forecast_of([mw])
    if bus_demand:
        forecast["bus_demand"] = [{"id": bus, "demand_mw": [own]} for bus, own in bus_demand.items()]
    if way == "plan":
        fleet, solved, answer = checked_plan(document, forecast, gap=1e-9)
        power = solved.power_mw[:, 0]
    else:
        run = SteeredRun(document, forecast) if way == "steered" else Run(document)
        solved = run.commit(mw, bus_demand=bus_demand)
        fleet, answer, power = run.fleet, run.answer, solved.state.power_mw
    return Hour(
        answer["status"],
        answer["cost"]["total_usd"],
        answer["objective"],
        _first(answer["shortfall"]),
        answer["warnings"],
        dict(zip(fleet.ids, power.tolist(), strict=True)),
        {bus["id"]: _first(bus) for bus in answer["buses"]},
        [
            line["flow_mw"]
            for line in flows_document(fleet.network, solved.grid, power, by_step=False)["lines"]
        ],
    )
