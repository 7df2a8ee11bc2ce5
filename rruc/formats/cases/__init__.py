"""Research formats that hold a fleet and its demand in one file."""

from rruc.formats.cases import egret, pglib, ucjl
from rruc.formats.cases.case import Case
from rruc.formats.cases.node import Node
from rruc.formats.log import Log


def read_case(document: object, log: Log, single_bus: bool) -> Case | None:
    """None if the document is in none of these formats."""
    if isinstance(document, dict) and "units" not in document:
        root = Node(document, log)
        if "thermal_generators" in document:
            return pglib.read(root)
        if "elements" in document:
            return egret.read(root, single_bus)
        if "Generators" in document:
            return ucjl.read(root, single_bus)
    return None
