"""Egret's values, any of which may be a time series."""

from rruc.formats.cases.case import Case
from rruc.formats.cases.node import Node
from solver.arrays import Floats


def values(node: Node) -> Node:
    """The list of a time series; any other node as it is."""
    is_series = isinstance(node.value, dict) and node.value.get("data_type") == "time_series"
    return node["values"] if is_series else node


def series(case: Case, node: Node, default: float | None = None) -> Floats:
    return values(node).series(case.steps, default)


def in_service(node: Node) -> bool:
    return node["in_service"].value not in (False, 0)
