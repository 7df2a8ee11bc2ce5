"""Other tools' fleet tables, each known by its columns."""

from rruc.formats.options import FleetOptions
from rruc.formats.tables.table import Table
from rruc.formats.units.layouts.dispaset import DispaSet
from rruc.formats.units.layouts.genx import GenX
from rruc.formats.units.layouts.layout import Layout
from rruc.formats.units.layouts.pypsa import PyPSA
from rruc.formats.units.layouts.rts_gmlc import RtsGmlc
from rruc.formats.units.layouts.textbook import Textbook

_LAYOUTS = (PyPSA, GenX, DispaSet, RtsGmlc, Textbook)
_NAMES = {name for layout in _LAYOUTS for name in layout.MEANINGS}


def is_layout_header(squashed: str) -> bool:
    return squashed in _NAMES


def find_layout(table: Table, options: FleetOptions) -> Layout:
    return next((layout for layout in _LAYOUTS if layout.fits(table)), Layout)(table, options)
