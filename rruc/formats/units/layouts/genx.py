"""GenX's resource files and its older Generators_data.csv: a row is a cluster of like units."""

from collections import Counter
from typing import ClassVar

from rruc.formats.tables.table import Table
from rruc.formats.units.kinds import label_of
from rruc.formats.units.layouts.layout import Layout, Values

# Each sort of resource has a flag in the older layout, and a column of its own in its newer file.
_SORTS = {
    "storage": (("stor", "vrestor"), ("selfdisch", "stordcdischarge")),
    "flexible demand": (("flex", "dr", "electrolyzer"), ("maxflexibledemanddelay", "hydrogenmwhpertonne")),
    "renewable": (("vre", "disp", "hydro"), ("numvrebins", "hydroenergytopowerratio")),
}
_RESERVES = ("regmax", "rsvmax", "regcost", "rsvcost")


class GenX(Layout):
    NAME = "GenX"
    MEANINGS: ClassVar = {
        "existingcapmw": "Pmax (MW)",
        "minpower": "Pmin (pu)",
        "rampuppercentage": "Ramp Up (pu/h)",
        "rampdnpercentage": "Ramp Down (pu/h)",
        "uptime": "Min Up Time (h)",
        "downtime": "Min Down Time (h)",
    }
    NUMBERS = (
        *("capsize", "model", "therm", "commit", "mustrun", "ndisp", *_RESERVES),
        *(flag for flags, _ in _SORTS.values() for flag in flags),
    )
    TEXTS = ("rid",)
    IDLE = (
        "(min|max)(cap|charge|duration|share|retired).*|.*existing.*cap.*|numunits|eff(up|down)|.*costpermwh?in"
        "|heatrate.*(iqr|std)|.*(retrofit|capres|derating|esr|flexible).*|maxdsmdelay"
    )

    @classmethod
    def fits(cls, table: Table) -> bool:
        return "existingcapmw" in table.own_names()

    def size(self, row: Values) -> None:
        row["label"] = self._sort(row)
        total, size = row.get("p_max_mw", 0.0), row.get("capsize", 0.0)
        if row["label"] is None and _is_committed(row) and total > 0 and size > 1e-3:
            row["count"] = float(max(1, round(total / size)))
            row["p_max_mw"] = total / row["count"]

    def adjust(self, rows: list[Values]) -> None:
        names = Counter(row.get("id") for row in rows)
        for row, number in zip(rows, self.table.row_numbers, strict=True):
            if "id" in row and names[row["id"]] > 1:
                row["id"] += f"-{row.get('rid', number)}"
                self.log.tally("assumed", "resources of one name also have their R_ID or row", row["id"])
            if row.get("fuel", "").lower() == "none":
                del row["fuel"]
                row.setdefault("fuel_price", 0.0)
            if row.get("p_max_mw") == 0:
                row["absent"] = "these have no existing capacity"
            elif row["label"] is None:
                self._thermal(row)
        if any(row.get(key) for row in rows for key in _RESERVES):
            self.log.note("ignored", "GenX's limits and costs of regulation and reserve do not apply")

    def _sort(self, row: Values) -> str | None:
        for sort, (flags, columns) in _SORTS.items():
            if any(map(row.get, flags)) or ("therm" not in self.names and self.names.keys() & columns):
                return sort
        fixed = row.get("mustrun") or row.get("ndisp")
        return "renewable" if fixed and label_of(row.get("id", "")) in ("renewable", "hydro") else None

    def _thermal(self, row: Values) -> None:
        if row.get("mustrun") or row.get("ndisp"):
            row["p_min_mw"] = row.get("p_max_mw", 0.0)
            self.tally("a must-run resource gives its whole capacity", row)
        if not _is_committed(row):
            self.never_committed(row)


def _is_committed(row: Values) -> bool:
    fixed = row.get("mustrun") or row.get("ndisp")
    return not fixed and all(row.get(key, 1) == 1 for key in ("model", "therm", "commit"))
