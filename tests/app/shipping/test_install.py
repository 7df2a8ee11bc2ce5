"""The package as users install it, in an environment with only its declared dependencies."""

import os
import shutil
import subprocess
import sys

import pytest

from app.commits.routes import DEMO_CALL
from benchmarks.servers import ROOT, Server

pytestmark = pytest.mark.skipif(
    not os.environ.get("RRUC_TEST_INSTALL"),
    reason="set RRUC_TEST_INSTALL=1 to build, install and compile anew",
)
# root ignores a file's mode, unless it gives that right up
OBEY_MODES = (
    ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] if os.geteuid() == 0 else []
)


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Holds an empty environment, and a repository of the working tree as it stands."""
    folder = tmp_path_factory.mktemp("install")
    for name in run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", cwd=ROOT).split(
        "\0"
    ):
        if (ROOT / name).is_file():
            (folder / "source" / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / "source" / name)
    for command in (["init"], ["add", "."], ["commit", "-m", "All"]):
        run(
            "git",
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.com",
            *command,
            cwd=folder / "source",
        )
    run(sys.executable, "-m", "venv", "--without-pip", folder / "venv")
    return folder


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_install_serves_from_a_read_only_folder(folder, tmp_path, way):
    pip, source = [sys.executable, "-m", "pip", "--python", folder / "venv/bin/python"], folder / "source"
    run(*pip, "uninstall", "--yes", "rruc")
    if way == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, source)  # by way of the sdist
    run(
        *pip,
        "install",
        "--no-compile",
        next(tmp_path.glob("*.whl")) if way == "wheel" else f"git+{source.as_uri()}",
    )
    assert len(list((folder / "venv").glob("lib/*/site-packages/rruc/py.typed"))) == 1
    # The second install has the first one's path, and so finds its compiled kernels.
    server = Server(tmp_path, arguments=["--demo"], workers=1, cache_dir=folder / "kernels")
    server.command[:3] = [*OBEY_MODES, str(folder / "venv/bin/rruc")]
    server.cwd = tmp_path
    server.environment["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
    for name in ("PYTHONPATH", "RRUC_DATABASE_URL"):
        server.environment.pop(name, None)
    (tmp_path / "app").mkdir()  # a user's own package of that name must not get in the way
    (tmp_path / "app" / "__init__.py").write_text("raise SystemExit('the wrong app')")
    run("chmod", "-R", "a-w", folder / "venv")
    try:
        assert (
            subprocess.run([*OBEY_MODES, "touch", folder / "venv/probe"], capture_output=True).returncode != 0
        )
        with server:
            assert server.client.post("/commit", json=DEMO_CALL).json()["status"] == "ok"
            for path in ("/", "/docs", "/templates/fleet.xlsx", "/fleets/demo/commits/1"):
                assert server.client.get(path).status_code == 200, path
    finally:
        run("chmod", "-R", "u+w", folder / "venv")
    assert (tmp_path / "rruc.db").exists()
