"""The reserve products of a plan, step by step."""

from collections.abc import Sequence

import numpy as np

from solver.check.awards import Standing, judge_awards
from solver.check.plan_steps import Document, ShapeError, Steps, series
from solver.check.products import UNNAMED_MINUTES, Products
from solver.check.requirements import Reported, judge_requirements
from solver.check.table import Table
from solver.check.violation import Findings, Violation


def judge_products(
    table: Table, steps: Steps, plan: Document, standing: Standing, unnamed: np.ndarray
) -> tuple[list[Violation], np.ndarray]:
    """The violations, and the shortfalls by product and step.

    `standing`, and `unnamed`, the units' `reserve_mw`, have a column for each step.
    """
    products, count = table.products, len(steps.minutes)
    award, reported = _read_awards(table, plan, count), _read_reported(products, plan, count)
    thermal = [table.ids[i] for i in np.flatnonzero(table.thermal).tolist()]
    spec = {"id": "the reserve without a name", "response_minutes": UNNAMED_MINUTES, "units": thermal}
    with_unnamed = Products([*products.specs, spec], table.position, 0.0, table.zones)
    violations, short = [], np.zeros((len(products), count))
    for t in range(count):
        found, now = Findings(table.ids, t + 1), Standing(*(column[:, t] for column in standing))
        all_awards = np.vstack([award[:, :, t], unnamed[:, t]])
        judge_awards(table, with_unnamed, now, all_awards, steps.tolerance_mw, found)
        said, slack = Reported(*reported[:, :, t]), steps.sum_tolerance_mw(len(table.ids))
        short[:, t] = judge_requirements(
            table, now.power, award[:, :, t], steps.amounts[:, t], said, slack, found
        )
        violations += found.violations
    return violations, short


def _read_awards(table: Table, plan: Document, count: int) -> np.ndarray:
    award = np.zeros((len(table.products), len(table.ids), count))
    for unit in plan["units"]:
        for p, entry in _by_product(table.products, unit.get("reserves") or (), f"unit {unit['id']}").items():
            name = f"the award of {entry['id']} to {unit['id']}"
            award[p, table.position[unit["id"]]] = series(entry.get("mw"), count, name)
    return award


def _read_reported(products: Products, plan: Document, count: int) -> np.ndarray:
    """By field of `Reported`, product and step."""
    entries = _by_product(products, plan.get("reserves") or (), "the plan")
    if missing := [name for p, name in enumerate(products.ids) if p not in entries]:
        raise ShapeError(f"the plan's reserves lack {', '.join(missing)}")
    return np.array(
        [
            [series(entries[p].get(key), count, f"{key} of {name}") for p, name in enumerate(products.ids)]
            for key in Reported._fields
        ]
    )


def _by_product(products: Products, entries: Sequence[Document], owner: str) -> dict[int, Document]:
    found: dict[int, Document] = {}
    for entry in entries:
        p = products.position.get(entry["id"])
        if p is None or p in found:
            raise ShapeError(
                f"{owner} has {entry['id']}{', no product of the fleet' if p is None else ' twice'}"
            )
        found[p] = entry
    return found
