"""Bad input, as a list of faults that each say where they are."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Fault:
    detail: str
    pointer: str | None = None  # RFC 6901, into a JSON document
    row: int | None = None  # from 1, as a spreadsheet shows it
    column: str | None = None
    unit: str | None = None

    def as_json(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}

    def __str__(self) -> str:
        place = [
            f"{key} {value}" for key, value in self.as_json().items() if key not in ("detail", "pointer")
        ]
        if self.pointer:
            place.append(self.pointer)
        return f"{', '.join(place)}: {self.detail}" if place else self.detail


class InputError(ValueError):
    """Input was refused, and nothing was changed."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class TooLargeError(InputError):
    """Input is past a stated limit."""
