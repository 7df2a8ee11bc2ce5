import json
import re
import socket
import subprocess
import sys
import urllib.error
import urllib.request

import pytest

from app.config import load_config
from app.main import create_app
from benchmarks.servers import ROOT, Server, rruc, wait_until
from rruc.errors import InputError
from tests.app.desk import Desk, faults


def test_the_committed_openapi_file_is_current():
    committed = json.loads((ROOT / "openapi.json").read_text())
    assert committed == create_app().openapi(), "run `rruc openapi > openapi.json`"


def test_swagger_ui_needs_no_other_host(sqlite_server):
    page = sqlite_server.client.get("/docs").text
    links = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(links) >= 2
    assert all("//" not in link and sqlite_server.client.get(link).status_code == 200 for link in links)


def test_the_printed_curl_line_and_swaggers_example_succeed(tmp_path):
    with Server(tmp_path, arguments=["--demo"], workers=1) as server:
        printed = wait_until(lambda: re.search(r"curl (\S+) .* -d '(.*)'", server.log_file.read_text()))
        assert server.client.post(printed[1], content=printed[2]).json()["status"] == "ok"
        paths = server.client.get("/openapi.json").json()["paths"]
        examples = {
            path: paths[path][method]["requestBody"]["content"]["application/json"]["example"]
            for path, method in [
                ("/commit", "post"),
                ("/fleets/{fleet}/overrides", "post"),
                ("/fleets/{fleet}", "put"),
            ]
        }
        assert server.client.post("/commit", json=examples["/commit"]).json()["status"] == "ok"
        assert server.client.post(
            "/fleets/demo/overrides", json=examples["/fleets/{fleet}/overrides"]
        ).is_success
        assert server.client.put("/fleets/mine", json=examples["/fleets/{fleet}"]).status_code == 201


def test_a_call_is_logged_and_counted_under_its_request_id(sqlite_server, name):
    desk = Desk(sqlite_server.client, name)
    response = sqlite_server.client.post("/commit", json=desk.body(50), headers={"X-Request-Id": name})
    assert response.headers["X-Request-Id"] == name
    (line,) = wait_until(
        lambda: [call for call in sqlite_server.events("call") if call["request_id"] == name]
    )
    assert (line["path"], line["status"], line["caller"]) == ("/commit", 200, "(local)")
    metrics = sqlite_server.client.get("/metrics").text
    assert f'rruc_commits_total{{fleet="{name}",outcome="ok"}} 1.0' in metrics
    assert 'rruc_http_requests_total{method="PUT",route="/fleets/{fleet}",status="201"}' in metrics


@pytest.mark.parametrize(("method", "path", "status"), [("GET", "/none", 404), ("GET", "/commit", 405)])
def test_every_error_is_a_problem_document(sqlite_server, method, path, status):
    response = sqlite_server.client.request(method, path)
    assert response.headers["content-type"] == "application/problem+json"
    assert (response.json()["status"], response.json()["request_id"]) == (
        status,
        response.headers["X-Request-Id"],
    )


def test_bodies_and_rates_past_the_limits_are_refused(tmp_path):
    with Server(tmp_path, workers=1, max_body_mb=0.01, rate_per_second=4) as server:
        for content in (b" " * 10_001, iter([b" " * 6000] * 2)):
            assert "0.01 MB" in faults(server.client.post("/commit", content=content), 413)[None]["detail"]
        refusal = wait_until(lambda: [r for _ in range(20) if (r := server.client.get("/me")).is_error])[0]
        assert (refusal.status_code, refusal.headers["Retry-After"]) == (429, "1")
        wait_until(lambda: server.client.get("/me").is_success)


@pytest.mark.parametrize(
    ("path", "headers", "chunked", "status"),
    [
        ("/commit", {}, False, 413),
        ("/commit", {}, True, 413),
        ("/none", {}, False, 404),
        ("/commit", {"Origin": "null"}, False, 403),
    ],
)
def test_a_caller_that_sends_all_before_it_reads_gets_its_refusal(
    sqlite_server, path, headers, chunked, status
):
    body = [b" " * 10**6] * 60
    request = urllib.request.Request(sqlite_server.url + path, body if chunked else b"".join(body), headers)
    with pytest.raises(urllib.error.HTTPError) as refusal:
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request)
    assert json.load(refusal.value)["status"] == status


def test_a_caller_that_asks_first_is_refused_before_it_sends(sqlite_server):
    head = "POST /commit HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99000000\r\nExpect: 100-continue"
    with socket.create_connection(("127.0.0.1", sqlite_server.port)) as connection:
        connection.sendall(f"{head}\r\n\r\n".encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 413")


def test_too_many_units_are_refused(sqlite_server, name):
    body = b'{"units":[%b]}' % b",".join([b"{}"] * 200_001)
    assert (
        "200,000"
        in faults(sqlite_server.client.put(f"/fleets/{name}", content=body), 413)["/units"]["detail"]
    )


def test_a_bad_setting_or_a_taken_port_is_explained(sqlite_server, monkeypatch):
    taken = rruc(sqlite_server.database_url, "serve", "--port", sqlite_server.port)
    assert (taken.returncode, "Cannot listen" in taken.stderr) == (2, True)
    monkeypatch.setenv("RRUC_WORKERS", "none")
    with pytest.raises(InputError, match="RRUC_WORKERS"):
        load_config()


def test_schemathesis_finds_no_server_error(tmp_path, database_url):
    with Server(tmp_path, database_url, ["--demo"], plan_workers=1) as server:
        server.client.post(
            "/commit", json={"demand_mw": 6e3, "demand_max_72h_mw": 7e3, "demand_min_72h_mw": 5e3}
        )
        checks = (
            "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
        )
        command = [
            sys.executable,
            "-m",
            "schemathesis.cli",
            "run",
            str(ROOT / "openapi.json"),
            "--url",
            server.url,
        ]
        options = ["--checks", checks, "--phases", "examples,fuzzing", "--max-examples", "12", "--seed", "1"]
        options += ["--suppress-health-check", "all"]
        run = subprocess.run(command + options, cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout + run.stderr
        assert len(server.events("call")) > 150
        assert server.events("call_failed") == []
