"""The reserves of Egret and UnitCommitment.jl become products."""

import json

import pytest

from rruc.formats import export_fleet
from tests.files import fleet_file, refused, said, sample, series

BOTH = ["base", "block"]
CAPACITY = "Non-spinning reserve capacity (MW)"


def egret(required, base=None, **regions):
    """`required` and each region's entries are by service."""

    def keyed(services):
        return {f"{name}_requirement": mw for name, mw in services.items()}

    case = json.loads(sample("egret.json"))
    case["system"] |= keyed(required)
    case["elements"]["generator"]["base"] |= base or {}
    for kind, own in regions.items():
        case["elements"][kind] = {name: keyed(services) for name, services in own.items()}
    return json.dumps(case)


def ucjl(reserves, base=None, **parameters):
    """`base` is eligible for all, and `block` only for `spin`."""
    case = json.loads(sample("ucjl.json")) | {"Reserves": reserves}
    case["Generators"]["base"] |= {"Reserve eligibility": list(reserves)} | (base or {})
    case["Parameters"] = parameters or case["Parameters"]
    return json.dumps(case)


def reserve(kind, mw=5, **more):
    return {"Type": kind, "Amount (MW)": mw} | more


def products(case, *fields, **options):
    found = fleet_file(case, **options).spec.reserves or ()
    return {product.id: tuple(getattr(product, field) for field in fields) for product in found}


def test_a_lone_spinning_requirement_stays_without_a_name():
    case = egret({"spinning_reserve": 2, "regulation_up": 0}, area={"A": {"spinning_reserve": 0}})
    assert (products(case), series(case).reserve_mw.tolist()) == ({}, [7, 8, 7])


def test_egrets_services_cascade():
    required = {"regulation_up": 1, "spinning_reserve": 2, "supplemental_reserve": 4, "regulation_down": 8}
    required["flexible_ramp_up"] = {"data_type": "time_series", "values": [3, 9, 6]}
    base = {"agc_capable": True, "supplemental_start": True, "supplemental_non_spinning_capacity": 200}
    case = egret(required, base)
    assert products(case, "direction", "response_minutes", "mw", "units", "offline", "counts_toward") == {
        "regulation_up": ("up", 5, 1, ["base"], False, ["spinning_reserve"]),
        "spinning_reserve": ("up", 10, 3, BOTH, False, ["supplemental_reserve"]),
        "supplemental_reserve": ("up", 30, 7, ["base"], True, []),
        "supplemental_reserve_online": ("up", 30, 0, BOTH, False, ["supplemental_reserve"]),
        "regulation_down": ("down", 5, 8, ["base"], False, []),
        "flexible_ramp_up": ("up", 20, 3, BOTH, False, []),
    }
    steps = series(case)
    assert (steps.reserve_mw.tolist(), steps.reserves_mw["flexible_ramp_up"].tolist()) == (
        [5, 6, 5],
        [3, 9, 6],
    )
    assert "allow less than the supplemental_non_spinning_capacity of: base" in said(fleet_file(case))


@pytest.mark.parametrize("kind", ["area", "zone"])
def test_a_region_s_reserve_counts_toward_the_system_s(kind):
    own = {"7": {"regulation_up": 1, "spinning_reserve": 2}}
    case = egret({"spinning_reserve": 9}, {kind: 7, "agc_capable": True}, **{kind: own})
    assert products(case, "mw", "units", "counts_toward") == {
        "regulation_up": (0, ["base"], ["spinning_reserve"]),
        "spinning_reserve": (9, BOTH, []),
        f"{kind}/7/regulation_up": (1, ["base"], ["regulation_up", f"{kind}/7/spinning_reserve"]),
        f"{kind}/7/spinning_reserve": (3, ["base"], ["spinning_reserve"]),
    }


def test_ucjl_s_kinds_of_reserve():
    reserves = {
        "spin": reserve("Spinning", [1, 2, 3], Parent="quick") | {"Shortfall penalty ($/MW)": 100},
        "quick": reserve("Non-spinning") | {"Shortfall penalty ($/MW)": -1},
        "flex": reserve("flexiramp", 7),
    }
    case = ucjl(reserves, {CAPACITY: 200}, **{"Time horizon (min)": 45, "Time step (min)": 15})
    assert products(
        case, "direction", "mw", "units", "offline", "counts_toward", "shortfall_usd_per_mwh"
    ) == {
        "spin": ("up", 1, BOTH, False, ["quick"], 400),
        "quick": ("up", 5, ["base"], True, [], None),
        "flex-up": ("up", 7, ["base"], False, [], None),
        "flex-down": ("down", 7, ["base"], False, [], None),
    }
    assert set(products(case, "response_minutes").values()) == {(15,)}
    assert (series(case).reserves_mw["spin"].tolist(), series(case).reserve_mw.any()) == ([1, 2, 3], False)


def test_eligibility_makes_a_product_of_a_lone_reserve():
    assert products(ucjl({"r": reserve("spinning")}), "units") == {"r": (["base"],)}
    old = {"Spinning (MW)": 5, "Down-flexiramp (MW)": 0}
    assert products(ucjl(old)) == {}
    barred = ucjl(old, {"Provides spinning reserves?": False})
    assert products(barred, "direction", "units") == {
        "spinning": ("up", ["block"]),
        "flexiramp-down": ("down", BOTH),
    }


AGC, FLEX = {"agc_capable": True}, {"flexible_ramp_up": 1}
MANY = {f"A{k}": FLEX for k in range(16)}


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (egret({"regulation_up": 1}, AGC | {"p_max_agc": 150}), "regulation band"),
        (egret({"regulation_up": 1}, AGC | {"p_min_agc": 150}), "regulation band"),
        (egret({"regulation_down": 1}, AGC | {"ramp_agc": 0.1}), "ramp_agc"),
        (egret({"regulation_up": 1}, AGC | {"agc_marginal_cost": 2}), "cost of reserve"),
        (egret(FLEX | {"spinning_reserve": 1}, {"spinning_capacity": 14}), "spinning_capacity below"),
        (egret({}, {"area": "A", "zone": "Z"}, area={"A": FLEX}, zone={"Z": FLEX}), "an area and a zone"),
        (egret({}, area=MANY), "16 products: A15"),
        (ucjl({"r": reserve("non-spinning")}, {CAPACITY: 1}), f"{CAPACITY} below"),
        (ucjl({"r": reserve("non-spinning", Parent="s"), "s": reserve("spinning")}), "toward a spinning"),
        (ucjl({"Spinning (MW)": 5}, {"Provides spinning reserves?": [False, True, True]}), "eligibility"),
        (ucjl({name: reserve("spinning", Parent="A15") for name in MANY if name != "A15"}
              | {"r": reserve("spinning"), "A15": reserve("spinning")}), "16 products: A15"),
    ],
    ids=lambda value: value[:30],
)  # fmt: skip
def test_what_a_product_cannot_hold_is_refused_by_name(case, words):
    [fault] = refused(fleet_file, case)
    assert words in fault.detail
    assert words in said(fleet_file(case, ignore_unmodelled=True))
    assert products(case, ignore_unmodelled=True).keys() == series(case).reserves_mw.keys() != set()


@pytest.mark.parametrize(
    ("case", "pointer"),
    [
        (egret({"regulation_up": 5, "spinning_reserve": -1}), "/system/spinning_reserve_requirement"),
        (egret({"regulation_up": "5"}), "/system/regulation_up_requirement"),
        (ucjl({"r": reserve("spinning", Parent="z")}), "/Reserves/r/Parent"),
        (ucjl({"r": reserve("spinning", Parent="r")}), "/Reserves/r"),
        (ucjl({"r": reserve("flexiramp", [1, 2])}), "/Reserves/r/Amount (MW)"),
    ],
    ids=lambda value: value[:30],
)
def test_errors_point_into_the_file(case, pointer):
    assert [fault.pointer for fault in refused(fleet_file, case)] == [pointer]


def test_the_published_cases(data):
    case = (data / "egret" / "tiny_uc_1.json").read_bytes()
    found = products(case, "units", ignore_unmodelled=True)
    assert (len(found), found["area/Area1/non_spinning_reserve"]) == (14, (["GEN6_0_t"],))
    assert series(case).reserves_mw["area/Area1/supplemental_reserve"][0] == pytest.approx(32.643954)
    case = (data / "ucjl" / "fixtures" / "case14-flex.json.gz").read_bytes()
    assert list(products(case, ignore_unmodelled=True)) == ["r1-up", "r1-down"]


def test_a_table_does_not_lose_products_in_silence():
    [fault] = refused(export_fleet, fleet_file(egret(FLEX)).spec, "csv")
    assert "would lose flexible_ramp_up" in fault.detail
