"""From a caller's demand to the right-hand sides of the three rules."""

import numpy as np

from solver.arrays import MW_TOLERANCE, Floats
from solver.fleet import Fleet
from solver.inputs import Demand
from solver.period.options import Needs
from solver.settings import Settings


def availability(fleet: Fleet, demand: Demand) -> tuple[Floats, Floats]:
    """The least and the most of each renewable."""
    none = np.zeros(len(fleet.renewables))
    least = none if demand.available_min_mw is None else np.array(demand.available_min_mw, np.float64)
    most = none if demand.available_max_mw is None else np.array(demand.available_max_mw, np.float64)
    if least.shape != none.shape or most.shape != none.shape:
        raise ValueError(f"availability needs one value for each of the {len(none)} renewables")
    if len(none) and not np.all((least >= 0.0) & (least <= most) & (most < np.inf)):
        raise ValueError("availability must be finite, with 0 ≤ available_min_mw ≤ available_max_mw")
    return least, most


def needs_of(
    settings: Settings, demand_mw: float, peak_mw: float, trough_mw: float, cover_largest: bool
) -> Needs:
    return Needs(
        float(demand_mw),
        float(peak_mw),
        float(trough_mw),
        bool(cover_largest),
        float(settings.unserved_usd_per_mwh),
        float(settings.surplus_usd_per_mwh),
        float(settings.peak_usd_per_mwh),
        float(settings.trough_usd_per_mwh),
    )


def three_day_needs(
    settings: Settings, demand: Demand, net_mw: float, curtailable_mw: float = 0.0
) -> tuple[Needs, tuple[str, ...]]:
    """The rules over the 72-hour extremes, and a warning if those had to be widened.

    Renewables that can be curtailed make room for the minimums, and no unit at all is never too many.
    """
    high, low, warnings = max(demand.max_72h_mw, net_mw), min(demand.min_72h_mw, net_mw), []
    if settings.model == "basic":
        high, low = net_mw, np.inf
    elif max(high - demand.max_72h_mw, demand.min_72h_mw - low) > MW_TOLERANCE:
        warnings.append(
            f"The 72-hour extremes left out the net demand of {net_mw:.10g} MW, and were widened to it"
        )
    peak, trough = (
        high + settings.peak_sigmas * demand.sigma_mw,
        max(low - settings.trough_sigmas * demand.sigma_mw + curtailable_mw, 0.0),
    )
    return needs_of(settings, demand.demand_mw, peak, trough, settings.cover_largest_unit), tuple(warnings)
