"""No Docker engine is needed: these run the commands that the two files name."""

import json
import re
import subprocess
import sys

import pytest
import sqlalchemy as sa
import yaml

from app.commits.routes import DEMO_CALL
from app.storage.database import Database
from benchmarks.servers import ROOT, Server, rruc


def dockerfile_commands(instruction):
    lines = re.findall(rf"^\s*{instruction} (\[.*\])$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)
    return [json.loads(line) for line in lines]


def test_composes_commands_give_a_demo_that_needs_its_key(tmp_path, postgres_url):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert rruc(postgres_url, *services["migrate"]["command"]).returncode == 0
    first, again = (rruc(postgres_url, *services["first-key"]["command"]) for _ in range(2))
    assert (again.returncode, again.stdout) == (0, "")
    serve, *arguments = services["rruc"]["command"]
    (python, *health_check), default_command = dockerfile_commands("CMD")
    assert (python, default_command) == ("python", [serve, *arguments[:2]])
    with Server(tmp_path, postgres_url, arguments, workers=1) as server:
        health_check = [sys.executable, *(part.replace(":8000", f":{server.port}") for part in health_check)]
        assert subprocess.run(health_check).returncode == 0
        assert server.client.post("/commit", json=DEMO_CALL).status_code == 401
        key = {"Authorization": f"Bearer {first.stdout.strip()}"}
        assert server.client.post("/commit", json=DEMO_CALL, headers=key).json()["status"] == "ok"
    assert subprocess.run(health_check, capture_output=True).returncode != 0


def test_composes_password_may_hold_any_character(postgres_url, monkeypatch):
    password = "p@ss/w:rd%40#?"
    text = (ROOT / "docker-compose.yml").read_text().replace("${RRUC_DATABASE_PASSWORD:-rruc}", password)
    environment = yaml.safe_load(text)["services"]["rruc"]["environment"]
    url, here = sa.make_url(environment.pop("RRUC_DATABASE_URL")), sa.make_url(postgres_url)
    if here.password:
        pytest.skip("this server has a password of its own")
    assert (url.host, url.database) == ("database", "rruc")
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    with Database(here.set(password=url.password) if url.password else here).read() as connection:
        assert connection.connection.driver_connection.info.password == password


def test_the_images_compile_step_runs(sqlite_server):  # whose start has filled the cache
    ((program, *arguments),) = dockerfile_commands("RUN")
    assert (program, rruc("unused", *arguments).stdout) == ("rruc", "The solvers are compiled.\n")
