"""The order in which commits, renewals and rewinds store and drop plans."""

import orjson
import pytest
import sqlalchemy as sa

from app.access.roles import LOCAL
from app.commits import commit as committing
from app.commits import guides, history
from app.fleets.revise import put_fleet
from app.fleets.store import find
from app.plans import jobs
from app.plans.store import latest_plan
from app.rewinds.rewind import rewind
from app.storage import tables
from rruc.formats import FleetOptions
from solver.check import check_periods
from tests.app.desk import hour, two_units


def request(at):
    return {"period_start": hour(at), "demand_mw": 50, "forecast": {"demand_mw": [50] * 6}}


def commit(at):
    return committing.commit(committing.Call(orjson.dumps(request(at)), None, LOCAL))


def stored(database):
    """The number of guides, and when the latest plan begins."""
    with database.read() as connection:
        plan = latest_plan(connection, find(connection, None))
        count = connection.scalar(sa.select(sa.func.count()).select_from(tables.guides))
    return count, plan and orjson.loads(plan)["start"]


def assert_sound(*hours):
    sequences = range(1, len(hours) + 1)
    answers = [orjson.loads(history.get_answer("grid", sequence)) for sequence in sequences]
    assert check_periods(two_units(), [request(at) for at in hours], answers) == []
    assert all(orjson.loads(history.rerun("grid", sequence))["same"] for sequence in sequences)


@pytest.fixture
def database(worker):
    put_fleet("grid", orjson.dumps(two_units()), FleetOptions(), False, LOCAL)
    return worker


def meanwhile(monkeypatch, event):
    plan_and_guide = guides.plan_and_guide

    def slow(*arguments):
        event()
        return plan_and_guide(*arguments)

    monkeypatch.setattr(guides, "plan_and_guide", slow)


def test_a_renewal_that_ends_late_leaves_the_newer_guide(database, monkeypatch):
    assert commit(0).stale_guide_id is None
    stale = commit(1).stale_guide_id
    meanwhile(monkeypatch, lambda: commit(100))
    assert not guides.renew_guide("grid", stale, LOCAL)
    assert stored(database) == (2, hour(100))
    assert_sound(0, 1, 100)


def test_a_period_and_its_plan_are_stored_together_or_not_at_all(database, monkeypatch):
    insert_guide = committing.insert_guide

    def fail(*arguments):
        insert_guide(*arguments)
        raise OSError

    with monkeypatch.context() as patch:
        patch.setattr(committing, "insert_guide", fail)
        with pytest.raises(OSError):  # noqa: PT011
            commit(0)
    assert stored(database) == (0, None)
    assert commit(0).outcome == "ok"
    assert stored(database) == (1, hour(0))
    assert_sound(0)


def test_a_plan_from_a_state_that_is_withdrawn_meanwhile_is_not_stored(database, monkeypatch):
    commit(0)
    commit(1)
    solve_plan = jobs.solve_plan

    def overtaken(*arguments, **options):
        rewind("grid", b'{"to_sequence": 1}', LOCAL)
        return solve_plan(*arguments, **options)

    monkeypatch.setattr(jobs, "solve_plan", overtaken)
    jobs.make_plan(b'{"forecast": {"demand_mw": [50]}}', LOCAL)
    assert stored(database) == (1, None)
    assert_sound(0)


def test_a_renewal_that_a_rewind_overtakes_is_not_stored(database, monkeypatch):
    commit(0)
    stale = commit(1).stale_guide_id
    meanwhile(monkeypatch, lambda: rewind("grid", b'{"to_sequence": 1}', LOCAL))
    assert not guides.renew_guide("grid", stale, LOCAL)
    assert stored(database) == (1, None)
