"""What a replay keeps of the network: three numbers a period, and a tally for each limit that mattered."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from rruc.schema.network_document import Rows, limit_names
from solver.arrays import MW_TOLERANCE
from solver.network.model import Network
from solver.network.result import GridResult


@dataclass
class _Tally:
    periods: int = 0
    mean_price_usd_per_mwh: float = 0.0
    overloaded_periods: int = 0
    worst_overload_mw: float = 0.0


class NetworkRecord:
    def __init__(self, network: Network, periods: int, warm_up_periods: int, period_minutes: float) -> None:
        self.overload_mw, self.lowest_price, self.highest_price = np.zeros((3, periods))
        self._network, self._warm_up, self._hours = network, warm_up_periods, period_minutes / 60
        self._tallies: dict[tuple[int, int], _Tally] = defaultdict(_Tally)

    def add(self, k: int, result: GridResult, buses: Rows) -> None:
        prices, found = [bus["price_usd_per_mwh"] for bus in buses], result.constraints
        self.overload_mw[k] = result.overload_mw[0]
        self.lowest_price[k], self.highest_price[k] = min(prices), max(prices)
        if k < self._warm_up:
            return
        pairs = list(zip(found.monitored.tolist(), found.contingency.tolist(), strict=True))
        for pair in dict.fromkeys(pairs):  # a limit may have an entry for each direction
            self._tallies[pair].periods += 1
        excess_mw = found.sign * found.flow_mw - found.limit_mw
        for pair, price, excess in zip(pairs, found.price.tolist(), excess_mw.tolist(), strict=True):
            tally = self._tallies[pair]
            tally.mean_price_usd_per_mwh += price / (len(self.overload_mw) - self._warm_up)
            if excess > MW_TOLERANCE:
                tally.overloaded_periods += 1
                tally.worst_overload_mw = max(tally.worst_overload_mw, excess)

    def summary(self) -> dict[str, Any]:
        """Of the periods after the warm-up. The limits come by falling overload, and then price."""
        overload = self.overload_mw[self._warm_up :]
        limits = [limit_names(self._network, *pair) | asdict(tally) for pair, tally in self._tallies.items()]
        return {
            "overload_mwh": float(overload.sum() * self._hours),
            "overloaded_periods": int(np.count_nonzero(overload > MW_TOLERANCE)),
            "worst_overload_mw": float(overload.max()),
            "lowest_price_usd_per_mwh": float(self.lowest_price[self._warm_up :].min()),
            "highest_price_usd_per_mwh": float(self.highest_price[self._warm_up :].max()),
            "constraints": sorted(
                limits, key=lambda c: (-c["worst_overload_mw"], -c["mean_price_usd_per_mwh"])
            ),
        }
