"""The tables of a SourceData archive. A row is a node whose path is its file and its row number."""

import posixpath
import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from rruc.errors import Fault, InputError
from rruc.formats.cases.node import Node
from rruc.formats.log import Log, listing, quoted
from rruc.formats.options import TableOptions
from rruc.formats.source import open_source, refusal, source_folders, spelt_alike
from rruc.formats.tables.grid import Recognise
from rruc.formats.tables.headers import squash
from rruc.formats.tables.numbers import Numbers
from rruc.formats.tables.table import Table, is_total, read_table
from rruc.schema.strict_json import printable


def in_file(name: str, fault: Fault) -> Fault:
    return replace(fault, detail=f"in {printable(name)}, {fault.detail}")


def in_table(fault: Fault) -> Fault:
    """A fault at a row's node, by file, row and column."""
    if not fault.pointer:
        return fault
    name, row, *column = (part.replace("~1", "/").replace("~0", "~") for part in fault.pointer.split("/")[1:])
    return in_file(name, replace(fault, pointer=None, row=int(row), column=column[0] if column else None))


class Files:
    def __init__(self, archive: zipfile.ZipFile, options: TableOptions, log: Log) -> None:
        folders = source_folders(archive.namelist())
        folders = [name for name in folders if name.endswith("sourcedata")] or folders
        if len(folders) > 1:
            raise refusal(f"the archive holds several systems; keep one of {listing(folders)}")
        self.options, self.log = options, log
        self._archive, self._folder = archive, folders[0]
        self._members = {spelt_alike(name): name for name in archive.namelist()}

    def _member(self, name: str) -> str | None:
        return self._members.get(spelt_alike(posixpath.join(self._folder, name)))

    def __contains__(self, name: str) -> bool:
        return self._member(name) is not None

    @contextmanager
    def table(self, name: str, recognise: Recognise, example: str) -> Iterator[Table]:
        """Whatever is found wrong with it meanwhile is said of this file."""
        if (member := self._member(name)) is None:
            raise refusal(f"the SourceData has no {printable(name)}")
        own, shown = Log(), posixpath.basename(member)
        try:
            source = open_source(self._archive.read(member), self.options.encoding, own)
            yield read_table(source, self.options, recognise, example, own)
        except InputError as error:
            raise type(error)(in_file(shown, fault) for fault in error.faults) from None
        self.log.faults += [in_file(shown, fault) for fault in own.faults]
        self.log.adopt([replace(note, detail=f"in {printable(shown)}, {note.detail}") for note in own.notes])

    def rows(
        self, name: str, texts: Sequence[str], numbers: Sequence[str], required: Sequence[str] | None = None
    ) -> list[Node]:
        """By default every column is required. A file with a header alone has no rows."""
        wanted = {squash(title) for title in (*texts, *numbers)}
        if self._is_header_alone(name, wanted):
            self.log.tally("assumed", "these files have a header and no rows", name)
            return []
        with self.table(name, lambda title: squash(title) in wanted, ", ".join(texts)) as table:
            if is_total(table.rows[-1][0]):
                table.log.note("ignored", f"row {table.row_numbers[-1]} is a total")
                table = table.only(range(len(table.rows) - 1))
            rows = self.nodes(name, table, texts, numbers, required)
            if unused := [
                printable(title) for title in table.header if title and squash(title) not in wanted
            ]:
                table.log.note_many("unused", "these columns were not used", unused)
            return rows

    def _is_header_alone(self, name: str, wanted: set[str]) -> bool:
        content = self._archive.read(member).strip() if (member := self._member(name)) else b""
        titles = re.split("[,;\t]", content.decode(errors="ignore")) if len(content.splitlines()) == 1 else []
        return any(squash(title) in wanted for title in titles)

    def nodes(
        self,
        name: str,
        table: Table,
        texts: Sequence[str],
        numbers: Sequence[str],
        required: Sequence[str] | None = None,
    ) -> list[Node]:
        found = positions(table, (*texts, *numbers), required)
        numeric = {title: found[title] for title in numbers if title in found}
        reader = Numbers(table, numeric.values(), self.options.decimal)
        columns: dict[str, Sequence[object]] = {title: reader.read(j) for title, j in numeric.items()}
        for title in (title for title in texts if title in found):
            columns[title] = [_plain(text) or None for text in table.texts(found[title])]
        table.condense_faults()
        table.log.refuse_if_faulty()
        return [
            Node({title: cells[i] for title, cells in columns.items()}, self.log, (name, number))
            for i, number in enumerate(table.row_numbers)
        ]


def positions(table: Table, titles: Sequence[str], required: Sequence[str] | None = None) -> dict[str, int]:
    """Case, spaces and punctuation do not count, but in a name with digits: G1-1 is not G11."""

    def key(title: str) -> str:
        return _plain(title) if re.search("[0-9]", title) else squash(title)

    columns: dict[str, list[int]] = {}
    for j, title in enumerate(table.header):
        columns.setdefault(key(title), []).append(j)
    found = {title: columns[key(title)] for title in titles if key(title) in columns}
    for title in titles:
        if len(found.get(title, ())) > 1:
            raise refusal(f"two columns are headed {quoted(title)}", table.header_row)
    for title in titles if required is None else required:
        if title not in found:
            raise refusal(f"no column is headed {quoted(title)}", table.header_row)
    return {title: first for title, (first,) in found.items()}


def _plain(text: str) -> str:
    """A data frame writes the bus 101 as 101.0."""
    whole = text.removesuffix(".0")
    return whole if whole.isdecimal() else text
