"""The reserve of one period: its products, and the forecast's reserve without a name."""

import numpy as np

from solver.check.awards import Standing, judge_awards, spare_mw
from solver.check.records import OFF, Asked
from solver.check.renewable import availability
from solver.check.requirements import Reported, judge_requirements
from solver.check.thermal import Move
from solver.check.violation import Findings


def judge_reserves(move: Move, asked: Asked, noise_mw: float, found: Findings) -> dict[str, float]:
    """Returns those shortfalls of reserve that can be known, by their keys in an answer."""
    table, answer, products = move.table, move.answer, move.table.products
    if products and answer.award_mw is None:
        return {}
    short = {"reserve_mw": 0.0}
    award = np.zeros((0, len(table.ids))) if answer.award_mw is None else answer.award_mw
    if not (readable := np.isfinite(award)).all():
        found.add_units("award", (~readable).sum(axis=0) > 0, lambda i: "has an award that is no number")
        award = np.where(readable, award, 0.0)
    if products:
        judge_awards(table, products, _standing(move, asked), award, move.tolerance, found)
        named = products.mw if asked.reserves_mw is None else asked.reserves_mw
        amounts = None if asked.implied else np.where(np.isnan(named), products.mw, named)
        said = Reported(answer.required_mw, answer.held_mw, answer.reserve_price_usd_per_mwh)
        lacking = judge_requirements(table, answer.power_mw, award, amounts, said, noise_mw, found)
        short["reserve_mw"] = float(lacking.sum())
    if answer.steered and not answer.legacy and not asked.implied:
        lack = asked.reserve_mw - spare_mw(table, _standing(move, asked), award) if asked.reserve_mw else 0.0
        short["peak_mw"] = max(lack, 0.0)
    return short


def _standing(move: Move, asked: Asked) -> Standing:
    table, windows = move.table, move.windows
    floor, ceiling = table.p_min.copy(), windows.cap.copy()
    floor[table.renewables], ceiling[table.renewables] = availability(table, windows, asked)
    ordered = windows.outage | windows.must_off
    ordered[list(windows.fixed)] = True
    startable = move.was_off & (move.answer.state == OFF)
    if move.answer.award_mw is not None:  # only a unit that holds something is worth the question
        for i in np.flatnonzero(startable & move.answer.award_mw.any(axis=0)).tolist():
            startable[i] = not move.bars_to_start(i)
    return Standing(move.answer.power_mw, floor, ceiling, move.on | ~table.thermal, startable, ordered)
