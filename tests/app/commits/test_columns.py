"""What a period's columns hold, and the JSON that is joined from them."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import orjson
import pytest

from app.commits.answer_json import answer_columns, answer_json
from app.fleets.cache import Revision, pack_fleet, unpack_fleet
from app.fleets.states import from_columns
from app.storage.blobs import pack_arrays, unpack_arrays
from rruc.schema.answer_document import answer_document
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from solver.results import Outlook, Reserves
from solver.state import NOTHING_CARRIED
from tests.app.desk import WIND, hour, two_units
from tests.runs import Run

PRODUCTS = [{"id": 'sp"in', "mw": 5}, {"id": "down", "direction": "down", "units": ["A"]}, {"id": "unused"}]
SPEC = parse_fleet({**two_units(WIND), "reserves": PRODUCTS})


@pytest.fixture
def plain():
    run = Run(two_units(WIND))
    return Revision("id", 1, 0, run.fleet), run.commit(150)


def stored(revision, answer):
    return unpack_arrays(pack_arrays(answer_columns(revision, answer)))


def bits(record):
    return [(type(v), np.shape(v), np.asarray(v).dtype, np.asarray(v).tobytes()) for v in record]


def test_a_plain_period_has_the_columns_of_the_first_release(plain):
    columns = stored(*plain)
    assert " ".join(columns) == (
        "stage minutes prepare_minutes unknown start_unit start_age_minutes level power_mw smoothed_price"
        " action held_by"
    )
    assert from_columns(plain[0].fleet, columns).carried is NOTHING_CARRIED


def test_what_a_period_carries_comes_back_bit_for_bit(plain):
    revision, answer = plain
    prices = np.array([[0.1 + 0.2, -0.0], [np.nan, 1e-300]])
    carried = NOTHING_CARRIED._replace(error_mw=-1 / 3, end_minutes=np.array([5.0, 20.0]), prices=prices)
    columns = stored(revision, replace(answer, state=answer.state._replace(carried=carried)))
    assert bits(from_columns(revision.fleet, columns).carried) == bits(carried)


def test_products_are_stored_with_the_fleets_arrays():
    fleet = to_arrays(SPEC)[0]
    assert bits(unpack_fleet(pack_fleet(fleet), SPEC.settings.model_dump()).products) == bits(fleet.products)


def test_the_joined_json_is_the_librarys(plain):
    revision, start = Revision("id", 1, 0, to_arrays(SPEC)[0]), datetime.fromisoformat(hour(0))
    award_mw = np.array([[1 / 3, 0, 0], [2, 0, 1e-7], [0, 0, 0]])
    reserves = Reserves(np.array([5.0, 1, 0]), np.array([1.0, 2, 0]), np.ones(3), award_mw)
    figures = np.arange(10.0).reshape(5, 2)
    outlook = Outlook(np.array([120.0, 240.0]), *figures, np.array([1]), np.array([180.0]))
    answer = replace(plain[1], reserves=reserves, outlook=outlook)
    joined = orjson.loads(answer_json(revision, start, b'{"sequence":1}', stored(revision, answer)))
    document = answer_document(revision.fleet, answer, start)
    assert joined == {"sequence": 1, "outlook": document["outlook"], "units": document["units"]}
    assert [len(unit["reserves"]) for unit in joined["units"]] == [2, 0, 1]
    assert document["shortfall"]["reserve_mw"] == 4
    assert joined["outlook"]["starts"] == [{"id": "B", "at": hour(3)}]
    assert joined["outlook"]["intervals"][1] == {
        "start": hour(2),
        "minutes": 120,
        "demand_mw": 1,
        "price_usd_per_mwh": 3,
        "unserved_mw": 5,
        "surplus_mw": 7,
        "reserve_short_mw": 9,
    }
