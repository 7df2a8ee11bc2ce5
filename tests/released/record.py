"""Records what a release stores and answers, for the tests that hold later code to it.

    git archive RELEASE | tar -x -C /tmp/release
    cd /tmp/release && PYTHONPATH=. python /path/to/tests/released/record.py /path/to/tests/released/RELEASE

The servers are those of the working folder, so everything that is written comes from the release's own code.
"""

import importlib
import inspect
import json
import lzma
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from benchmarks.servers import RRUC, Postgres, Server, new_database, rruc, wait_until

PUBLIC = {  # with no names, all that the module exports
    "rruc": (),
    "app.formats": (),
    "solver.check": (),
    "app.replay.run": ("Replay",),
    "app.replay.options": ("ReplayOptions",),
}
WIND = {"id": "wind", "kind": "renewable", "fuel": "wind", "p_max_mw": 60}
FLEET = {
    "settings": {"model": "ramp", "period_minutes": 15, "cover_largest_unit": False},
    "units": [
        {
            "id": "coal",
            "fuel": "coal",
            "p_min_mw": 100,
            "p_max_mw": 300,
            "cost": {"a": 0.002, "b": 18, "c": 400},
            "ramp_up_mw_per_min": 3,
            "ramp_down_mw_per_min": 3,
            "min_up_minutes": 240,
            "initial": {"state": "on", "power_mw": 220},
        },
        {
            "id": "gas",
            "fuel": "gas",
            "p_min_mw": 20,
            "p_max_mw": 200,
            "cost": {"points": [{"mw": 20, "usd_per_hour": 900}, {"mw": 200, "usd_per_hour": 8100}]},
            "initial": {"state": "on", "power_mw": 40},
        },
        {
            "id": "peaker",
            "p_min_mw": 10,
            "p_max_mw": 80,
            "cost": {"b": 90, "c": 100},
            "max_starts_per_day": 3,
            "starts": [{"cost_usd": 200, "prepare_minutes": 10}],
            "initial": {"state": "off"},
        },
        WIND,
    ],
}
ADDED = {"id": "Süd 2", "p_min_mw": 0, "p_max_mw": 50, "cost": {"b": 60}, "initial": {"state": "on"}}
FORECAST = {
    "start": "2025-06-23T00:00:00Z",
    "demand_mw": [300, 320, 380, 440, 520, 540, 480, 400],
    "reserve_mw": [30] * 8,
    "available": [{"id": "wind", "max_mw": [40, 40, 30, 20, 10, 10, 20, 30]}],
}


def call(period, mw, **more):
    start = f"2025-06-23T{period // 4:02}:{15 * (period % 4):02}:00Z"
    extremes = {} if "forecast" in more else {"demand_max_72h_mw": 520, "demand_min_72h_mw": 250}
    wind = {"available": [{"id": "wind", "max_mw": 40}]}
    return {"fleet": "grid", "period_start": start, "demand_mw": mw, **extremes, **wind, **more}


def operate(client):
    """Returns the calls that were committed, with their idempotency keys."""
    calls = []

    def send(method, path, body=None, key=None):
        headers = {"Idempotency-Key": key} if key else {}
        return client.request(method, path, json=body, headers=headers).raise_for_status()

    def commit(body, key=None):
        send("POST", "/commit", body, key)
        calls.append({"body": body, "key": key})

    send("PUT", "/fleets/grid", FLEET)
    commit(call(0, 300), key="first")
    send("POST", "/fleets/grid/overrides", {"unit": "coal", "kind": "derate", "mw": 240, "reason": "a mill"})
    commit(call(1, 310, telemetry=[{"id": "coal", "online": True, "power_mw": 230}]))
    send("DELETE", "/fleets/grid/overrides/1")
    commit(call(3, 315))
    send("PUT", "/fleets/grid", {**FLEET, "units": [*FLEET["units"], ADDED]})
    outage = {"unit": ADDED["id"], "kind": "outage", "start": "2025-06-23T02:30:00Z"}
    send("POST", "/fleets/grid/overrides", outage)
    for period, mw in ((4, 318), (5, 320), (6, 330)):
        commit(call(period, mw, forecast=FORECAST))
    send("POST", "/plan", {"fleet": "grid", "forecast": FORECAST})
    send("PUT", "/fleets/unused", FLEET)
    return calls


def paths(periods):
    own = ["", "?revision=1", "/revisions", "/state", "/overrides?past=true", "/plan", "/plan/overview"]
    own += ["/commits", "/commits.csv", "/units", "/units.csv", "/history", "/history/states"]
    own += [f"/commits/{k}{part}" for k in range(1, periods + 1) for part in ("", "/request", "/units.csv")]
    return ["/fleets", "/changes", "/fleets/unused/state", *(f"/fleets/grid{path}" for path in own)]


def record(kind, url, scratch, out):
    key = rruc(url, "keys", "create", "desk", "--role", "admin").stdout.strip()
    with Server(scratch, url, plan_workers=1) as server:
        server.client.headers["Authorization"] = f"Bearer {key}"
        calls = operate(server.client)
        wait_until(lambda: 'rruc_queue_calls{pool="plan"} 0.0' in server.client.get("/metrics").text)
        answers = {path: server.client.get(path).raise_for_status().text for path in paths(len(calls))}
    write(out / f"{kind}-answers.json", json.dumps({"key": key, "calls": calls, "answers": answers}).encode())
    rruc(url, "backup", scratch / f"{kind}-backup").check_returncode()
    write(out / f"{kind}-backup.db", (scratch / f"{kind}-backup").read_bytes())


def library():
    """The signature of each name that the release's docs show."""
    found = {}
    for module, names in PUBLIC.items():
        imported = importlib.import_module(module)
        for name in names or imported.__all__:
            thing = getattr(imported, name)
            own = {*vars(thing), *getattr(thing, "__annotations__", ())} if inspect.isclass(thing) else ()
            entry = found[f"{module}.{name}"] = {"members": sorted(m for m in own if m[0] != "_")}
            if callable(thing):
                entry["parameters"] = [
                    {"name": p.name, "kind": p.kind.name, "required": p.default is p.empty}
                    for p in inspect.signature(thing).parameters.values()
                ]
            elif isinstance(thing, tuple):
                entry["values"] = thing
    return found


def commands(*words):
    """The flags of each command, from its help."""
    environment = {**os.environ, "COLUMNS": "250", "TYPER_USE_RICH": "0", "NO_COLOR": "1"}
    text = subprocess.check_output([*RRUC, *words, "--help"], text=True, env=environment)
    own, _, listed = text.partition("Commands")
    found = {" ".join(words): sorted(set(re.findall(r"(?<![\w-])--[a-z][\w-]*", own)))}
    for name in re.findall(r"^(?:  |│ )([a-z]+) ", listed, re.MULTILINE):
        found |= commands(*words, name)
    return found


def record_interfaces(out):
    write(out / "openapi.json", Path("openapi.json").read_bytes())
    write(out / "library.json", json.dumps(library()).encode())
    write(out / "commands.json", json.dumps(commands()).encode())


def write(file, data):
    file.with_name(f"{file.name}.xz").write_bytes(lzma.compress(data))


def main(out):
    scratch = Path(tempfile.mkdtemp())
    record("sqlite", f"sqlite:///{scratch}/rruc.db", scratch, out)
    with closing(sqlite3.connect(scratch / "rruc.db")) as connection:
        connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    write(out / "sqlite.db", (scratch / "rruc.db").read_bytes())
    with Postgres() as cluster:
        record("postgres", url := new_database(cluster.url), scratch, out)
        dump = subprocess.check_output(["pg_dump", "--inserts", "--no-owner", "--no-privileges", url])
    # Lines that begin with a backslash are for psql alone.
    write(out / "postgres.sql", b"\n".join(line for line in dump.split(b"\n") if line[:1] != b"\\"))

    (scratch / "fleet.json").write_text(json.dumps(FLEET))
    (scratch / "forecast.json").write_text(json.dumps(FORECAST))
    for name, flags in (("replay", []), ("replay-lookahead", ["--lookahead"])):
        files = scratch / "fleet.json", scratch / "forecast.json"
        rruc("", "replay", *files, "--out", scratch / "replay.json", *flags).check_returncode()
        write(out / f"{name}.json", (scratch / "replay.json").read_bytes())
    record_interfaces(out)
    shutil.rmtree(scratch)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
