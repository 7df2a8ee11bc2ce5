"""What is stored of a network, and for how long."""

from contextlib import closing
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import orjson
import pytest
import sqlalchemy as sa

from app.access.roles import LOCAL
from app.commits import history
from app.commits.commit import Call, commit
from app.fleets import cache
from app.fleets.cache import pack_fleet, unpack_fleet
from app.fleets.network import allow_solving, network_columns
from app.fleets.revise import put_fleet
from app.http_errors import NotFound
from app.network.jobs import buses_csv, constraints_json, flows_csv, flows_json
from app.overrides.jobs import set_override
from app.plans.jobs import make_plan, plan_with_network
from app.storage import tables
from app.storage.backup import back_up, restore
from app.storage.blobs import pack_arrays, record_columns, record_of, unpack_arrays
from app.storage.database import Database
from app.storage.migrate import open_database
from app.workers import context
from rruc.formats import FleetOptions
from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from solver.check import check_periods, check_plan
from solver.inputs import NO_OVERRIDES, OUTAGE, Overrides
from tests.app.desk import Desk, hour, two_units
from tests.app.network.grid_desk import by_bus, with_island
from tests.rruc.grids import line


def with_chain(buses):
    """Its demand is spread along a chain of buses beyond the town."""
    fleet, names = with_island(), ["town", *(f"b{k}" for k in range(buses))]
    fleet["network"]["buses"] += [{"id": bus, "load_share": 1 + k % 7} for k, bus in enumerate(names[1:])]
    fleet["network"]["lines"] += [line(b, a, b, limit_mw=900) for a, b in pairwise(names)]
    return fleet


def through_storage(document):
    spec = parse_fleet(document)
    return unpack_fleet(pack_fleet(to_arrays(spec)[0]), spec.settings.model_dump())


def test_a_network_comes_back_whole_and_is_shared_while_it_is_the_same():
    original, stored = (
        to_arrays(parse_fleet(with_island()))[0].network,
        through_storage(with_island()).network,
    )
    assert network_columns(stored).keys() == network_columns(original).keys()
    np.testing.assert_equal(vars(stored), {name: vars(original)[name] for name in vars(stored)})
    dearer, moved, derated = with_island(), with_island(), with_island()
    dearer["units"][0]["cost"]["b"] = 11
    moved["units"][0]["bus"] = "town"
    derated["network"]["lines"][0]["limit_mw"] = 59
    assert [through_storage(fleet).network is stored for fleet in (dearer, moved, derated)] == [
        True,
        False,
        False,
    ]


def test_a_record_that_gains_a_field_opens_what_was_stored_without_it():
    class Old(NamedTuple):
        mw: float

    class New(NamedTuple):
        mw: float
        rows: np.ndarray = np.zeros((0, 2), np.int64)

    def opened(record):
        return record_of(New, "carried", unpack_arrays(pack_arrays(record_columns("carried", record))))

    assert opened(Old(2.0)).rows.shape == (0, 2)
    np.testing.assert_equal(opened(New(2.0, np.array([[3, -1]]))), New(2.0, np.array([[3, -1]])))


def test_a_worker_is_allowed_time_for_each_set_of_outages(monkeypatch):
    allowed, fleet = [], through_storage(with_chain(3000))
    monkeypatch.setattr(context, "allow", allowed.append, raising=False)
    outage = Overrides(*map(np.array, ([len(fleet)], [OUTAGE], [60.0], [120.0], [0.0])))
    allow_solving(through_storage(two_units()), NO_OVERRIDES)
    for overrides in (NO_OVERRIDES, outage):
        allow_solving(fleet, overrides, steps=4)
    assert 5 < allowed[0] < allowed[1] - 5
    assert len(allowed) == 2


def test_a_period_does_not_grow_with_the_network(server, name):
    sizes = []
    for buses in (10, 1000):
        desk = Desk(server.client, f"{name}-{buses:04}", with_chain(buses))
        assert len(desk.commit(150)["buses"]) == buses + 3
        desk.assert_sound()
        with closing(Database(server.database_url)) as database, database.read() as connection:
            own = sa.select(tables.periods).join(tables.fleets).where(tables.fleets.c.name == desk.name)
            stored = connection.execute(own).one()
        sizes.append(len(stored.summary) + len(stored.units) + len(stored.request))
    assert sizes[1] == pytest.approx(sizes[0], abs=400)  # the warning names ten of the chain's contingencies


def read_back(sequence):
    """All that is worked out on reading, of that period or of the latest plan."""
    whole = history.get_answer("kept", sequence) if sequence else plan_with_network("kept")
    return [whole, *(job("kept", sequence) for job in (flows_json, flows_csv, buses_csv, constraints_json))]


def test_retention_and_a_backup_keep_what_flows_are_worked_out_from(worker, tmp_path, monkeypatch):
    monkeypatch.setattr(context.config, "retention_days", 0.125)
    first, wider = with_island(), with_island()
    wider["network"]["lines"].insert(0, line("north", "hill", "town", limit_mw=30))
    forecast = {"start": hour(0), "bus_demand": by_bus([150, 40], [30, 0]), "reserve_mw": [0, 0]}
    put_fleet("kept", orjson.dumps(first), FleetOptions(), False, LOCAL)
    plan = orjson.loads(make_plan(orjson.dumps({"forecast": forecast}), LOCAL))
    assert check_plan(first, forecast, plan) == []
    planned, derate = read_back(None), {"line": "north", "kind": "derate", "mw": 20}
    put_fleet("kept", orjson.dumps(wider), FleetOptions(), False, LOCAL)
    set_override("kept", orjson.dumps(derate), LOCAL)
    extremes = {"demand_max_72h_mw": 200, "demand_min_72h_mw": 100}
    calls = [{"period_start": hour(k), "bus_demand": by_bus(150 + k, 30), **extremes} for k in range(6)]
    answers = [orjson.loads(commit(Call(orjson.dumps(call), None, LOCAL)).body) for call in calls]
    assert check_periods(wider, calls, answers, [derate]) == []
    with pytest.raises(NotFound):
        read_back(3)
    kept = read_back(4)
    assert (read_back(None), orjson.loads(kept[0])) == (planned, answers[3])

    back_up(worker, tmp_path / "backup.db")
    with closing(open_database(f"sqlite:///{tmp_path}/restored.db")) as restored:
        restore(tmp_path / "backup.db", restored)
        monkeypatch.setattr(context, "database", restored)
        cache._cache().clear()
        assert (read_back(None), read_back(4)) == (planned, kept)
        assert orjson.loads(history.rerun("kept", 4))["same"]
