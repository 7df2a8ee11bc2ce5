"""A fleet's settings, and the five models as presets over one set of rules."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

Model = Literal["basic", "runtime", "step", "ramp", "smooth"]
Engine = Literal["dual", "ipopt"]
StartPricing = Literal["anticipated", "published"]

AT_ONCE, LINEAR, QUADRATIC = range(3)


class Rules(NamedTuple):
    """What kernels need to know of the model."""

    period_minutes: float
    runtime: bool  # minimum up and down times, starts per day
    ramps: bool
    trajectory: int  # AT_ONCE, LINEAR or QUADRATIC


_PRESETS = {
    "basic": (False, False, AT_ONCE),
    "runtime": (True, False, AT_ONCE),
    "step": (True, True, AT_ONCE),
    "ramp": (True, True, LINEAR),
    "smooth": (True, True, QUADRATIC),
}


@dataclass(frozen=True)
class Settings:
    model: Model = "ramp"
    period_minutes: float = 5
    engine: Engine = "dual"
    start_pricing: StartPricing = "anticipated"
    peak_sigmas: float = 3.0
    trough_sigmas: float = 1.0
    cover_largest_unit: bool = True
    switch_payback_minutes: float = 60.0
    unserved_usd_per_mwh: float = 10_000.0
    surplus_usd_per_mwh: float = 5_000.0
    peak_usd_per_mwh: float = 1_000.0
    trough_usd_per_mwh: float = 100.0
    ipopt_time_limit_seconds: float = 20.0
    overload_usd_per_mwh: float = 5_000.0

    @cached_property
    def rules(self) -> Rules:
        return Rules(float(self.period_minutes), *_PRESETS[self.model])
