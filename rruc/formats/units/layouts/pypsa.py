"""PyPSA's generators.csv: limits are shares of `p_nom`, and time is counted in snapshots."""

from typing import ClassVar

from rruc.formats.tables.table import Table
from rruc.formats.units.layouts.layout import Layout, Values

_COMMITMENT = {"startupcost", "shutdowncost", "standbycost", "minuptime", "mindowntime", "uptimebefore"}
_STORAGE = {
    "maxhours",
    "efficiencystore",
    "efficiencydispatch",
    "cyclicstateofcharge",
    "stateofchargeinitial",
}


class PyPSA(Layout):
    NAME = "PyPSA"
    MEANINGS: ClassVar = {
        "marginalcostquadratic": "a ($/MW2h)",
        "standbycost": "No Load Cost",
        "minuptime": "Min Up Time (snapshots)",
        "mindowntime": "Min Down Time (snapshots)",
        "ramplimitup": "Ramp Up (pu/snapshot)",
        "ramplimitdown": "Ramp Down (pu/snapshot)",
        "ramplimitstartup": "Startup Limit (pu)",
        "ramplimitshutdown": "Shutdown Limit (pu)",
        "active": "In Service",
    }
    NUMBERS = ("pmaxpu", "pnomopt", "sign", "uptimebefore", "downtimebefore")
    FLAGS = ("committable", "pnomextendable")
    IDLE = "pnom(min|max|mod|set)|.*(capital|overnight|fom)cost"

    @classmethod
    def fits(cls, table: Table) -> bool:
        return "pnom" in table.own_names()

    def meanings(self) -> dict[str, str]:
        if not self.options.time_unit:
            return self.MEANINGS
        return {name: header for name, header in self.MEANINGS.items() if "(snapshots)" not in header}

    def defaults(self) -> dict[str, str]:
        return {"Pmin (MW)": "0"}

    def size(self, row: Values) -> None:
        if row.get("pnomextendable") and row.get("pnomopt"):
            row["p_max_mw"] = row["pnomopt"]
            self.tally("these were extended, and have the size p_nom_opt", row)
        elif row.get("pnomextendable") and row.get("p_max_mw"):
            self.log.tally("assumed", "these could be extended, and have the size p_nom", row.get("id", ""))

    def adjust(self, rows: list[Values]) -> None:
        committable = "committable" not in self.names and not _COMMITMENT.isdisjoint(self.names)
        if committable:
            self.log.note("assumed", "with no column committable, every unit may start and stop")
        for row in rows:
            if "p_max_mw" in row:
                row["p_max_mw"] *= row.get("pmaxpu", 1.0)
            row.setdefault("p_min_mw", 0.0)
            if not row.get("p_max_mw"):
                row["absent"] = "these have no capacity"
            elif not _STORAGE.isdisjoint(self.names):
                row["label"] = "storage"
            elif "bus1" in self.names:
                row["unmodelled"] = "a link between buses"
            elif row["p_min_mw"] < 0 or row.get("sign", 1) != 1:
                row["unmodelled"] = "a generator that draws power, or whose sign is not 1,"
            elif row.get("committable", committable):
                self._initial(row)
            else:
                self.never_committed(row)

    def _initial(self, row: Values) -> None:
        up, down = row.get("uptimebefore"), row.get("downtimebefore")
        if up and down:
            self.tally("up_time_before outranks down_time_before", row)
        if up or down:
            row["signed_minutes"] = (up or -(down or 0.0)) * (self.options.snapshot_minutes or 60.0)
        elif up == 0:
            row["state"] = "off"
