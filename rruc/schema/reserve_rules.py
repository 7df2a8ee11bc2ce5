"""Errors between the fields of a fleet's reserve products, and in the products that a call names.

They read the raw document, in which a faulty value is NaN or of the wrong type, and pass over such a value.
"""

from collections.abc import Collection, Iterator
from math import inf
from typing import Any

from rruc.errors import Fault
from rruc.schema.strict_json import Path, pointer_to, quoted
from solver.products import Products

Raw = dict[str, Any]
Findings = Iterator[tuple[Path, str]]


def product_faults(document: Raw) -> Iterator[Fault]:
    entries, units = document.get("reserves"), document.get("units")
    if not isinstance(entries, list):
        return
    unit_ids, product_ids = _ids(units), _ids(entries)
    products = {k: entry for k, entry in enumerate(entries) if isinstance(entry, dict)}
    by_id = {entry["id"]: entry for entry in reversed(products.values()) if isinstance(entry["id"], str)}
    for k, product in products.items():
        findings = [
            *_own_findings(product),
            *_name_findings(product, "units", unit_ids, "unit"),
            *_name_findings(product, "counts_toward", product_ids, "reserve product"),
            *sorted(_nesting_findings(product, by_id), key=lambda finding: finding[0]),
        ]
        if by_id.get(product["id"], product) is not product:
            findings.insert(0, (("id",), f"duplicate id: an earlier product is {quoted(product['id'])} too"))
        yield from (Fault(detail, pointer_to(("reserves", k, *path))) for path, detail in findings)


def amount_faults(ids: list[object], products: Products | None, place: str) -> Iterator[Fault]:
    """`ids` are those of the entries in the `reserves` of a call or a forecast, which is at `place`."""
    named = set()
    for k, product in enumerate(ids):
        if not isinstance(product, str):
            continue
        if products is None or product not in products.ids:
            yield Fault(f"the fleet has no reserve product {quoted(product)}", f"{place}/{k}/id")
        elif product in named:
            yield Fault(f"the product {quoted(product)} is named twice", f"{place}/{k}/id")
        named.add(product)


def _ids(entries: object) -> set[str] | None:
    """None if some id cannot be read, since any name could then be meant for it."""
    if not isinstance(entries, list):
        return None
    ids = [entry.get("id") if isinstance(entry, dict) else None for entry in entries]
    return {name for name in ids if name} if all(isinstance(name, str) for name in ids) else None


def _names(product: Raw, field: str) -> list[tuple[int, str]]:
    names = product.get(field)
    return [(k, n) for k, n in enumerate(names) if isinstance(n, str)] if isinstance(names, list) else []


def _own_findings(product: Raw) -> Findings:
    for flag in ("cover_largest_unit", "offline"):
        if product.get(flag) is True and product.get("direction") == "down":
            yield (flag,), f"only an up product can have {flag}"
    if product.get("offline") is True and product.get("response_minutes") is None:
        yield (
            ("response_minutes",),
            "an offline product needs response_minutes, within which a unit must start",
        )


def _name_findings(product: Raw, field: str, known: Collection[str] | None, kind: str) -> Findings:
    seen = set()
    for k, name in _names(product, field):
        if known is not None and name not in known:
            yield (field, k), f"the fleet has no {kind} {quoted(name)}"
        elif name in seen:
            yield (field, k), f"the {kind} {quoted(name)} is named twice"
        seen.add(name)


def _nesting_findings(product: Raw, by_id: dict[str, Raw]) -> Findings:
    for name, k in {name: k for k, name in reversed(_names(product, "counts_toward"))}.items():
        if (other := by_id.get(name)) is None:
            continue
        place, toward = ("counts_toward", k), f"cannot count toward {quoted(name)}"
        if {product.get("direction", "up"), other.get("direction", "up")} == {"up", "down"}:
            yield place, f"it {toward}, which has the other direction"
        if (minutes := other.get("response_minutes") or inf) < (product.get("response_minutes") or inf):
            yield place, f"it {toward}, which is quicker: due within {minutes:g} minutes"
        if product.get("offline") is True and other.get("offline", False) is False:
            yield place, f"an offline product {toward}, which is not offline"
        if product["id"] in _reached(name, by_id):
            yield place, f"it {toward}: that makes a circle"


def _reached(first: str, by_id: dict[str, Raw]) -> set[str]:
    reached: set[str] = set()
    waiting = [first]
    while waiting:
        if (name := waiting.pop()) in by_id and name not in reached:
            reached.add(name)
            waiting += {further for _, further in _names(by_id[name], "counts_toward")}
    return reached
