"""What a reader has to say about a file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import inf

from rruc.errors import Fault, InputError
from rruc.formats.results import Note, NoteKind
from rruc.schema.strict_json import capped, printable

_NAMES_SHOWN = 8


def quoted(text: str) -> str:
    return f'"{printable(text, 60)}"'


def listing(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    shown = ", ".join(printable(name, 60) for name in names[:_NAMES_SHOWN])
    return f"{shown} and {more:,} more" if more > 0 else shown


@dataclass
class Log:
    """Readers go on after a fault, so that one refusal lists them all."""

    faults: list[Fault] = field(default_factory=list)
    _notes: list[Note] = field(default_factory=list)
    _tallies: dict[tuple[NoteKind, str], list[str]] = field(default_factory=dict)

    def note(self, kind: NoteKind, detail: str, unit: str | None = None, column: str | None = None) -> None:
        self._notes.append(Note(kind, detail, unit, column))

    def tally(self, kind: NoteKind, detail: str, name: str) -> None:
        """One note for all the names of which the same is said."""
        self._tallies.setdefault((kind, detail), []).append(name)

    @property
    def notes(self) -> list[Note]:
        """Those on the whole file, then those on single units."""
        tallies = [Note(kind, f"{text}: {listing(names)}") for (kind, text), names in self._tallies.items()]
        return sorted(self._notes + tallies, key=lambda note: note.unit is not None)

    def refuse_if_faulty(self) -> None:
        if self.faults:
            raise InputError(capped(sorted(dict.fromkeys(self.faults), key=lambda fault: fault.row or inf)))
