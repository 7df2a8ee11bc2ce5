"""The jobs behind the routes of the network. A `sequence` of None stands for the latest plan."""

import codecs
import io
from collections.abc import Iterator
from itertools import chain

import orjson

from app.commits.csv_export import to_csv
from app.fleets.cache import load_revision
from app.fleets.store import find
from app.network.outcome import load_outcome
from app.network.schemas import LineQuery
from app.workers import context
from rruc.replay.flows import FlowWriter
from rruc.schema.network_answer import BusAnswer
from rruc.schema.network_document import buses_document, constraints_document, flows_document
from solver.network.model import Network


def flows_json(name: str, sequence: int | None) -> bytes:
    outcome = load_outcome(name, sequence)
    flows = flows_document(outcome.network, outcome.result, outcome.power_mw, by_step=sequence is None)
    return orjson.dumps({**outcome.head, **flows})


def constraints_json(name: str, sequence: int | None) -> bytes:
    outcome = load_outcome(name, sequence)
    constraints = constraints_document(outcome.network, outcome.result, by_step=sequence is None)
    return orjson.dumps({**outcome.head, "constraints": constraints})


def flows_csv(name: str, sequence: int | None) -> bytes:
    outcome, file = load_outcome(name, sequence), io.BytesIO()
    file.write(codecs.BOM_UTF8)
    FlowWriter(file, outcome.fleet).add(outcome.starts, outcome.result, outcome.power_mw)
    return file.getvalue()


def buses_csv(name: str, sequence: int | None) -> bytes:
    outcome, figures = load_outcome(name, sequence), tuple(BusAnswer.model_fields)[1:]
    buses = buses_document(outcome.network, outcome.result, by_step=True)
    rows = (
        (start, bus["id"], *(bus[figure][t] for figure in figures))
        for t, start in enumerate(outcome.starts)
        for bus in buses
    )
    return to_csv(chain([("period_start", "id", *figures)], rows), first=True)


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
