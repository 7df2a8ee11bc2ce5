"""Dispa-SET's power plant data: what its manual calls per cent is written as a share."""

from typing import ClassVar

from rruc.formats.tables.table import Table
from rruc.formats.units.layouts.layout import Layout, Values


class DispaSet(Layout):
    NAME = "Dispa-SET"
    MEANINGS: ClassVar = {
        "powercapacity": "Pmax (MW)",
        "nunits": "Identical Units",
        "partloadmin": "Pmin (pu)",
        "rampuprate": "Ramp Up (pu/min)",
        "rampdownrate": "Ramp Down (pu/min)",
        "minuptime": "Min Up Time (h)",
        "mindowntime": "Min Down Time (h)",
        "startuptime": "Start Time (h)",
        "startupcostpu": "Start Cost ($/MW)",
        "noloadcostpu": "No Load Cost ($/MW/h)",
    }
    NUMBERS = ("rampingcost",)
    TEXTS = ("chptype",)
    IDLE = "sto.*|chp.*|minefficiency"

    @classmethod
    def fits(cls, table: Table) -> bool:
        names = table.own_names()
        return "powercapacity" in names and not names.keys().isdisjoint(("partloadmin", "nunits"))

    def adjust(self, rows: list[Values]) -> None:
        for row in rows:
            row.setdefault("p_min_mw", 0.0)
            if row.get("p_max_mw") == 0:
                row["absent"] = "these have no capacity"
            rules = {"a duty to supply heat": row.get("chptype"), "a cost of ramping": row.get("rampingcost")}
            row["unmodelled_rules"] = [rule for rule, given in rules.items() if given]
