"""Overrides as tables of unit and step. One holds in every step that overlaps its window."""

from typing import NamedTuple

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, MW_TOLERANCE, Flags, Floats, Ints
from solver.fleet import Fleet
from solver.inputs import DERATE, FIXED_OUTPUT, MUST_OFF, OUTAGE, Overrides


class Windows(NamedTuple):
    """Unit i has row `row[i]` of each table. Row 0 is empty, and serves the units without overrides."""

    row: Ints
    outage: Flags
    must_off: Flags
    must_run: Flags
    cap_mw: Floats
    fixed_mw: Floats  # NaN where the output is free

    @property
    def touched(self) -> Flags:
        return self.row > 0


def tabulate(fleet: Fleet, overrides: Overrides, begin: Floats) -> Windows:
    overrides = overrides.of_units(len(fleet))
    named = np.unique(overrides.unit)
    row, shape = np.zeros(len(fleet), np.int64), (len(named) + 1, len(begin) - 1)
    row[named] = np.arange(1, len(named) + 1)
    outage, must_off, must_run = np.zeros((3, *shape), np.bool_)
    cap_mw, fixed_mw = np.full(shape, np.inf), np.full(shape, np.nan)
    for i, kind, start, end, mw in zip(*overrides, strict=True):
        held = row[i], (begin[1:] > start + MINUTE_TOLERANCE) & (begin[:-1] < end - MINUTE_TOLERANCE)
        if kind == OUTAGE or (kind == DERATE and mw < fleet.units.p_min_mw[i] - MW_TOLERANCE):
            outage[held] = True
        elif kind == DERATE:
            cap_mw[held] = np.minimum(cap_mw[held], max(mw, fleet.units.p_min_mw[i]))
        elif kind == MUST_OFF:
            must_off[held] = True
        else:
            must_run[held] = True
            if kind == FIXED_OUTPUT:
                fixed_mw[held] = mw
    # Windows that do not overlap can still share a long step. Being off then comes first.
    must_run &= ~(outage | must_off)
    return Windows(row, outage, must_off, must_run, cap_mw, np.where(must_run, fixed_mw, np.nan))


def limit_renewables(fleet: Fleet, windows: Windows, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """Their availability under the overrides."""
    held = windows.row[fleet.renewables], slice(most.shape[1])
    if not held[0].any():
        return least, most
    fixed = windows.fixed_mw[held]
    most = np.where((windows.outage | windows.must_off)[held], 0.0, np.minimum(most, windows.cap_mw[held]))
    most = np.fmin(most, fixed)
    return np.where(np.isnan(fixed), np.minimum(least, most), most), most
