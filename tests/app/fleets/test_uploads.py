"""Every reader, through a real server."""

import gzip

import pytest

from rruc.formats import template
from tests.files import CASES, FLEET_TABLES, fleet_file, sample

FILES = {name: sample(name) for name in FLEET_TABLES} | {name: gzip.compress(sample(name)) for name in CASES}
FILES |= {"xlsx": template("xlsx"), "utf-16": sample("fleet.csv").decode().encode("utf-16")}


@pytest.fixture
def client(sqlite_server):
    return sqlite_server.client


@pytest.mark.parametrize("file", FILES)
def test_put_reads_what_the_library_reads(client, name, file):
    answer = client.put(f"/fleets/{name}", content=FILES[file], params={"offers": "quadratic"})
    expected = fleet_file(FILES[file], offers="quadratic")
    assert (answer.status_code, answer.json()["format"]) == (201, expected.format)
    assert len(answer.json()["notes"]) == len(expected.notes)
    assert client.get(f"/fleets/{name}").json() == expected.spec.as_json()


def test_a_refusal_has_rows_and_columns_and_stores_nothing(client, name):
    answer = client.put(f"/fleets/{name}", content=b"id,Pmin,Pmax,b,Min Up\nA,x,2,3,1\nB,5,2,3,1\n")
    assert answer.status_code == 422
    places = [(fault["row"], fault["column"]) for fault in answer.json()["errors"]]
    assert places == [(1, "Min Up"), (2, "Pmin"), (3, "Pmin")]
    assert client.get(f"/fleets/{name}").status_code == 404


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_export_is_put_back_unchanged(client, name, kind):
    client.put(f"/fleets/{name}", content=b"id,Pmin,Pmax,b\n=SUM(A1),1,2,3", params={"model": "step"})
    exported = client.get(f"/fleets/{name}/units.{kind}").content
    assert client.put(f"/fleets/{name}-again", content=exported).status_code == 201
    again = client.get(f"/fleets/{name}-again").json()
    assert (again, again["units"][0]["id"]) == (client.get(f"/fleets/{name}").json(), "=SUM(A1)")


def test_a_file_that_unpacks_past_the_limit_gets_413(client, name):
    answer = client.put(f"/fleets/{name}", content=gzip.compress(bytes(2**24)) * 64)
    assert (answer.status_code, "once unpacked" in answer.text) == (413, True)


def test_columns_are_named_in_the_query(client, name):
    query = {"map": "Size=Pmax (kW);Rate=Heat Rate", "assume": "Pmin=0", "fuel_price": "gas=4/MMBtu"}
    client.put(f"/fleets/{name}", content=b"id,Size,Rate,Fuel\nA,9000,8,gas", params=query)
    [unit] = client.get(f"/fleets/{name}").json()["units"]
    assert (unit["p_min_mw"], unit["p_max_mw"], unit["cost"]) == (0, 9, {"b": 32})
    demand = b"Wann,Last\n2025-06-03T01:00Z,5\n2025-06-03T02:00Z,6"
    answer = client.post("/forecasts", content=demand, params={"map": "Last=Demand (GW)"})
    assert answer.json()["forecast"]["demand_mw"] == [5000, 6000]
    assert client.post("/forecasts", content=demand, params={"map": "Last"}).status_code == 422
