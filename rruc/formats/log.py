"""What a reader has to say about a file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from math import inf

from rruc.errors import Fault, InputError
from rruc.formats.results import Note, NoteKind
from rruc.schema.strict_json import capped, printable

_NAMES_SHOWN = 8
_WEIGHTS = {"ignored": 0, "assumed": 1, "fit": 2, "unused": 3}


def quoted(text: str) -> str:
    return f'"{printable(text, 60)}"'


def listing(names: Sequence[str], most: int = _NAMES_SHOWN) -> str:
    more = len(names) - most
    shown = ", ".join(printable(name, 60) for name in names[:most])
    return f"{shown} and {more:,} more" if more > 0 else shown


def by_weight(notes: Iterable[Note]) -> list[Note]:
    """Those that change the meaning come first; within a kind, those on the whole file."""
    return sorted(notes, key=lambda note: (_WEIGHTS[note.kind], note.unit is not None))


def _tallied(kind: NoteKind, text: str, names: list[str]) -> Note:
    """What is left out is named in full. Other long lists are whole in `names`."""
    return _naming(kind, text, names, len(names) if kind == "ignored" else _NAMES_SHOWN)


def _naming(kind: NoteKind, text: str, names: Sequence[str], most: int) -> Note:
    whole = tuple(map(printable, names)) if len(names) > most else None
    return Note(kind, f"{text}: {listing(names, most)}", names=whole)


@dataclass
class Log:
    """Readers go on after a fault, so that one refusal lists them all."""

    faults: list[Fault] = field(default_factory=list)
    _notes: list[Note] = field(default_factory=list)
    _tallies: dict[tuple[NoteKind, str], list[str]] = field(default_factory=dict)

    def note(self, kind: NoteKind, detail: str, unit: str | None = None, column: str | None = None) -> None:
        self._notes.append(Note(kind, detail, unit, column))

    def note_many(self, kind: NoteKind, text: str, names: Sequence[str]) -> None:
        """For a list that may run to thousands, such as a network's lines. It is whole in `names`."""
        self._notes.append(_naming(kind, text, names, _NAMES_SHOWN))

    def adopt(self, notes: Iterable[Note]) -> None:
        self._notes += notes

    def drop(self, is_void: Callable[[Note], bool]) -> None:
        self._notes = [note for note in self._notes if not is_void(note)]

    def tally(self, kind: NoteKind, detail: str, name: str) -> None:
        """One note for all the names of which the same is said."""
        self._tallies.setdefault((kind, detail), []).append(name)

    @property
    def notes(self) -> list[Note]:
        tallies = [_tallied(kind, text, names) for (kind, text), names in self._tallies.items()]
        return by_weight(dict.fromkeys(self._notes + tallies))

    def refuse_if_faulty(self) -> None:
        if self.faults:
            raise InputError(capped(sorted(dict.fromkeys(self.faults), key=lambda fault: fault.row or inf)))
