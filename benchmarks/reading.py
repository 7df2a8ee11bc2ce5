"""Time and memory to read and validate a fleet, beside the standard library and pydantic."""

import argparse
import csv
import gzip
import io
import json
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
from pydantic import create_model

from benchmarks.report import hardware, publish, table
from rruc.demo import demo_fleet
from rruc.errors import TooLargeError
from rruc.formats import export_fleet, read_fleet
from rruc.formats.source import MAX_BYTES
from rruc.schema.fleet import FleetSpec
from rruc.schema.fleet_rules import parse_fleet

Reader = Callable[[bytes], object]

TARGET_UNITS, TARGET_SECONDS = 15_000, 2.0
ABOUT_TEN = 12.5
_TEXTS = ("id", "kind", "fuel", "must_run", "initial_state")


def fleet_of(count: int) -> FleetSpec:
    """Copies of the demo units, each with its own size and costs."""
    base, rng = demo_fleet().as_json()["units"], np.random.default_rng(0)
    units = []
    for k, scale in enumerate(rng.uniform(0.9, 1.1, count).tolist()):
        unit = base[k % len(base)]
        sizes = {key: round(unit[key] * scale, 1) for key in ("p_min_mw", "p_max_mw")}
        cost = {key: round(value * scale, 5) for key, value in unit["cost"].items()}
        units.append(unit | sizes | {"id": f"{unit['id']}-{k}", "cost": cost})
    return parse_fleet({"units": units})


def repeated(data: bytes, times: int) -> bytes:
    header, *rows = data.splitlines(keepends=True)
    return header + b"".join(b"%d-%s" % (k, row) for k in range(times) for row in rows)


def european(data: bytes) -> bytes:
    return data.decode("utf-8-sig").replace(",", ";").replace(".", ",").encode("utf-16")


def peer(data: bytes) -> object:
    """The usual way to read a CSV of known layout: it checks types, and nothing between fields."""
    rows = csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline=""))
    fields: dict = {name: (str if name in _TEXTS else float, None) for name in rows.fieldnames or ()}
    model = create_model("Row", **fields)
    return [model.model_validate({key: cell for key, cell in row.items() if cell}) for row in rows]


def peer_workbook(data: bytes) -> object:
    from openpyxl import load_workbook

    return list(load_workbook(io.BytesIO(data), read_only=True).active.values)


def seconds(read: Reader, data: bytes, runs: int) -> float:
    def once() -> float:
        began = time.perf_counter()
        result = read(data)
        took = time.perf_counter() - began
        del result  # freeing it is no part of reading
        return took

    return min(once() for _ in range(runs))


def megabytes(read: Reader, data: bytes) -> float:
    tracemalloc.start()
    read(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def refuse(data: bytes) -> None:
    try:
        read_fleet(data)
    except TooLargeError:
        return
    raise SystemExit("A file past the limit was not refused.")


def formats_table(spec: FleetSpec, plain: bytes, runs: int) -> str:
    count = len(spec.units)
    cases: list[tuple[str, int, bytes, str, Reader | None]] = [
        ("CSV", count, plain, "`csv` and pydantic", peer),
        ("CSV, UTF-16, decimal commas", count, european(plain), "", None),
        ("JSON", count, json.dumps(spec.as_json()).encode(), "pydantic", FleetSpec.model_validate_json),
        (
            "xlsx",
            count // 10,
            export_fleet(fleet_of(count // 10), "xlsx"),
            "openpyxl's values",
            peer_workbook,
        ),
    ]
    rows = [
        [
            name,
            f"{units:,}",
            f"{len(data) / 1e6:.1f}",
            f"{seconds(read_fleet, data, runs):.2f}",
            peer_name,
            f"{seconds(other, data, runs):.2f}" if other else "",
        ]
        for name, units, data, peer_name, other in cases
    ]
    return table(["format", "units", "MB", "seconds", "peer", "its seconds"], rows)


def targets_table(count: int, plain: bytes, runs: int) -> str:
    small_s, large_s = (
        seconds(read_fleet, plain, runs),
        seconds(read_fleet, repeated(plain, 10), min(runs, 2)),
    )
    # Tracing memory is slow, so this pair is a tenth of the size.
    tenth = b"".join(plain.splitlines(keepends=True)[: count // 10 + 1])
    small_mb, large_mb = megabytes(read_fleet, tenth), megabytes(read_fleet, plain)
    refusal_s = seconds(refuse, gzip.compress(bytes(MAX_BYTES // 8)) * 256, 1)
    limit = TARGET_SECONDS * count / TARGET_UNITS

    def growth(what: str, small: float, large: float, unit: str) -> tuple[str, str, str, bool]:
        measured = f"{small:.3g} to {large:.3g} {unit}: {large / small:.1f} times"
        return what, measured, f"about 10 times (at most {ABOUT_TEN})", large / small <= ABOUT_TEN

    rows = [
        (f"{count:,} units from CSV", f"{small_s:.2f} s", f"{limit:g} s", small_s < limit),
        growth(f"Time, {count:,} to {count * 10:,} units", small_s, large_s, "s"),
        growth(f"Peak memory, {count // 10:,} to {count:,} units", small_mb, large_mb, "MB"),
        (f"Refusing gzip that holds {32 * MAX_BYTES >> 30} GiB", f"{refusal_s:.2f} s", "1 s", refusal_s < 1),
    ]
    return table(
        ["", "measured", "target", "met"], [(*row[:3], "yes" if row[3] else "**no**") for row in rows]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a tenth of the units, once")
    parser.add_argument("--write", action="store_true", help="put the figures in docs/formats.md")
    arguments = parser.parse_args()
    count, runs = (TARGET_UNITS // 10, 1) if arguments.quick else (TARGET_UNITS, 3)
    spec = fleet_of(count)
    plain = export_fleet(spec, "csv")
    parts = [targets_table(count, plain, runs), formats_table(spec, plain, runs), hardware() + "."]
    publish("reading", "\n\n".join(parts), arguments.write)


if __name__ == "__main__":
    main()
