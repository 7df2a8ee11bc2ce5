"""A network, and a result for it, among stored arrays; and the time that a worker may take over them."""

from collections.abc import Iterator
from hashlib import blake2b
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import orjson

from app.storage.blobs import Columns
from app.workers import context
from solver.fleet import Fleet
from solver.inputs import OUTAGE, Overrides
from solver.network.model import Contingencies, Interfaces, Lines, Links, Network
from solver.network.result import GridResult

# Each with a wide margin for a busy machine.
SECONDS_PER_FACTOR = 2e-7  # to work out what the loss of one line does at one bus or line
SECONDS_PER_BUS = 2e-3  # to solve a period
SECONDS_PER_CELL = 2e-5  # to work out and write one bus or line in one step

_PARTS: dict[str, Any] = {
    "lines": Lines,
    "links": Links,
    "interfaces": Interfaces,
    "contingencies": Contingencies,
}
_OWN = ("load_share", "unit_bus")
_NAMES = (*_OWN, *(f"{part}.{name}" for part, kind in _PARTS.items() for name in kind._fields[1:]), "labels")
COLUMNS = tuple(f"network.{name}" for name in _NAMES)
# The solver keeps its factors by the object, so a revision that leaves the network alone takes them over.
_SHARED: WeakValueDictionary[bytes, Network] = WeakValueDictionary()


def network_columns(network: Network) -> Columns:
    parts = [getattr(network, part) for part in _PARTS]
    labels = np.frombuffer(orjson.dumps([network.bus_ids, *(part.ids for part in parts)]), np.uint8)
    arrays = (*(getattr(network, name) for name in _OWN), *(a for part in parts for a in part[1:]), labels)
    return dict(zip(COLUMNS, arrays, strict=True))


def network_of(columns: Columns) -> Network:
    *arrays, labels = (columns[name] for name in COLUMNS)
    digest = blake2b(orjson.dumps([array.shape for array in arrays]))
    for array in (*arrays, labels):
        digest.update(array.tobytes())
    if (network := _SHARED.get(digest.digest())) is None:
        network = _SHARED[digest.digest()] = _assemble(iter(arrays), orjson.loads(labels.tobytes()))
    return network


def _assemble(arrays: Iterator[Any], labels: list[list[str]]) -> Network:
    own = {name: next(arrays) for name in _OWN}
    parts = {
        part: kind(tuple(ids), *(next(arrays) for _ in kind._fields[1:]))
        for (part, kind), ids in zip(_PARTS.items(), labels[1:], strict=True)
    }
    return Network(bus_ids=tuple(labels[0]), **own, **parts)


def grid_columns(result: GridResult) -> Columns:
    return {f"grid.{name}": array for name, array in result.arrays().items()}


def grid_in(columns: Columns) -> GridResult | None:
    own = {name.removeprefix("grid."): array for name, array in columns.items() if name.startswith("grid.")}
    return GridResult.of(own) if own else None


def size_of(network: Network | None) -> int:
    return len(network.bus_ids) + len(network.branch_position) if network else 0


def allow_solving(fleet: Fleet, overrides: Overrides, steps: int = 1) -> None:
    """Each time that a line goes out or comes back may need factors of its own."""
    if network := fleet.network:
        out = (overrides.unit >= len(fleet)) & (overrides.kind == OUTAGE)
        changes = np.unique((overrides.start_minutes[out], overrides.end_minutes[out]))
        topologies = min(1 + len(changes[(changes > 0.0) & np.isfinite(changes)]), steps)
        allow_factors(network, topologies, steps, SECONDS_PER_BUS * len(network.bus_ids))


def allow_reading(network: Network, result: GridResult) -> None:
    steps = len(result.demand_mw)
    allow_factors(network, min(1 + 2 * int(np.isnan(result.derates.mw).sum()), steps), steps)


def allow_factors(network: Network, topologies: int, steps: int, more_seconds: float = 0.0) -> None:
    """For a worker that may not have the factors yet, and for figures at each bus and line in each step."""
    factors = topologies * len(network.contingencies.line)
    context.allow(size_of(network) * (SECONDS_PER_FACTOR * factors + SECONDS_PER_CELL * steps) + more_seconds)
