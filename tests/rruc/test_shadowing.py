"""The library and the command inside a project whose own modules have our packages' names."""

import subprocess
import sys
from importlib.metadata import version

import pytest

from app.cli import commands as service
from rruc.cli import SERVICE_COMMANDS


def python(folder, *arguments):
    return subprocess.run([sys.executable, *arguments], cwd=folder, capture_output=True, text=True)


@pytest.fixture(params=["app/__init__.py", "app.py"])
def project(request, tmp_path):
    (tmp_path / request.param).parent.mkdir(exist_ok=True)
    (tmp_path / request.param).write_text("NAME = 'theirs'")
    return tmp_path


def test_the_whole_library_works_beside_a_users_app(project):
    program = """
import app
from rruc import *
fleet, state = to_arrays(demo_fleet())
print(app.NAME, solve_period(fleet, state, Demand(4400, 6500, 4000)).state.power_mw.sum().round())
"""
    assert python(project, "-c", program).stdout == "theirs 4400.0\n"


def test_the_commands_that_need_no_server_work_there(project):
    assert python(project, "-m", "rruc", "template", "fleet.csv").returncode == 0
    assert python(project, "-m", "rruc", "convert", "fleet.csv", "fleet.json").returncode == 0
    assert (project / "fleet.json").exists()


def test_the_service_says_why_it_cannot_start_there(project):
    refused = python(project, "-m", "rruc", "serve", "--demo")
    assert refused.returncode == 2
    assert refused.stderr.startswith(f"The service cannot start. `app` is imported from {project}")


def test_a_users_solver_is_named(tmp_path):
    (tmp_path / "solver.py").write_text("raise SystemExit('it was run')")
    last_line = python(tmp_path, "-c", "import rruc").stderr.splitlines()[-1]
    assert last_line.startswith(
        f"ImportError: `solver` is imported from {tmp_path / 'solver.py'}, which shadows"
    )


def test_the_version_is_the_installed_one(tmp_path):
    assert python(tmp_path, "-m", "rruc", "--version").stdout == f"rruc {version('rruc')}\n"


def test_every_command_of_the_service_has_its_refusal():
    names = [command.name or command.callback.__name__ for command in service.registered_commands]
    assert {*names, *(group.name for group in service.registered_groups)} == set(SERVICE_COMMANDS)
