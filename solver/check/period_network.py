"""The network in one period."""

import numpy as np

from solver.check.network.model import NetworkError
from solver.check.records import Asked
from solver.check.thermal import Move
from solver.check.violation import Findings


def judge_network(move: Move, asked: Asked, noise_mw: float, found: Findings) -> dict[str, float]:
    """Returns the shortfalls that the network decides, by their keys in an answer."""
    judge, answer = move.table.network_judge, move.answer
    if judge is None:
        return {"overload_mw": 0.0}
    given = None if asked.bus_demand_mw is None else np.reshape(asked.bus_demand_mw, (-1, 1))
    overrides = [(override, [True]) for override in move.windows.of_lines]
    try:
        demand = judge.network.spread(np.array([asked.demand_mw]), given)
        judged = judge.judge(demand, answer.power_mw[:, None], overrides, answer.network or {}, noise_mw)
    except NetworkError as error:
        found.add("network", str(error))
        return {}
    for _, rule, detail in judged.broken:
        found.add(rule, detail)
    overload, said = float(judged.overload_mw[0]), answer.shortfall.get("overload_mw")
    short = {"unserved_mw": float(judged.unserved_mw[0]), "surplus_mw": float(judged.surplus_mw[0])}
    if abs((said or 0.0) - overload) <= judged.overload_slack_mw[0]:
        return short | {"overload_mw": said or 0.0}
    if said is None and answer.status != "degraded":
        found.add("overload", judged.worst[0])
        return short
    return short | {"overload_mw": overload}
