"""Outputs, flows and prices against PYPOWER's DC optimal power flow, on its MATPOWER cases."""

from copy import deepcopy
from functools import cache
from importlib import import_module

import numpy as np
import pytest
from pypower.idx_brch import BR_X, F_BUS, MU_SF, MU_ST, PF, RATE_A, SHIFT, T_BUS, TAP
from pypower.idx_bus import BUS_I, GS, LAM_P, PD
from pypower.idx_cost import COST
from pypower.idx_gen import GEN_BUS, PG, PMAX, PMIN
from pypower.ppoption import ppoption
from pypower.rundcopf import rundcopf

from tests.one_hour import WAYS, one_hour

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")  # PYPOWER uses numpy's matrix


def solved(case):
    result = rundcopf(deepcopy(case), ppoption(VERBOSE=0, OUT_ALL=0, PDIPM_GRADTOL=1e-9, PDIPM_COMPTOL=1e-9))
    assert result["success"]
    return result


@cache
def congested(name):
    """With a phase shifter, and with some busy lines held to less than they would carry."""
    case = getattr(import_module(f"pypower.{name}"), name)()
    case["gencost"][:, COST] = np.maximum(case["gencost"][:, COST], 1e-3)  # so that the optimum is unique
    branch = case["branch"]
    branch[:, RATE_A] = 9900
    branch[4, SHIFT] = 2
    flow = np.abs(solved(case)["branch"][:, PF])
    busy = np.argsort(-flow)[[0, 2, 3]]  # the first two may be in series, with no unique price between them
    branch[busy, RATE_A] = 0.9 * flow[busy]
    result = solved(case)
    assert (result["branch"][:, [MU_SF, MU_ST]] > 0.01).any()
    return result


def fleet_of(case):
    lines = [
        {"id": f"l{k}", "from_bus": f"{row[F_BUS]:g}", "to_bus": f"{row[T_BUS]:g}", "reactance_pu": row[BR_X]}
        | {"tap_ratio": row[TAP] or 1, "shift_degrees": row[SHIFT], "limit_mw": row[RATE_A]}
        for k, row in enumerate(case["branch"].tolist())
    ]
    units = [
        {
            "id": f"g{i}",
            "bus": f"{row[GEN_BUS]:g}",
            "p_min_mw": row[PMIN],
            "p_max_mw": row[PMAX],
            "must_run": True,
        }
        | {"cost": dict(zip("abc", cost[COST:], strict=True)), "initial": {"state": "on"}}
        for i, (row, cost) in enumerate(zip(case["gen"].tolist(), case["gencost"].tolist(), strict=True))
    ]
    buses = [{"id": f"{row[BUS_I]:g}", "load_share": row[PD] + row[GS]} for row in case["bus"].tolist()]
    settings = {"model": "runtime", "period_minutes": 60, "cover_largest_unit": False}
    return {"settings": settings, "network": {"buses": buses, "lines": lines}, "units": units}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", ["case30", "case39", "case118", "case300"])
def test_the_dispatch_is_that_of_the_dc_opf(way, name):
    case = congested(name)
    hour = one_hour(way, fleet_of(case), float(case["bus"][:, [PD, GS]].sum()))
    assert (hour.status, hour.cost_usd) == ("ok", pytest.approx(case["f"], rel=1e-8))
    # The costs are so flat that a tenth of a cent moves a tenth of a MW.
    assert list(hour.power_mw.values()) == pytest.approx(case["gen"][:, PG], abs=0.3)
    assert hour.flow_mw == pytest.approx(case["branch"][:, PF], abs=0.3)
    prices = [bus["marginal_price_usd_per_mwh"] for bus in hour.buses.values()]
    assert prices == pytest.approx(case["bus"][:, LAM_P], abs=0.01)
