"""Small systems, and the command, for the tests of replays, studies and checks."""

import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from rruc.demo import demo_fleet
from rruc.formats import Series
from rruc.schema.fleet_rules import parse_fleet

START = datetime(2025, 6, 17, 4, tzinfo=UTC)
WIND = {"id": "wind", "kind": "renewable", "p_max_mw": 900}


def demo(*more_units, **settings):
    return parse_fleet({"settings": settings, "units": [*demo_fleet().as_json()["units"], *more_units]})


def hourly(demand_mw, **others):
    return Series(START, 60, np.array(demand_mw, float), **others)


def days(hours=24, wind=False):
    """A daily swing that grows, so that units start and stop."""
    t = np.arange(hours)
    high = 450 + 450 * np.sin(t / 5)
    available = {"wind": (high / 4, high)} if wind else {}
    return hourly(4600 + 10 * t - 1200 * np.cos(t * np.pi / 12), available=available)


def demand_file(path, series):
    rows = [f"{np.datetime64('2025-06-17T04:00') + 60 * k}Z,{mw}" for k, mw in enumerate(series.demand_mw)]
    path.write_text("\n".join(["period_start,demand_mw", *rows]))
    return path


def rruc(*arguments):
    command = [sys.executable, "-m", "rruc", *map(str, arguments)]
    return subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
