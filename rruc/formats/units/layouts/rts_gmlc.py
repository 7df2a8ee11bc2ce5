"""The gen.csv of RTS-GMLC and Prescient, as Egret reads it."""

from rruc.formats.tables.table import Table
from rruc.formats.units.kinds import label_of
from rruc.formats.units.layouts.layout import Layout, Values


class RtsGmlc(Layout):
    NAME = "RTS-GMLC"
    IDLE = "storageroundtripefficiency|pumploadmw"

    @classmethod
    def fits(cls, table: Table) -> bool:
        return {"genuid", "hravg0"} <= table.own_names().keys()

    def adjust(self, rows: list[Values]) -> None:
        for row in rows:
            label = label_of(f"{row.get('type', '')};{row.get('fuel', '')}")
            if label == "storage":  # it is described in storage.csv, and Egret skips this row too
                row["absent"] = "storage is not modelled"
            elif label in ("renewable", "hydro") and "p_max_mw" not in row:
                row["absent"] = "these renewables have no maximum"
