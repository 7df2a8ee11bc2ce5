import pytest

from benchmarks.drill import drill
from benchmarks.drill_clients import Acknowledgement, audit
from rruc.demo import demo_fleet
from tests.app.desk import Desk


@pytest.mark.parametrize("database", ["sqlite", "postgres"])
def test_no_period_is_lost_or_doubled(database, tmp_path, request):
    cluster = request.getfixturevalue("postgres") if database == "postgres" else None
    outcome = drill(tmp_path, cluster, commits=320, rounds=1, seed=1)
    assert outcome.findings == []
    assert outcome.retries.total() > 0
    assert outcome.congested > outcome.periods / 4


def test_the_audit_notices_what_it_looks_for(sqlite_server, name):
    desk = Desk(sqlite_server.client, name, demo_fleet().as_json())
    told = [Acknowledgement(str(k), 5000, desk.commit(5000)) for k in range(2)]

    def kinds(acknowledgements):
        return {kind for kind, _ in audit(sqlite_server.client, name, acknowledgements)}

    assert kinds(told) == set()
    assert kinds(told[:1]) == {"doubled"}
    assert kinds([told[0], told[1]._replace(answer={**told[1].answer, "status": "other"})]) == {"lost"}
    told.append(Acknowledgement("late", 5000, desk.commit(5000, 10**6)))
    assert kinds(told) == {"holes"}
