"""Finding and ordering a revision's units. What is worked out lasts as long as the cached revision."""

import re
from collections.abc import Mapping
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from app.fleets.cache import Revision
from solver.arrays import Ints
from solver.fleet import Fleet

_DIGITS = re.compile(r"[0-9]+")


class _Index:
    def __init__(self, revision: Revision) -> None:
        names, places = revision.fuels
        self.ids = revision.fleet.ids
        self.texts = [f"{unit}\n{names[k]}".casefold() for unit, k in zip(self.ids, places, strict=True)]

    @cached_property
    def rank(self) -> Ints:
        keys = [_DIGITS.sub(lambda number: number[0].zfill(20), unit.casefold()) for unit in self.ids]
        return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))


_indexes: WeakKeyDictionary[Revision, _Index] = WeakKeyDictionary()


def _index(revision: Revision) -> _Index:
    if revision not in _indexes:
        _indexes[revision] = _Index(revision)
    return _indexes[revision]


def matching(revision: Revision, search: str) -> Ints:
    """The positions of the units whose id or fuel holds that text."""
    if not (wanted := search.strip().casefold()):
        return np.arange(len(revision.fleet))
    return np.flatnonzero([wanted in text for text in _index(revision).texts])


def id_rank(revision: Revision) -> Ints:
    """Each unit's place by id, with gas-2 before gas-10."""
    return _index(revision).rank


def places_in(fleet: Fleet, position: Mapping[str, int]) -> Ints:
    """Where each of the fleet's units stands in another list; -1 if it is not there."""
    return np.array([position.get(unit, -1) for unit in fleet.ids], np.int64)
