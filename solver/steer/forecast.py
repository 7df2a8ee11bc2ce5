"""Reading a forecast on another clock than its own."""

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, Floats
from solver.decomposition.reserve import required_mw
from solver.fleet import Fleet
from solver.inputs import Forecast
from solver.plan.stretches import AT_ONCE_STEPS

LONG_STEPS = 6
EXTREMES_MINUTES = 72 * 60


def edges_of(forecast: Forecast) -> Floats:
    edges = np.zeros(len(forecast.step_minutes) + 1)
    forecast.step_minutes.cumsum(out=edges[1:])
    return edges


def net_demand(forecast: Forecast) -> Floats:
    available_mw = forecast.available_max_mw
    return forecast.demand_mw if available_mw is None else forecast.demand_mw - available_mw.sum(axis=0)


def extremes(fleet: Fleet, forecast: Forecast) -> tuple[float, float]:
    """The highest and lowest net demand of the next 72 hours."""
    net = net_demand(forecast)[edges_of(forecast)[:-1] < EXTREMES_MINUTES]
    return float(net.max()), float(net.min())


def step_means(values: Floats, edges: Floats, new_edges: Floats) -> Floats:
    """Means of a step function, along its last axis, over other steps."""
    overlap = np.minimum(edges[1:, None], new_edges[1:]) - np.maximum(edges[:-1, None], new_edges[:-1])
    weights = np.maximum(overlap, 0.0)
    return values @ (weights / weights.sum(axis=0))


def whole_hour(fleet: Fleet) -> float:
    """As many whole periods as fit into an hour, in minutes."""
    return float(fleet.settings.period_minutes * max(60 // fleet.settings.period_minutes, 1))


def for_planning(fleet: Fleet, forecast: Forecast) -> Forecast:
    """The forecast in hours of whole periods, as far as can be planned in one piece.

    Reserve is what a unit can add within a step, so a shorter step would hold a stricter one. For that
    reason a long forecast's last few minutes are left out.
    """
    from scipy.interpolate import PchipInterpolator  # 30 MB that a plain commit never needs

    edges, hour = edges_of(forecast), whole_hour(fleet)
    new = np.arange(0.0, edges[-1] + MINUTE_TOLERANCE, hour)[: AT_ONCE_STEPS + 1]
    if len(new) <= LONG_STEPS and new[-1] < edges[-1] - MINUTE_TOLERANCE:
        new = np.append(new, edges[-1])
    # A smooth curve through the energy keeps every given mean, and the peaks when the hours are shifted.
    energy = PchipInterpolator(edges, np.append(0.0, np.cumsum(forecast.demand_mw * forecast.step_minutes)))

    def means(values: Floats | None) -> Floats | None:
        return None if values is None else step_means(values, edges, new)

    demand, by_bus = np.diff(energy(new)) / np.diff(new), means(forecast.bus_demand_mw)
    return Forecast(
        step_minutes=np.diff(new),
        demand_mw=demand,
        bus_demand_mw=fleet.network.by_bus(demand, by_bus) if fleet.network and by_bus is not None else None,
        reserve_mw=means(forecast.reserve_mw),
        sigma_mw=forecast.sigma_mw,
        available_min_mw=means(forecast.available_min_mw),
        available_max_mw=means(forecast.available_max_mw),
        reserves_mw=means(required_mw(fleet, forecast.reserves_mw, len(edges) - 1)),
    )
