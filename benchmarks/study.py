"""The paper's study, with its own engine beside ours: `python -m benchmarks.study`."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import product
from pathlib import Path

from benchmarks import study_tables as tables
from benchmarks.data import data_folder
from benchmarks.report import DOCS, hardware, publish
from benchmarks.study_plots import draw
from benchmarks.study_runs import DEMAND_FILE, FLEETS, MODELS, Outcome, Run, options_of, perform
from rruc.cli.replay import progress_bar
from rruc.studies.pool import run_jobs
from solver.period import warm_up
from solver.period.ipopt import missing_reason

SIZES = (462, 924, 1848, 3696, 7392, 14_784)
BASIC_SIZES = (46, 92, 270, 460, 920, 1840)
SEEDS = 3
# A child's peak memory starts from its parent's, so a small process stands between.
_LAUNCHER = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def plan_runs(quick: bool) -> dict[str, list[Run]]:
    hours, sizes, basic_sizes = (24, SIZES[:3], BASIC_SIZES[:2]) if quick else (192, SIZES, BASIC_SIZES)
    samples, seeds = (2, 1) if quick else (3, SEEDS)
    week = Run("demo", "ramp", SIZES[0], hours)
    published = replace(week, start_pricing="published")
    variants = [
        *(
            replace(week, fleet=fleet, model=model, start_pricing=pricing)
            for fleet, model, pricing in product(FLEETS, MODELS[1:], ("anticipated", "published"))
        ),
        replace(published, switch_payback_minutes=5),
        replace(published, switch_payback_minutes=5, hot_times=True),
    ]
    return {
        "sizes": [
            Run(fleet, model, n, hours, ipopt_samples=samples if n < 3000 else 1)
            for fleet, model, n in product(FLEETS, MODELS, sizes)
        ],
        "basic": [
            Run(fleet, "basic", n, hours, highs_samples=samples, ipopt_samples=samples * (n < 500))
            for fleet, n in product(FLEETS, basic_sizes)
        ],
        "shares": [
            *(
                replace(run, seed=seed)
                for run in variants
                for seed in range(seeds if run.fleet == "demo" else 1)
            ),
        ],
    }


def perform_all(runs: list[Run], workers: int | None) -> dict[Run, Outcome]:
    # The longest first, so that the workers finish together.
    runs = sorted(
        set(runs), key=lambda run: (run.engine != "ipopt", -run.highs_samples, -run.units, repr(run))
    )
    outcomes = {}
    with progress_bar() as bar:
        for k, outcome in bar.track(run_jobs(perform, runs, workers), len(runs), description="Replays"):
            if isinstance(outcome, BaseException):
                raise SystemExit(f"{runs[k]} failed: {outcome!r}")
            outcomes[runs[k]] = outcome
    return outcomes


def time_the_command(run: Run) -> tables.Command:
    """`rruc replay` from start to exit, alone on the machine: scaling, checking and the report included."""
    options = options_of(run).model_dump(exclude_defaults=True)
    flags = [f"--{name.replace('_', '-')}={value!r}" for name, value in options.items()]
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "rruc",
            "replay",
            run.fleet,
            str(data_folder() / DEMAND_FILE),
            *flags,
        ]
        began = time.perf_counter()
        launch = [sys.executable, "-c", _LAUNCHER, *command, f"--report={folder}/report.html"]
        peak = int(subprocess.run(launch, stdout=subprocess.PIPE, check=True).stdout.split()[-1])
        seconds = time.perf_counter() - began
    return tables.Command(run, seconds, peak * (1 if sys.platform == "darwin" else 1024))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one day, small fleets and few samples")
    parser.add_argument("--write", action="store_true", help="put the tables and plots in docs/study.md")
    parser.add_argument("--workers", type=int, help="processes; one a core by default")
    parser.add_argument("--plots", type=Path, help="draw the plots in this folder")
    arguments = parser.parse_args()
    if arguments.quick and arguments.write:
        parser.error("the docs hold only the full study")
    if reason := missing_reason():
        raise SystemExit(reason)
    # Times are CPU times, and idle BLAS threads spin.
    os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    began, runs = time.perf_counter(), plan_runs(arguments.quick)
    warm_up()
    command = time_the_command(Run("demo", "ramp", runs["sizes"][-1].units, runs["sizes"][-1].hours))
    outcomes = perform_all([run for part in runs.values() for run in part], arguments.workers)
    sizes, basic, shares = ([outcomes[run] for run in part] for part in runs.values())
    footer = (
        f"{hardware()}. All {len(outcomes) + 1} replays passed the checker. "
        f"The study took {(time.perf_counter() - began) / 60:.1f} minutes."
    )
    blocks = {
        "study": f"{tables.targets(sizes, basic, shares, command)}\n\n{footer}",
        "study-sizes": tables.sizes_table(sizes),
        "study-basic": tables.basic_table(basic),
        "study-shares": tables.shares_table(shares),
    }
    for name, markdown in blocks.items():
        publish(name, markdown + "\n", arguments.write)
    if folder := (DOCS / "images" if arguments.write else arguments.plots):
        draw(folder, sizes, basic, shares)


if __name__ == "__main__":
    main()
