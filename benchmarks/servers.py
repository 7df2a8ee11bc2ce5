"""Real servers, a private PostgreSQL and nginx, for the benchmarks and the tests."""

import contextlib
import glob
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Self

import httpx
import psutil
import psycopg
import sqlalchemy as sa

ROOT = Path(__file__).parents[1]
RRUC = (sys.executable, "-m", "rruc")
START_SECONDS = 900  # the first start compiles the kernels


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_until(condition: Callable[[], Any], seconds: float = 120) -> Any:
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still waiting after {seconds} s")
        time.sleep(0.05)
    return result


def _environment(database_url: str, settings: dict[str, object]) -> dict[str, str]:
    given = {f"RRUC_{name.upper()}": str(value) for name, value in settings.items()}
    return {**os.environ, "RRUC_DATABASE_URL": database_url, **given}


def rruc(database_url: str, *arguments: object, **settings: object) -> subprocess.CompletedProcess[str]:
    """Run a command on that database."""
    command, environment = [*RRUC, *map(str, arguments)], _environment(database_url, settings)
    return subprocess.run(command, env=environment, cwd=ROOT, capture_output=True, text=True, timeout=300)


class Server:
    """`rruc serve` on a free port. Each setting becomes an RRUC_ variable. It plans only if asked to."""

    def __init__(
        self, folder: Path, database_url: str | None = None, arguments: Sequence[str] = (), **settings: object
    ) -> None:
        self.database_url = database_url or f"sqlite:///{folder / 'rruc.db'}"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.client = httpx.Client(base_url=self.url, timeout=300, trust_env=False)
        self.log_file = folder / f"server-{self.port}.log"
        self.command = [*RRUC, "serve", "--port", str(self.port), *arguments]
        self.environment = _environment(self.database_url, {"workers": 2, "plan_workers": 0, **settings})
        self.cwd = ROOT

    def launch(self, output: Path | None = None) -> None:
        with (output or self.log_file).open("ab") as log:
            self.process = subprocess.Popen(
                self.command, env=self.environment, cwd=self.cwd, stdout=log, stderr=log
            )

    def start(self) -> Self:
        self.launch()
        try:
            wait_until(self._ready_or_dead, START_SECONDS)
        except BaseException:
            self.kill()
            raise
        return self

    def _ready_or_dead(self) -> bool:
        if self.process.poll() is not None or self.events("worker_cannot_start"):
            raise RuntimeError(f"the server did not start:\n{self.log_file.read_text()}")
        return self.ready()

    def ready(self) -> bool:
        try:
            return self.client.get("/readyz", timeout=10).status_code == 200
        except httpx.TransportError:
            return False

    def events(self, name: str) -> list[dict[str, Any]]:
        lines = self.log_file.read_text().split("\n")[:-1]
        return [json.loads(line[line.index("{") :]) for line in lines if f'"event": "{name}"' in line]

    def workers(self, pool: str = "commit") -> list[psutil.Process]:
        """The warm workers of a pool that are alive."""
        warm = {event["pid"] for event in self.events("worker_ready") if event["pool"] == pool}
        return [child for child in self.children() if child.pid in warm]

    def children(self) -> list[psutil.Process]:
        return psutil.Process(self.process.pid).children() if self.process.poll() is None else []

    def kill(self) -> None:
        children = self.children()
        self.process.kill()
        self.process.wait()
        for child in children:
            with contextlib.suppress(psutil.NoSuchProcess):
                child.resume()  # a frozen worker cannot notice that its server is gone

    def stop(self) -> int:
        self.process.send_signal(signal.SIGTERM)
        try:
            return self.process.wait(60)
        finally:
            self.kill()

    def __enter__(self) -> Self:
        return self.start()

    def __exit__(self, *_: object) -> None:
        self.stop()
        self.client.close()


def new_database(server_url: str, options: str = "") -> str:
    """Make an empty database on that PostgreSQL server, and return its URL."""
    name, url = f"rruc_{uuid.uuid4().hex[:12]}", sa.make_url(server_url).set(drivername="postgresql")
    with psycopg.connect(url.render_as_string(hide_password=False), autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} {options}")
    return url.set(database=name).render_as_string(hide_password=False)


def _postgres_binaries() -> Path:
    found = shutil.which("pg_ctl") or max(glob.glob("/usr/lib/postgresql/*/bin/pg_ctl"), default=None)
    if found is None:
        raise SystemExit("PostgreSQL is not installed: pg_ctl was not found.")
    return Path(found).parent


class Postgres:
    """A cluster of its own in a temporary folder, with the default durability."""

    def __init__(self) -> None:
        self._binaries, self.port = _postgres_binaries(), free_port()
        self._folder = Path(tempfile.mkdtemp(prefix="rruc-postgres-"))
        self._user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        if self._user:
            shutil.chown(self._folder, self._user)
        self.url = f"postgresql://rruc@127.0.0.1:{self.port}/postgres"

    def _run(self, program: str, *arguments: str) -> None:
        command = [str(self._binaries / program), "-D", "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=True, stdout=subprocess.DEVNULL)

    def start(self) -> None:
        options = f"-p {self.port} -c listen_addresses=127.0.0.1 -c unix_socket_directories=''"
        self._run("pg_ctl", "-w", "-l", "log", "-o", options, "start")

    def processes(self) -> list[psutil.Process]:
        first = psutil.Process(int((self._folder / "data" / "postmaster.pid").read_text().split()[0]))
        return [first, *first.children()]

    def crash(self) -> None:
        """No checkpoint and no goodbye: the next start recovers from the log."""
        self._run("pg_ctl", "-w", "-m", "immediate", "stop")

    def __enter__(self) -> Self:
        self._run("initdb", "-U", "rruc", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(subprocess.CalledProcessError):
            self.crash()
        shutil.rmtree(self._folder)


def find_nginx() -> str | None:
    return shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


@contextlib.contextmanager
def nginx(folder: Path, locations: str) -> Iterator[str]:
    """nginx on a free port of loopback, with its defaults but for those `location` blocks. Gives its URL."""
    port = free_port()
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    scratch = " ".join(f"{kind}_temp_path {kind};" for kind in kinds)
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {}\n"
        f"http {{ access_log off; {scratch} server {{ listen 127.0.0.1:{port};\n{locations}\n}} }}"
    )
    process = subprocess.Popen([find_nginx() or "nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"])
    try:
        wait_until(lambda: (folder / "nginx.pid").exists() or process.poll() is not None)
        if process.poll() is not None:
            raise RuntimeError("nginx did not start")
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait()
