"""Checks that a table which could be read was also understood. Each doubt asks for the user's word."""

import re
from collections.abc import Sequence

from rruc.formats.log import quoted
from rruc.formats.tables.headers import squash
from rruc.formats.units.columns import FLEET_HEADERS
from rruc.formats.units.kinds import words_of
from rruc.formats.units.layouts.layout import Values
from rruc.formats.units.sheet import Sheet

_LEAST_PLANT_MW = 5.0  # below this, a minimum of a fraction of 1 MW is believable
_RULE = re.compile(
    r"\b[pt]?(min(?!e\b|es\b|or|ute|ing\b)|max)|limit|ramp|start|stop|shut|must|\binit|status|commit"
    r"|\b(up|down|dn|su|sd|ut|dt|mut|mdt|ru|rd|hot|warm|cold|ini|soc|lower|upper|count|p set)\b"
    r"|(up|down|run|lead|notice) ?time|avail|derat|storage|charg|energy cap"
    r"|\bn ?units|n(o|um|umber) (of )?units"
    r"|cost|kost|co[uû]t|price|preis|usd|\bbid|offer|\bv?o ?m\b|opex|\b(alpha|beta|gamma|coef)"
)
_NO_RULE = re.compile(
    r"\b(q ?(c\d)?(min|max)?|v ?(min|max)|mvar|date|year|id|code|cent(re|er)|account|inv|fom|age|temp\w*)\b"
    r"|reactive|volt|invest|capital|capex|overnight|annuit|fixed o ?(and)? ?m|[mk]wh? ?(per )?y(ea)?r"
    r"|commission"
)
_NUMBER = re.compile(r"[-+−($€£ ]*[0-9.,][0-9.,eE+' \xa0:;-]*[%)$€£]? ?[a-zA-Z/]{0,7}")
_NOTHING = re.compile(r"[-+$€£ ]*[0.,]*[%$€£ ]*")
_ONE = re.compile(r"1([.,]0*)?|100 ?%|yes|true|y")
_WHOLE = re.compile(r"status|avail|units|count")  # where 1 is what says nothing
_SWITCHES = re.compile(
    r"yes|true|y|x|on|off|o(n|ff)line|retired|mothballed|planned|outage|out of service"
    r"|unavailable|decommissioned"
)


def question_unused(sheet: Sheet, thermal: Sequence[int]) -> None:
    """An unused column that looks like a limit or a cost, and says something of these rows."""
    table, layout = sheet.table, sheet.layout
    for j, title in enumerate(table.header):
        words = words_of(re.sub("[$€£]", " usd ", title))
        if j in sheet.column.values() or not _RULE.search(words) or _NO_RULE.search(words):
            continue
        if _is_superseded(sheet, title) or re.fullmatch(layout.IDLE, squash(title)):
            continue
        cells = table.cells(j)
        if not any(_says_something(cells[i].lower(), words) for i in thermal):
            continue
        if sheet.options.ignore_unmodelled:
            sheet.log.tally("ignored", "these columns look like limits or costs", table.title(j))
            continue
        example = "a header that rruc knows"
        if FLEET_HEADERS.knows(title):
            example = "another header, or add the heat or the fuel price that goes with it"
        ask = f"set the option map to {quoted(table.title(j) + '=ignore')}, or map it to {example}"
        table.fault(f"this looks like a limit or a cost, and would not be used; {ask}", j=j)


def _is_superseded(sheet: Sheet, title: str) -> bool:
    """Such as the nameplate capacity, beside Pmax."""
    heading = FLEET_HEADERS.match(title)
    return heading is not None and heading.key in sheet.column and heading.measure in heading.term.measures


def _says_something(cell: str, words: str) -> bool:
    if cell and _WHOLE.search(words):
        return not _ONE.fullmatch(cell) and bool(
            _NUMBER.fullmatch(cell) or _SWITCHES.fullmatch(cell) or cell in ("no", "false", "n")
        )
    return not _NOTHING.fullmatch(cell) and bool(_NUMBER.fullmatch(cell) or _SWITCHES.fullmatch(cell))


def question_shares(sheet: Sheet, rows: Sequence[Values]) -> None:
    """Minimums that are all at most 1 are likely shares, under a header of per cent or of no unit."""
    j, measure = sheet.column.get("p_min_mw"), sheet.measure_of("p_min_mw")
    if j is None or measure not in ("", "pct") or (measure and j in sheet.table.mapped):
        return
    ranges = [(row.get("p_min_mw", 0.0), row.get("p_max_mw", 0.0)) for row in rows]
    written = [(100 * low / high if measure else low, high) for low, high in ranges if high]
    if all(low <= 1 + 1e-9 for low, _ in written) and any(
        0 < low < 1 and high > _LEAST_PLANT_MW for low, high in written
    ):
        title, unit = sheet.table.title(j), "%" if measure else "MW"
        ask = f"{quoted(title + '=Pmin (pu)')} or {quoted(f'{title}=Pmin ({unit})')}"
        sheet.table.fault(
            f"no minimum is above 1: are they shares of the maximum? Set the option map to {ask}", j=j
        )
