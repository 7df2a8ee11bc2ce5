"""The jobs behind the routes of the network. A `sequence` of None stands for the latest plan."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any

import orjson

from app.commits.csv_export import to_csv
from app.fleets.cache import load_revision
from app.fleets.store import find
from app.network.outcome import Outcome, load_outcome
from app.network.schemas import LineQuery
from app.workers import context
from rruc.schema.network_answer import BusAnswer
from rruc.schema.network_document import buses_document, constraints_document, flows_document
from solver.network.model import Network

_FLOW_COLUMNS = (
    *("kind", "id", "from_bus", "to_bus", "in_service", "flow_mw"),
    *("limit_mw", "reverse_limit_mw", "emergency_limit_mw", "overload_mw", "contingency"),
)


def flows_json(name: str, sequence: int | None) -> bytes:
    head, network, result, power_mw, by_step = load_outcome(name, sequence)
    return orjson.dumps({**head, **flows_document(network, result, power_mw, by_step=by_step)})


def constraints_json(name: str, sequence: int | None) -> bytes:
    head, network, result, _, by_step = load_outcome(name, sequence)
    return orjson.dumps({**head, "constraints": constraints_document(network, result, by_step=by_step)})


def flows_csv(name: str, sequence: int | None) -> bytes:
    _, network, result, power_mw, by_step = outcome = load_outcome(name, sequence)
    flows = flows_document(network, result, power_mw, by_step=by_step)
    ends = (row for row in _branches(network) if row["kind"] == "link")
    entries = (
        *({"kind": "line", **line, "reverse_limit_mw": line["limit_mw"]} for line in flows["lines"]),
        *({"kind": "interface", **interface} for interface in flows["interfaces"]),
        *({**row, **link} for row, link in zip(ends, flows["links"], strict=True)),
    )
    return to_csv(_table(outcome, _FLOW_COLUMNS, entries), first=True)


def buses_csv(name: str, sequence: int | None) -> bytes:
    outcome = load_outcome(name, sequence)
    buses = buses_document(outcome.network, outcome.result, by_step=outcome.by_step)
    return to_csv(_table(outcome, tuple(BusAnswer.model_fields), buses), first=True)


def _table(
    outcome: Outcome, columns: Sequence[str], entries: Iterable[dict[str, Any]]
) -> Iterator[Iterable[Any]]:
    """The header, and a row for each entry or, in a plan, for each entry and step."""
    if not outcome.by_step:
        yield columns
        yield from (map(entry.get, columns) for entry in entries)
        return
    yield "step", "start", *columns
    starts = outcome.starts
    for entry in entries:
        cells = (cell if isinstance(cell, list) else repeat(cell) for cell in map(entry.get, columns))
        yield from zip(range(1, len(starts) + 1), starts, *cells, strict=False)


def lines_page(name: str, query: LineQuery) -> bytes:
    with context.database.read() as connection:
        row = find(connection, name)
        network = load_revision(connection, row.id, row.revision).fleet.network
    wanted = query.search.strip().casefold()
    found = [
        line
        for line in (_branches(network) if network else ())
        if wanted in f"{line['id']}\n{line['from_bus']}\n{line['to_bus']}".casefold()
    ]
    found.sort(key=lambda line: line["id"].casefold() != wanted)
    return orjson.dumps({"fleet": name, "total": len(found), "lines": found[: query.limit]})


def _branches(network: Network) -> Iterator[dict[str, str]]:
    buses = network.bus_ids
    for kind, part in (("line", network.lines), ("link", network.links)):
        for branch, first, second in zip(part.ids, part.from_bus.tolist(), part.to_bus.tolist(), strict=True):
            yield {"id": branch, "kind": kind, "from_bus": buses[first], "to_bus": buses[second]}
