"""One period with the model taken out: two options for each unit, and three rules that join them."""

from typing import NamedTuple

from solver.arrays import Codes, Flags, Floats


class Options(NamedTuple):
    """A unit is *in* (stays on, starts, or is on its way up) or *out*. Costs are $/h, switching included.

    In, it runs between low_mw and high_mw, and costs in_usd plus f(P) - f(low_mw).
    """

    held_by: Codes  # FREE, or the rule that leaves only the option `inside`
    was_in: Flags  # the option that is no start and no stop
    inside: Flags  # for a free unit, was_in
    low_mw: Floats
    high_mw: Floats
    in_usd: Floats
    out_mw: Floats
    out_usd: Floats
    peak_mw: Floats  # what it adds to the peak rule when in
    trough_mw: Floats  # and to the trough rule
    in_stage: Codes
    out_stage: Codes
    minutes: Floats  # already spent in the stage that was_in leads to


class Needs(NamedTuple):
    """The right-hand sides of the three rules, and what breaking them costs in $/MW per hour."""

    demand_mw: float
    peak_mw: float  # without R
    trough_mw: float  # infinite if there is no such rule
    cover_largest: bool
    unserved_usd: float
    surplus_usd: float
    peak_usd: float
    trough_usd: float
