"""A header is a name, then perhaps a unit of measure. Case, spaces and punctuation do not count."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import NamedTuple

_LONGEST = 100
_SIGNS = str.maketrans({"$": "usd", "€": "usd", "£": "usd", "%": "pct", "/": "per", "#": ""})
_SYNONYMS = [
    (re.compile(pattern), word)
    for pattern, word in {
        "^in": "",
        "hours?|hrs?": "h",
        "minutes?|mins": "min",
        "seconds?|secs?": "s",
        "days?": "d",
        "percent": "pct",
        "dollars?|euros?|eur|gbp|ususd": "usd",
        "(?<=pct)(of)?(p?max|capacity)": "",
    }.items()
]
_SYMBOLS = {
    "per": "/",
    "usd": "$",
    "pct": "%",
    "mmbtu": "MMBtu",
    "btu": "Btu",
    "mw": "MW",
    "kw": "kW",
    "gw": "GW",
    "gj": "GJ",
    "kj": "kJ",
}
_ANY_MEASURE = re.compile(r"(usd|pct|per|[kmg]wh?2?h?|m{0,2}btu|gj|min|pu|start|utc|ept|[hsd])+")


class Measure(NamedTuple):
    factor: float  # to our unit
    of_capacity: bool = False  # and times the unit's maximum


Measures = dict[str, Measure]
PLAIN: Measures = {"": Measure(1.0)}


class Term(NamedTuple):
    key: str
    measures: Measures  # without "", a header must name its unit
    names: str  # separated by spaces; # stands for a number
    rank: int = 0  # of several columns with one key, the lowest is read


class Heading(NamedTuple):
    term: Term
    number: int | None
    measure: str

    @property
    def key(self) -> str:
        return self.term.key if self.number is None else f"{self.term.key}{self.number}"


def measures(
    of_capacity: Mapping[str, float] | None = None, bare: bool = False, **factors: float
) -> Measures:
    """With `bare`, a header without a unit has ours."""
    relative = {name: Measure(factor, True) for name, factor in (of_capacity or {}).items()}
    return {name: Measure(factor) for name, factor in factors.items()} | relative | (PLAIN if bare else {})


def ranked(key: str, scale: Measures, names: str, first: int = 0) -> list[Term]:
    """Terms whose names are in order of preference."""
    return [Term(key, scale, name, rank) for rank, name in enumerate(names.split(), first)]


def squash(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text[:_LONGEST]).lower().translate(_SIGNS))


def measure_name(squashed: str) -> str:
    for pattern, word in _SYNONYMS:
        squashed = pattern.sub(word, squashed)
    return squashed


def spelt_out(scale: Measures) -> str:
    return ", ".join(
        re.sub("|".join(_SYMBOLS), lambda word: _SYMBOLS[word[0]], name) for name in scale if name
    )


def is_measure(text: str) -> bool:
    name = measure_name(squash(text))
    return len(name) < 20 and bool(_ANY_MEASURE.fullmatch(name))


class Vocabulary:
    def __init__(self, terms: Iterable[Term]) -> None:
        self._terms: dict[str, list[Term]] = {}
        for term in terms:
            for name in term.names.split(" "):
                self._terms.setdefault(name, []).append(term)

    def knows(self, header: str) -> bool:
        return self.match(header) is not None

    def key_of(self, header: str) -> str | None:
        heading = self.match(header)
        return heading.key if heading else None

    def match(self, header: str) -> Heading | None:
        """The header's meaning. Its measure is not among the term's if it is missing or not understood."""
        text = squash(header)
        bracketed = squash(re.split(r"[(\[]", header[:_LONGEST])[0])
        spellings: list[tuple[str, str, int | None]] = [(text, bracketed, None)]
        if digits := re.search(r"[0-9]{1,3}", text):
            spellings.append(
                (text.replace(digits[0], "#", 1), bracketed.replace(digits[0], "#", 1), int(digits[0]))
            )
        doubtful = None
        for spelling, stem, number in spellings if text else ():
            for cut in range(len(spelling), -1, -1):
                for term in self._terms.get(spelling[:cut], ()):
                    heading = Heading(term, number, measure_name(spelling[cut:]))
                    if number is not None and "#" not in spelling[:cut]:
                        continue
                    if heading.measure in term.measures:
                        return heading
                    if cut and spelling[:cut] == stem and term.measures is not PLAIN:
                        doubtful = doubtful or heading
        return doubtful
