"""What a commit needs to know of a plan."""

from typing import NamedTuple

from numpy import float32
from numpy.typing import NDArray

from solver.arrays import Codes, Floats, Ints

RENEW_MINUTES = 60.0


class Guide(NamedTuple):
    """Times are minutes from the beginning of the plan. It serves one revision of a fleet."""

    edge_minutes: Floats  # where the steps begin, and the last one ends
    energy_price: Floats
    reserve_price: Floats
    reserve_mw: Floats
    net_demand_mw: Floats
    stage: Codes  # by unit and step
    power_mw: NDArray[float32]  # by unit, for the first few steps
    override_unit: Ints  # the overrides that it was made for
    override_kind: Codes
    override_start_minutes: Floats
    override_end_minutes: Floats
    override_mw: Floats
