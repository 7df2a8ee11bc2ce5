"""The buses, branches and DC lines of a MATPOWER case, as its DC optimal power flow takes them."""

from collections import Counter
from collections.abc import Iterator
from math import inf, nan, radians
from typing import Any

import numpy as np

from rruc.formats.cases.case import Case, NetworkDraft, known_bus
from rruc.formats.cases.matlab import Struct
from rruc.formats.cases.network import Network
from rruc.formats.cases.node import Node
from rruc.schema.network_rules import check_network_count
from solver.arrays import Floats
from solver.network.model import BASE_MVA

FIELDS = ("branch", "dcline")
ISOLATED = 4
# For each matrix, the columns that it must have, and the positions of those that are read.
_COLUMNS = {
    "bus": (3, {"BUS_I": 0, "BUS_TYPE": 1, "PD": 2, "GS": 4, "BUS_AREA": 6}),
    "branch": (
        11,
        {"F_BUS": 0, "T_BUS": 1, "BR_X": 3, "RATE_A": 5, "RATE_B": 6, "RATE_C": 7, "TAP": 8, "SHIFT": 9}
        | {"BR_STATUS": 10, "ANGMIN": 11, "ANGMAX": 12},
    ),
    "dcline": (17, {"F_BUS": 0, "T_BUS": 1, "BR_STATUS": 2, "PMIN": 9, "PMAX": 10, "LOSS0": 15, "LOSS1": 16}),
}
_LISTS = {"bus": "buses", "branch": "lines", "dcline": "links"}
_ENDS = {"from_bus": "F_BUS", "to_bus": "T_BUS"}
_LINE_KEYS = _ENDS | {
    "reactance_pu": "BR_X",
    "limit_mw": "RATE_A",
    "tap_ratio": "TAP",
    "shift_degrees": "SHIFT",
}
_LINK_KEYS = _ENDS | {"limit_mw": "PMAX", "reverse_limit_mw": "PMIN", "loss_share": "LOSS1"}
_INFINITE = {"inf": inf, "+inf": inf, "-inf": -inf}
_FULL_TURN = 360


def has_network(struct: Struct) -> bool:
    return any(field in struct.computed or struct.literals.get(field, "").strip() for field in FIELDS)


class Grid:
    def __init__(self, case: Case, struct: Struct) -> None:
        self._case, self._struct = case, struct
        self._buses = [(row["BUS_I"].name(), row) for row in self._rows("bus")]
        self._names = {name for name, _ in self._buses}
        self.isolated = {name for name, row in self._buses if row["BUS_TYPE"].value == ISOLATED}

    def _rows(self, field: str) -> Iterator[Node]:
        least, columns = _COLUMNS[field]
        rows = self._struct.matrix(field, least)
        check_network_count(_LISTS[field], len(rows))
        for k, row in enumerate(rows):
            cells = {key: row[j] for key, j in columns.items() if j < len(row)}
            yield Node(cells, self._case.log, (field, k))

    def _branches(self, field: str, prefix: str = "") -> Iterator[tuple[dict[str, Any], Node]]:
        """Named by their ends, and from the second between the same ends also by a count."""
        seen: Counter[str] = Counter()
        for row in self._rows(field):
            ends = {end: row[key].name() for end, key in _ENDS.items()}
            name = f"{prefix}{ends['from_bus']}-{ends['to_bus']}"
            seen[name] += 1
            yield {"id": name if seen[name] == 1 else f"{name}-{seen[name]}"} | ends, row

    def _is_isolated(self, branch: dict[str, Any]) -> bool:
        return branch["from_bus"] in self.isolated or branch["to_bus"] in self.isolated

    def loads(self) -> Iterator[tuple[Any, Floats]]:
        """Shunts draw at their nominal voltage. A DC line's constant loss is drawn where it ends."""
        for name, row in self._buses:
            if name not in self.isolated:
                yield name, np.full(1, row["PD"].number() + row["GS"].number(0.0))
        for link, row in self._branches("dcline", "dc-"):
            if row["BR_STATUS"].number() > 0 and not self._is_isolated(link) and row["LOSS0"].number():
                yield known_bus(row["T_BUS"], self._names), np.full(1, row["LOSS0"].number())

    def read(self) -> NetworkDraft:
        network, log, base_mva = Network(self._case), self._case.log, self._base_mva()
        for name, row in self._buses:
            if name in self.isolated:
                log.tally("ignored", "isolated buses (of type 4) were left out", name)
            else:
                network.add_bus(name, row, row["BUS_AREA"].name() if row["BUS_AREA"].given else None)
        for line, row in self._branches("branch"):
            if self._is_isolated(line):
                network.leave_out(line["id"], "branches at isolated buses")
            else:
                self._read_line(network, line, row, base_mva)
        for link, row in self._branches("dcline", "dc-"):
            if self._is_isolated(link) or row["BR_STATUS"].number() <= 0:
                network.leave_out(link["id"], "DC lines that are out of service or at isolated buses")
                continue
            link["loss_share"], least = row["LOSS1"].number(), _bound(row["PMIN"])
            if link["loss_share"] and least < 0:
                log.tally("assumed", "LOSS1 is lost in both directions, and never gained, in", link["id"])
            network.add_link(link, least, _bound(row["PMAX"]), row, _LINK_KEYS)
        return network.finish()

    def _base_mva(self) -> float:
        node = Node(self._struct.numbers.get("baseMVA"), self._case.log, ("baseMVA",))
        if not node.given:
            node.fault("must be written out once, as a number")
            return nan
        return node.positive()

    def _read_line(self, network: Network, line: dict[str, Any], row: Node, base_mva: float) -> None:
        emergency = "RATE_C" if row["RATE_C"].value else "RATE_B"
        line |= {
            "reactance_pu": row["BR_X"].number() * BASE_MVA / base_mva,
            "tap_ratio": row["TAP"].number() or 1.0,
            "shift_degrees": row["SHIFT"].number(),
            "limit_mw": _bound(row["RATE_A"]) or inf,
            "emergency_limit_mw": _bound(row[emergency]) or inf,
            "in_service": row["BR_STATUS"].number() != 0,
        }
        if line["in_service"]:
            self._limit_angle(line, row)
        network.add_line(line, row, _LINE_KEYS | {"emergency_limit_mw": emergency})

    def _limit_angle(self, line: dict[str, Any], row: Node) -> None:
        """A limit on the angle across a line is one on its flow."""
        low, high = (_bound(row[key]) if row[key].given else 0.0 for key in ("ANGMIN", "ANGMAX"))
        if not ((low or high) and (reactance := line["reactance_pu"] * line["tap_ratio"])):
            return
        back, forth = (
            radians(turn) * BASE_MVA / abs(reactance) if size < _FULL_TURN else inf
            for turn, size in ((line["shift_degrees"] - low, -low), (high - line["shift_degrees"], high))
        )
        if not min(back, forth) < line["limit_mw"]:
            return
        if back == forth >= 0:
            line["limit_mw"] = forth
            self._case.log.tally("assumed", "ANGMIN and ANGMAX, not RATE_A, give the limit of", line["id"])
        else:
            self._case.unmodelled("angle limits that differ by direction", row["ANGMIN"], line["id"])


def _bound(node: Node) -> float:
    return (
        _INFINITE.get(node.value.lower()) or node.number() if isinstance(node.value, str) else node.number()
    )
