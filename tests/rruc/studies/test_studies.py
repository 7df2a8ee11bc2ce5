import csv
import os
import signal
import socket

import pytest

from rruc.errors import InputError
from rruc.replay.options import ReplayOptions
from rruc.studies.cases import make_cases, run_case, run_study
from rruc.studies.pool import run_jobs
from tests.rruc.replay.systems import days, demand_file, demo, rruc


def cases(**vary):
    return make_cases({"demo": demo()}, {"day": days(6)}, ReplayOptions(sigma_mw=45), vary)


def die_once(job):
    """The first worker to get a job with a mark is killed in the middle of it."""
    case, mark = job
    if mark and not mark.exists():
        mark.write_text(str(os.getpid()))
        os.kill(os.getpid(), signal.SIGKILL)
    return run_case(case)["summary"]["cost_usd"], os.getpid()


def survives_a_kill(tmp_path, **where):
    study, mark = cases(model=["runtime", "ramp", "smooth"]), tmp_path / "killed"
    results = dict(run_jobs(die_once, list(zip(study, [None, mark, None], strict=True)), **where))
    summaries = [run_case(case)["summary"] for case in study]
    assert [results[k][0] for k in range(3)] == [summary["cost_usd"] for summary in summaries]
    assert not any(summary["violations"] for summary in summaries)
    assert results[1][1] not in (int(mark.read_text()), os.getpid())


def test_local_processes_survive_a_killed_worker(tmp_path):
    survives_a_kill(tmp_path, workers=2)


def test_a_cluster_survives_a_killed_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster:
        survives_a_kill(tmp_path, dask=cluster.scheduler_address)
        good, bad = run_study(cases(hours=[1, 7]), dask=cluster.scheduler_address)
    assert good["summary"]["periods"] == 12
    assert "the series holds 6" in bad["error"]


def test_a_job_that_always_kills_its_worker_is_given_up():
    ((_, outcome),) = run_jobs(os._exit, [1], workers=1)
    assert "Abnormal termination" in str(outcome)


def test_an_address_with_no_scheduler(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("rruc.studies.pool.CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            run_study(cases(), dask=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"modle": ["ramp"]}, 'nearest name is "model"'),
        ({"copies": [1, -1]}, "copies must be greater than 0"),
        ({"seed": range(200), "copies": range(1, 200)}, "the limit is 10,000"),
    ],
)
def test_a_bad_study_is_refused_before_it_runs(vary, message):
    with pytest.raises(InputError, match=message):
        cases(**vary)


def test_the_command_reports_every_case(tmp_path):
    long, short = (demand_file(tmp_path / f"{hours}.csv", days(hours)) for hours in (3, 2))
    out = tmp_path / "study.csv"
    done = rruc(
        "study", "demo", long, short, "--vary", "copies=1,2", "--hours", 3, "--workers", 1, "--out", out
    )
    rows = list(csv.DictReader(out.read_text().splitlines()))
    assert [(row["copies"], row["units"], row["violations"]) for row in rows[:2]] == [
        ("1", "42", "0"),
        ("2", "84", "0"),
    ]
    assert [bool(row["error"]) for row in rows] == [False, False, True, True]
    assert done.returncode == 1
    assert "case 3 failed" in done.stdout
