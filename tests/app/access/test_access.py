import pytest
import sqlalchemy as sa

from app.access.keys import create_key
from app.access.roles import LOCAL, Role
from app.storage.database import Database
from app.storage.tables import api_keys
from benchmarks.servers import Server, rruc
from tests.app.desk import Desk, two_units

DEMAND = {"demand_mw": 50, "demand_max_72h_mw": 50, "demand_min_72h_mw": 50}


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("keyed"), workers=1) as server:
        Desk(server.client, "only")
        database = Database(server.database_url)
        server.keys = {role: create_key(database, f"the-{role}", role, LOCAL) for role in Role}
        yield server


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "rebound.example"}, 403),
        ({"Host": "localhost.example:80"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "http://localhost:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"X-Forwarded-For": "127.0.0.1"}, 403),
        ({"Forwarded": "proto=https"}, 403),
        ({"Via": "1.1 proxy"}, 403),
        ({"X-Real-IP": "127.0.0.1"}, 403),
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),
        ({"Host": "[::1]:9"}, 200),
    ],
)
def test_with_no_key_only_local_callers_are_served(sqlite_server, headers, status):
    for path in ("/fleets", "/docs", "/healthz"):
        assert sqlite_server.client.get(path, headers=headers).status_code == status


def test_with_no_key_the_service_does_not_listen_beyond_loopback(tmp_path):
    result = rruc(f"sqlite:///{tmp_path}/x.db", "serve", "--host", "0.0.0.0", "--port", 0, "--demo")
    assert (result.returncode, "rruc keys create" in result.stderr) == (2, True)


def test_every_route_but_the_probes_needs_a_key(keyed):
    document = keyed.client.get("/openapi.json").json()
    assert document["components"]["securitySchemes"]["key"]["scheme"] == "bearer"
    for path, operations in document["paths"].items():
        for method in operations:
            for headers in ({}, bearer("rruc_wrong")):
                response = keyed.client.request(
                    method, path.replace("{", "").replace("}", ""), headers=headers
                )
                assert response.status_code == (200 if path in ("/healthz", "/readyz") else 401), path


@pytest.mark.parametrize(
    ("least", "method", "path", "body"),
    [
        (Role.viewer, "GET", "/fleets/only/state", None),
        (Role.viewer, "POST", "/commit", {"fleet": "only", "dry_run": True, **DEMAND}),
        (Role.operator, "POST", "/commit", {"fleet": "only", **DEMAND}),
        (Role.operator, "POST", "/fleets/only/overrides", {"unit": "B", "kind": "must_run"}),
        (Role.operator, "DELETE", "/fleets/only/overrides/99", None),
        (Role.admin, "PUT", "/fleets/only", two_units()),
        (Role.admin, "DELETE", "/fleets/none", None),
        (Role.admin, "POST", "/fleets/only/rewind", {"to_sequence": 0, "dry_run": True}),
    ],
)
def test_each_role_may_do_what_the_lower_ones_may(keyed, least, method, path, body):
    for rank, role in enumerate(Role):
        status = keyed.client.request(method, path, json=body, headers=bearer(keyed.keys[role])).status_code
        assert status == 403 if rank < list(Role).index(least) else status in (200, 201, 404)


def test_a_key_counts_from_its_making_to_its_revoking_and_signs_its_changes(keyed):
    key = rruc(keyed.database_url, "keys", "create", "night-shift", "--role", "operator").stdout.strip()
    client, headers = keyed.client, {**bearer(key), "Host": "rruc.example"}
    assert client.post("/commit", json=DEMAND, headers=headers).json()["fleet"] == "only"
    client.post("/fleets/only/overrides", json={"unit": "A", "kind": "derate", "mw": 90}, headers=headers)
    assert (
        client.get("/fleets/only/commits", headers=headers).json()["commits"][-1]["made_by"] == "night-shift"
    )
    assert client.get("/changes", headers=headers).json()["changes"][-1]["made_by"] == "night-shift"
    with Database(keyed.database_url).read() as connection:
        assert key not in str(connection.execute(sa.select(api_keys)).all()) + keyed.log_file.read_text()
    assert rruc(keyed.database_url, "keys", "revoke", "night-shift").returncode == 0
    assert client.get("/me", headers=headers).status_code == 401
    assert "revoked" in rruc(keyed.database_url, "keys", "list").stdout.splitlines()[-1]
    assert rruc(keyed.database_url, "keys", "create", "night-shift").returncode == 2
