"""Research formats that hold a fleet and its demand in one file."""

from rruc.formats.cases import egret, pglib, ucjl
from rruc.formats.cases.case import Case
from rruc.formats.cases.node import Node
from rruc.formats.log import Log

_READERS = {"thermal_generators": pglib.read, "elements": egret.read, "Generators": ucjl.read}


def read_case(document: object, log: Log) -> Case | None:
    """None if the document is in none of these formats."""
    if isinstance(document, dict) and "units" not in document:
        for key, read in _READERS.items():
            if key in document:
                return read(Node(document, log))
    return None
