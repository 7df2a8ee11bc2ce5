"""Every flow as CSV, with a row for each period, or step of a plan, and each line, interface and link."""

import csv
import io
from collections.abc import Sequence
from typing import IO

from rruc.errors import Fault, InputError
from rruc.formats.cells import safe_text
from rruc.schema.network_document import flows_document
from solver.arrays import Floats
from solver.fleet import Fleet
from solver.network.result import GridResult

_COLUMNS = (
    *("id", "from_bus", "to_bus", "in_service", "flow_mw"),
    *("limit_mw", "reverse_limit_mw", "emergency_limit_mw", "overload_mw", "contingency"),
)


class FlowWriter:
    def __init__(self, file: IO[bytes], fleet: Fleet) -> None:
        if fleet.network is None:
            raise InputError([Fault("--flows needs a fleet with a network")])
        self._file, self._network = file, fleet.network
        file.write(",".join(("period_start", "kind", *_COLUMNS)).encode() + b"\r\n")

    def add(self, times: Sequence[str | None], result: GridResult | None, power_mw: Floats) -> None:
        assert result
        lists = flows_document(self._network, result, power_mw, by_step=True)
        for t, time in enumerate(times):
            text = io.StringIO()
            csv.writer(text).writerows(
                (time, kind.removesuffix("s"), *(_cell(entry.get(name), t) for name in _COLUMNS))
                for kind, entries in lists.items()
                for entry in entries
            )
            self._file.write(text.getvalue().encode())


def _cell(value: object, t: int) -> object:
    value = value[t] if isinstance(value, list) else value
    return safe_text(value) if isinstance(value, str) else value
