"""Walking another program's JSON: a wrong value is logged by pointer, and NaN or nothing takes its place."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from math import nan
from typing import Any

import numpy as np

from rruc.errors import Fault
from rruc.formats.log import Log
from rruc.schema.strict_json import Path, pointer_to, printable
from solver.arrays import Floats

_LARGEST = 1e15
_SILENT = object()  # the value of anything below a node that is itself faulty


@dataclass(slots=True)
class Node:
    value: Any  # None if it is missing
    log: Log
    path: Path = ()
    unit: str | None = None

    @property
    def given(self) -> bool:
        return self.value is not None

    @property
    def key(self) -> str:
        return str(self.path[-1])

    def path_to(self, key: str | None) -> Path:
        """Its own path, unless it has that member."""
        return (*self.path, key) if key and isinstance(self.value, dict) and key in self.value else self.path

    def fault(self, detail: str) -> None:
        if self.value is not _SILENT:
            name = next((printable(key) for key in reversed(self.path) if isinstance(key, str)), "the file")
            self.log.faults.append(Fault(f"{name} {detail}", pointer_to(self.path), unit=self.unit))

    def _expect(self, kind: str) -> None:
        self.fault(f"must be {kind}" if self.given else "is required")

    def _child(self, key: str | int, value: Any) -> "Node":
        return Node(value, self.log, (*self.path, key), self.unit)

    def __getitem__(self, key: str) -> "Node":
        if isinstance(self.value, dict):
            return self._child(key, self.value.get(key))
        self._expect("an object")
        return self._child(key, _SILENT)

    def first_of(self, *keys: str) -> "Node":
        """The member that is given, of several that mean the same."""
        found = self.value if isinstance(self.value, dict) else {}
        return self[next((key for key in keys if found.get(key) is not None), keys[0])]

    def members(self, optional: bool = False) -> dict[str, "Node"]:
        if isinstance(self.value, dict):
            return {key: self._child(key, value) for key, value in self.value.items()}
        if self.given or not optional:
            self._expect("an object")
        return {}

    def units(self, optional: bool = False) -> Iterator[tuple[str, "Node"]]:
        for name, node in self.members(optional).items():
            node.unit = printable(name)
            yield name, node

    def items(self, length: int | None = None) -> list["Node"]:
        """A list's entries: `length` of them if that is given, and at least one."""
        if isinstance(self.value, list) and self.value and length in (None, len(self.value)):
            return [self._child(k, value) for k, value in enumerate(self.value)]
        self._expect("a list with at least one entry" if length is None else f"a list of {length} entries")
        return [self._child(k, _SILENT) for k in range(length or 1)]

    def number(self, default: float | None = None) -> float:
        if type(self.value) in (int, float) and abs(self.value) <= _LARGEST:
            return float(self.value)
        if self.value is None and default is not None:
            return default
        shown = (
            f", not {printable(json.dumps(self.value), 40)}"
            if isinstance(self.value, str | int | float)
            else ""
        )
        self._expect(f"a number between -1e15 and 1e15{shown}")
        return nan

    def positive(self, default: float | None = None) -> float:
        if (value := self.number(default)) <= 0:
            self.fault("must be above 0")
            return nan
        return value

    def name(self) -> Any:
        """Text, which a whole number may stand for."""
        if type(self.value) is float and self.value.is_integer():
            return f"{self.value:.0f}"
        if type(self.value) in (str, int):
            return str(self.value)
        self._expect("a name")
        return nan

    def names(self) -> list[Any]:
        """A list of names, which may be missing, or one name alone."""
        if isinstance(self.value, list):
            return [self._child(k, value).name() for k, value in enumerate(self.value)]
        return [self.name()] if self.given else []

    def flag(self, default: bool | None = None) -> bool:
        if self.value is None and default is not None:
            return default
        if self.value not in (0, 1):
            self._expect("true, false, 1 or 0")
        return bool(self.value == 1)

    def series(self, steps: int, default: float | None = None) -> Floats:
        """A number for each step, or one for all."""
        if not isinstance(self.value, list):
            return np.full(steps, self.number(default))
        if len(self.value) == steps and all(type(x) is float and abs(x) <= _LARGEST for x in self.value):
            return np.array(self.value)
        return np.array([item.number() for item in self.items(steps)])

    def note_unused(self, known: Collection[str], owner: str | None = None) -> None:
        if isinstance(self.value, dict):
            for key in self.value:
                if key not in known:
                    owner = owner or self.unit or pointer_to(self.path) or "the file"
                    self.log.tally("unused", f'the field "{printable(key)}" was not used in', owner)
