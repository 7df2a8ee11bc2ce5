"""Which rows of a fleet table are units that we schedule, and of which kind."""

from rruc.formats.log import listing
from rruc.formats.units.columns import FLEET_HEADERS
from rruc.formats.units.costs import Costs
from rruc.formats.units.kinds import label_of
from rruc.formats.units.layouts.layout import Values
from rruc.formats.units.sheet import Sheet, read_flag

_UNMODELLED = ("storage", "flexible demand")
_BURNS = {"heat_rate", "heat_at_minimum", "efficiency"}


class Roster:
    def __init__(self, sheet: Sheet, costs: Costs) -> None:
        self._sheet, self._costs = sheet, costs
        keys = map(FLEET_HEADERS.key_of, sheet.table.header)
        self._described = [j for j, key in enumerate(keys) if key in ("type", "fuel")]
        self._remarks = sheet.unknown_columns()
        self._refused: dict[str, list[str]] = {}

    def kind(self, row: Values, i: int) -> str | None:
        """None for a row that is left out. Takes the layout's findings out of the row."""
        sheet, name = self._sheet, row.get("id", "")
        label, absent, rules = (
            row.pop("label", None),
            row.pop("absent", None),
            row.pop("unmodelled_rules", ()),
        )
        if "in_service" in row and not read_flag(
            sheet.table, row["in_service"], i, sheet.column["in_service"]
        ):
            absent = "these are not in service"
        if row.get("count") == 0:
            absent = "these number 0 units"
        kind = None if absent else row["kind"].lower() if "kind" in row else self._guess(row, i, label)
        if absent or kind == "condenser":
            sheet.log.tally("ignored", f"{absent or 'synchronous condensers give no power'}; left out", name)
            return None
        if what := row.get("unmodelled") or (kind in _UNMODELLED and kind):
            self._unmodelled(what, "left out", name)
            return None
        for rule in rules:
            self._unmodelled(rule, "only the rest was read of", name)
        return kind

    def refuse_unmodelled(self) -> None:
        for what, names in self._refused.items():
            ask = "set the option ignore_unmodelled to go on without it"
            self._sheet.table.fault(f"{what} is not modelled: {listing(names, 40)}; {ask}")

    def _unmodelled(self, what: str, outcome: str, name: str) -> None:
        if self._sheet.options.ignore_unmodelled:
            self._sheet.log.tally("ignored", f"{what} is not modelled; {outcome}", name)
        else:
            self._refused.setdefault(what, []).append(name)

    def _guess(self, row: Values, i: int, label: str | None) -> str:
        """By the layout, the type or the fuel; or else, if it costs next to nothing, by any of its words."""
        name, cells = row.get("id", ""), self._sheet.table.rows[i]

        def assume(kind: str, detail: str) -> str:
            self._sheet.log.tally("assumed", detail, name)
            return kind

        described = ";".join(cells[j].strip() for j in self._described)
        label = label or label_of(described)
        if not label and self._costs.is_nearly_free(row):
            label = label_of(";".join([name, *(cells[j].strip() for j in self._remarks)]))
            if label == "renewable":
                return assume(label, "by their name or a remark, and their cost, these are renewables")
            if not label and self._costs.is_free(row) and _BURNS.isdisjoint(row):
                return assume("thermal", "these have no running cost, and are firm thermal units")
        elif not label and not described.strip(";") and label_of(name):
            return assume("thermal", "whatever their names say, these have a cost, and so are thermal")
        if label == "hydro" and not self._costs.is_free(row):
            return assume(
                "thermal", "hydro with a cost is firm, like a thermal unit, and has no energy limit"
            )
        if label in ("renewable", "hydro"):
            return assume("renewable", "by their type or fuel, these are renewables")
        return label or "thermal"
