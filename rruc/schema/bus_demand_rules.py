"""Errors in the demand by bus of a call or a forecast, whose `bus_demand` is at the pointer `place`."""

from collections.abc import Iterator, Sequence

import numpy as np

from rruc.errors import Fault, TooLargeError
from rruc.schema.strict_json import quoted
from solver.arrays import Floats
from solver.network.model import Network

MAX_BUS_STEPS = 10_000_000


def check_bus_steps(network: Network | None, steps: int, pointer: str | None = None) -> None:
    if network and (buses := len(network.bus_ids)) * steps > MAX_BUS_STEPS:
        detail = f"with {buses:,} buses, a forecast may have at most {MAX_BUS_STEPS // buses:,} steps"
        raise TooLargeError([Fault(detail, pointer)])


def bus_faults(ids: Sequence[object] | None, network: Network | None, place: str) -> Iterator[Fault]:
    """`ids` are those of the entries, or None if there is no `bus_demand`. With no network, any will do."""
    if ids is None:
        if network and not network.load_share.any():
            yield Fault("bus_demand is required, since no bus has a load_share", place)
    else:
        named = set()
        for k, bus in enumerate(ids):
            if not isinstance(bus, str):
                continue
            if network and bus not in network.bus_position:
                yield Fault(f"the network has no bus {quoted(bus)}", f"{place}/{k}/id")
            elif bus in named:
                yield Fault(f"the bus {quoted(bus)} is named twice", f"{place}/{k}/id")
            named.add(bus)


def sum_faults(sum_mw: Floats, demand_mw: Floats, place: str) -> Iterator[Fault]:
    """Of the first step that is off, by a little less than `Network.check_demand` allows. NaN passes."""
    for t in np.flatnonzero(np.abs(sum_mw - demand_mw) > 0.999 * (1e-3 + 1e-6 * np.abs(demand_mw)))[:1]:
        when = f" in step {t + 1}" if len(sum_mw) > 1 else ""
        why = "which is below 0" if sum_mw[t] < 0.0 else f"but demand_mw is {demand_mw[t]:.10g}"
        yield Fault(f"bus_demand adds up to {sum_mw[t]:.10g} MW{when}, {why}", place)
