"""A worker's compiled fleets. A revision never changes, so an entry never goes stale."""

import functools
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, NamedTuple

import numpy as np
import orjson
import sqlalchemy as sa
from cachetools import LRUCache

from app.fleets.network import COLUMNS as NETWORK_COLUMNS
from app.fleets.network import network_columns, network_of, size_of
from app.fleets.store import find, one, revision_key
from app.http_errors import NotFound
from app.storage.blobs import pack_arrays, unpack, unpack_arrays
from app.storage.tables import revisions
from app.workers import context
from rruc.errors import InputError
from rruc.schema.fleet import FleetSpec
from rruc.schema.fleet_arrays import to_arrays, to_settings
from solver.arrays import Ints
from solver.fleet import Fleet, Units
from solver.products import Products

SECONDS_PER_UNIT = 0.001  # to compile a fleet, for each unit or bus, with a wide margin for a busy machine
_LEAST_WEIGHT = 50
_NETWORK_WEIGHT = 2  # in units, of a bus or line with its share of the factors
_PRODUCT_COLUMNS = {name: f"products.{name}" for name in Products._fields if name != "ids"}


class Guards(NamedTuple):
    """The settings that only the service reads."""

    max_jump_minutes: float | None = None
    on_implausible: str | None = None


_NO_GUARDS = Guards()


@dataclass(frozen=True, eq=False)
class Revision:
    fleet_id: str
    number: int
    after_sequence: int  # the latest period when it was made
    fleet: Fleet
    guards: Guards = _NO_GUARDS

    @property
    def period(self) -> timedelta:
        return timedelta(minutes=self.fleet.settings.period_minutes)

    @functools.cached_property
    def openings(self) -> list[bytes]:
        """How each unit's JSON object begins."""
        return [b'{"id":%b,' % orjson.dumps(unit_id) for unit_id in self.fleet.ids]

    @functools.cached_property
    def fuels(self) -> tuple[list[str], Ints]:
        """The names of the fuels, and each unit's place among them."""
        labels = [
            fuel or ("renewable" if renewable else "other")
            for fuel, renewable in zip(self.fleet.fuels, self.fleet.units.renewable.tolist(), strict=True)
        ]
        names, places = np.unique(np.array(labels, object), return_inverse=True)
        return names.tolist(), places


@functools.cache
def _cache() -> LRUCache[tuple[str, int], Revision]:
    room = context.config.cached_units
    return LRUCache(room, getsizeof=lambda revision: min(_weight(revision.fleet), room))


def _weight(fleet: Fleet) -> int:
    return len(fleet) + _NETWORK_WEIGHT * size_of(fleet.network) + _LEAST_WEIGHT


def load_revision(connection: sa.Connection, fleet_id: str, number: int) -> Revision:
    if cached := _cache().get((fleet_id, number)):
        return cached
    c, key = revisions.c, revision_key(fleet_id, number)
    query = sa.select(c.after_sequence, c.unit_count, c.bus_count, c.settings, c.arrays)
    row = one(connection, query.where(key))
    if (fleet := unpack_fleet(row.arrays, row.settings)) is None:
        context.allow((row.unit_count + row.bus_count) * SECONDS_PER_UNIT)
        (document,) = one(connection, sa.select(c.document).where(key))
        fleet, _ = to_arrays(FleetSpec.model_validate(orjson.loads(unpack(document))))
    guards = Guards(*map(row.settings.get, Guards._fields))
    _cache()[fleet_id, number] = revision = Revision(fleet_id, number, row.after_sequence, fleet, guards)
    return revision


def pack_fleet(fleet: Fleet) -> bytes:
    """Reading this back is far faster than compiling the document again."""
    labels: list[object] = [fleet.ids, fleet.fuels]
    columns = fleet.units._asdict()
    if fleet.products:
        labels.append(fleet.products.ids)
        columns |= {column: getattr(fleet.products, name) for name, column in _PRODUCT_COLUMNS.items()}
    if fleet.network:
        columns |= network_columns(fleet.network)
    return pack_arrays({**columns, "labels": np.frombuffer(orjson.dumps(labels), np.uint8)})


def unpack_fleet(blob: bytes, settings: dict[str, Any]) -> Fleet | None:
    """None if a release whose solver has other arrays wrote it."""
    columns = unpack_arrays(blob)
    ids, fuels, *product_ids = map(tuple, orjson.loads(columns.pop("labels").tobytes()))
    grid = {name: columns.pop(name) for name in tuple(columns) if name.startswith("network.")}
    if tuple(columns) != (*Units._fields, *(_PRODUCT_COLUMNS.values() if product_ids else ())):
        return None
    if grid and tuple(grid) != NETWORK_COLUMNS:
        return None
    products = None
    if product_ids:
        arrays = {name: columns.pop(column) for name, column in _PRODUCT_COLUMNS.items()}
        products = Products(ids=product_ids[0], **arrays)
    network = network_of(grid) if grid else None
    return Fleet(ids, fuels, Units(**columns), to_settings(settings), products, network)


def named_fleet(connection: sa.Connection, document: dict[str, Any]) -> Fleet | None:
    """The fleet that a faulty call is meant for, if that can be told."""
    name = document.get("fleet")
    try:
        row = find(connection, name) if isinstance(name, str | None) else None
    except (NotFound, InputError):
        return None
    return load_revision(connection, row.id, row.revision).fleet if row else None
