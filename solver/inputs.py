"""What a caller brings to a fleet and its state. Times are minutes from the next period's beginning."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Codes, Flags, Floats, Ints

OUTAGE, DERATE, MUST_RUN, MUST_OFF, FIXED_OUTPUT = range(5)
OVERRIDE_KINDS = ("outage", "derate", "must_run", "must_off", "fixed_output")


@dataclass(frozen=True, eq=False)
class Demand:
    """One period. Availability is in the order of `Fleet.renewables`; None is none."""

    demand_mw: float
    max_72h_mw: float
    min_72h_mw: float
    sigma_mw: float = 0.0
    available_min_mw: Floats | None = None
    available_max_mw: Floats | None = None
    reserves_mw: Floats | None = None  # by product; NaN or None: the forecast's amount, or else the fleet's
    bus_demand_mw: Floats | None = None  # it adds up to `demand_mw`; None: in the buses' load shares


@dataclass(frozen=True, eq=False)
class Forecast:
    """Steps from the next period's beginning, each the mean over its own length.

    Availability has a row for each of `Fleet.renewables` and a column for each step; None is none.
    """

    step_minutes: Floats
    demand_mw: Floats
    reserve_mw: Floats | None = None  # None: the default reserve, or none in a fleet with products
    sigma_mw: float = 0.0
    available_min_mw: Floats | None = None
    available_max_mw: Floats | None = None
    reserves_mw: Floats | None = None  # a row for each product; NaN or None: the fleet's amount
    bus_demand_mw: Floats | None = None  # a row for each bus; None: in the buses' load shares


class Overrides(NamedTuple):
    """One entry for each override that has not ended, future ones too."""

    unit: Ints  # after the fleet's units come its lines, and then its links
    kind: Codes
    start_minutes: Floats  # negative once it has begun
    end_minutes: Floats  # infinite if it has no end
    mw: Floats  # for DERATE and FIXED_OUTPUT; otherwise 0

    def of_units(self, count: int) -> "Overrides":
        """Without those of lines and links, in a fleet of so many units."""
        if not len(self.unit) or self.unit.max() < count:
            return self
        return Overrides._make(column[self.unit < count] for column in self)


NO_OVERRIDES = Overrides(np.zeros(0, np.int64), np.zeros(0, np.int8), np.zeros(0), np.zeros(0), np.zeros(0))


class Telemetry(NamedTuple):
    """At most one reading for each unit, taken at the end of the last period."""

    unit: Ints
    online: Flags
    power_mw: Floats  # NaN if it was not measured
