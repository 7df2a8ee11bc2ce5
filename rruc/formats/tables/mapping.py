"""The option `map`: the user says what each column holds, in the words of a header that we know."""

import re
from collections.abc import Sequence
from dataclasses import replace

from rruc.formats.log import listing, quoted
from rruc.formats.options import pairs
from rruc.formats.tables.grid import Recognise
from rruc.formats.tables.headers import is_measure, measure_name, squash
from rruc.formats.tables.table import Table

IGNORE = "ignore"
_POSITION = re.compile(r"number([0-9]{1,4})")
_MEASURE = re.compile(r"[(\[]([^(\[]*)[)\]]\s*$|[ _]([kmg]wh?)$", re.IGNORECASE)


def also_mapped(recognise: Recognise, entries: Sequence[str] | None) -> Recognise:
    """`recognise`, which now knows the mapped headers too."""
    mapped = {squash(title) for title, _ in pairs(entries)} - {""}
    return lambda title: recognise(title) or (bool(mapped) and not mapped.isdisjoint(_spellings(title)))


def by_position(entries: Sequence[str] | None) -> bool:
    return any(_POSITION.fullmatch(squash(title)) for title, _ in pairs(entries))


def find_columns(table: Table, title: str) -> list[int]:
    """The columns that a user may mean by this header, or by `number 3`."""
    titles, wanted = [table.own_title(j) for j in range(len(table.header))], squash(title)
    if found := [j for j, own in enumerate(titles) if own == title]:
        return found
    for k in range(2) if wanted else ():
        if found := [j for j, own in enumerate(titles) if _spellings(own)[k] == wanted]:
            return found
    position = _POSITION.fullmatch(wanted)
    return [int(position[1]) - 1] if position and 0 < int(position[1]) <= len(titles) else []


def apply_map(table: Table, entries: Sequence[str] | None, recognise: Recognise, example: str) -> Table:
    """The table with the user's headers in place of its own."""
    meanings: dict[int, str] = {}
    sound = len(table.log.faults)
    for title, meaning in pairs(entries):
        found = find_columns(table, title)
        if not found:
            titles = listing([table.title(j) for j in range(len(table.header))], 40)
            order = "; the file's header comes before the =" if find_columns(table, meaning) else ""
            table.fault(f"the option map names {quoted(title)}, but the columns are {titles}{order}")
        elif meaning.lower() in (IGNORE, ""):
            meanings |= dict.fromkeys(found, "")
        elif len(found) > 1:
            numbers = " or ".join(f"number {j + 1}" for j in found)
            table.fault(f"the option map names {quoted(title)}, which could be column {numbers}; say which")
        elif found[0] in meanings:
            table.fault("the option map names this column twice", j=found[0])
        elif not recognise(meaning):
            known = f"give a header that rruc knows, such as {example}, or {IGNORE}"
            table.fault(f"the option map calls this {quoted(meaning)}; {known}", j=found[0])
        else:
            meanings[found[0]] = _with_measure(table, found[0], meaning, recognise)
    if len(table.log.faults) > sound:
        table.log.refuse_if_faulty()
    return replace(table.renamed(meanings), mapped=frozenset(meanings))


def _spellings(title: str) -> tuple[str, str]:
    return squash(title), squash(re.split(r"[(\[]", title)[0])


def _with_measure(table: Table, j: int, meaning: str, recognise: Recognise) -> str:
    """The column keeps its own unit of measure, unless the user gives one in brackets."""
    found = _MEASURE.search(table.header[j][-100:])
    measure = found and (found[1] or found[2])
    if not measure or not is_measure(measure) or meaning.endswith((")", "]")):
        return meaning
    if measure_name(squash(meaning)).endswith(measure_name(squash(measure))):
        return meaning
    if not recognise(joined := f"{meaning} ({measure})"):
        ask = "in the option map, give the unit of measure in brackets after a name that has none"
        table.fault(f"{quoted(measure)} does not fit {quoted(meaning)}; {ask}", j=j)
    return joined
