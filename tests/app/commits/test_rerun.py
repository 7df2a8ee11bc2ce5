"""A steered period is solved again, to the same answer, from nothing but the database."""

import pytest

from benchmarks.servers import Server, rruc, wait_until
from rruc.demo import demo_fleet
from tests.app.desk import Desk, hour

WIND = {"id": "wind", "kind": "renewable", "p_max_mw": 1500}
PRODUCTS = [
    {"id": "spin", "response_minutes": 10, "cover_largest_unit": True},
    {"id": "down", "direction": "down", "response_minutes": 5, "mw": 100},
]


def commit(desk, mw, at=None, wind_mw=600, steps=12, step_minutes=60, **more):
    available = [{"id": "wind", "max_mw": [600] * steps}]
    ahead = {"step_minutes": step_minutes, "demand_mw": [5000 + 50 * k for k in range(steps)]}
    ahead["available"] = available
    answer = desk.commit(mw, at, forecast=ahead, available=[{"id": "wind", "max_mw": wind_mw}], **more)
    assert answer["steered"]
    wait_until(lambda: 'rruc_queue_calls{pool="plan"} 0.0' in desk.client.get("/metrics").text)


def commit_eventful_day(desk, fleet):
    """Plans that are made in a commit and beside it, and each way in which a state comes to be."""
    commit(desk, 5000, 0)
    commit(desk, 5150, wind_mw=450)
    desk.override("coal-2", "derate", mw=400, start=hour(1))
    commit(desk, 5200, telemetry=[{"id": "coal-1", "online": False}])
    commit(desk, 5200, 1.5)
    commit(desk, 5_200_000)
    desk.rewind(4)
    commit(desk, 5100, steps=1, step_minutes=5)
    desk.commit(5100)
    commit(desk, 5100, steps=7, step_minutes=15)
    desk.put({**fleet, "units": fleet["units"][::-1]})
    commit(desk, 5000)
    commit(desk, 5000, period_start="2025-06-23T02:02:00Z", realign=True)
    desk.client.delete(f"{desk.path}/overrides/1")
    commit(desk, 5000)


@pytest.mark.parametrize("more", [{}, {"reserves": PRODUCTS}], ids=["default reserve", "products"])
def test_another_process_gives_the_same_answers_from_a_backup(server, name, more, tmp_path):
    fleet = demo_fleet().as_json()
    fleet = {**fleet, "units": [*fleet["units"], WIND], **more}
    desk = Desk(server.client, name, fleet)
    commit_eventful_day(desk, fleet)
    desk.assert_reruns_agree()

    assert rruc(server.database_url, "backup", tmp_path / "rruc.db").returncode == 0
    with Server(tmp_path, workers=1) as other:
        desk.client = other.client
        for sequence in desk.sequences()[::-1]:
            assert desk.get(f"/commits/{sequence}/rerun")["differences"] == []
