"""From overrides with times to the solver's arrays."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from rruc.schema.override_rules import Order
from rruc.schema.times import MINUTE
from solver.arrays import LONG_MINUTES
from solver.fleet import Fleet
from solver.inputs import NO_OVERRIDES, OVERRIDE_KINDS, Overrides


def to_overrides(fleet: Fleet, orders: Sequence[Order], start: datetime) -> Overrides:
    if not orders:
        return NO_OVERRIDES
    return Overrides(
        unit=np.array([_position(fleet, order) for order in orders], np.int64),
        kind=np.array([OVERRIDE_KINDS.index(order.kind) for order in orders], np.int8),
        start_minutes=np.array([(o.start - start) / MINUTE if o.start else -LONG_MINUTES for o in orders]),
        end_minutes=np.array([(o.end - start) / MINUTE if o.end else np.inf for o in orders]),
        mw=np.array([order.mw or 0.0 for order in orders]),
    )


def _position(fleet: Fleet, order: Order) -> int:
    if order.line and fleet.network:
        return len(fleet) + fleet.network.branch_position[order.line]
    return fleet.position[order.unit or ""]
