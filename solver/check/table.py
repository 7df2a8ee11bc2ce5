"""The checker's own reading of a fleet document."""

from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from solver.check.network.model import Network
from solver.check.products import Products
from solver.check.records import MINUTE_TOLERANCE

if TYPE_CHECKING:
    from solver.check.network.judge import NetworkJudge

_DEFAULTS: dict[str, Any] = {
    "model": "ramp",
    "period_minutes": 5,
    "peak_sigmas": 3,
    "trough_sigmas": 1,
    "cover_largest_unit": True,
    "unserved_usd_per_mwh": 10_000,
    "surplus_usd_per_mwh": 5_000,
    "peak_usd_per_mwh": 1_000,
    "trough_usd_per_mwh": 100,
    "overload_usd_per_mwh": 5_000,
}
_FREE_START = [{"after_off_minutes": 0}]


class Table:
    """A column for each limit. A limit that is left out, or that the model lacks, does not bind."""

    def __init__(self, fleet: Mapping[str, Any]) -> None:
        self.settings: dict[str, Any] = _DEFAULTS | dict(fleet.get("settings") or {})
        self.model: str = self.settings["model"]
        self.period = float(self.settings["period_minutes"])
        self.has_trajectories = self.model in ("ramp", "smooth")
        self.has_ramps = self.has_trajectories or self.model == "step"

        self.units: list[Mapping[str, Any]] = list(fleet["units"])
        self.ids: list[str] = [unit["id"] for unit in self.units]
        self.position = {unit_id: i for i, unit_id in enumerate(self.ids)}
        self.thermal = np.array([unit.get("kind") != "renewable" for unit in self.units], bool)
        self.renewables = np.flatnonzero(~self.thermal)
        self.must_run = (self._column("must_run", 0) > 0) & self.thermal
        self.p_min = self._column("p_min_mw", 0)
        self.p_max = self._column("p_max_mw", np.inf)
        self.stop_cost = self._column("stop_cost_usd", 0)

        timed, stepped = self.model != "basic", self.model == "step"
        self.min_up = self._column("min_up_minutes", 0, timed)
        self.min_down = self._column("min_down_minutes", 0, timed)
        self.max_starts = self._column("max_starts_per_day", np.inf, timed)
        self.up_rate = self._rate("ramp_up_mw_per_min", self.has_ramps)
        self.rise = self.up_rate * self.period
        self.fall = self._rate("ramp_down_mw_per_min", self.has_ramps) * self.period
        self.start_limit = self._column("start_limit_mw", np.inf, stepped)
        self.stop_limit = self._column("stop_limit_mw", np.inf, stepped)
        self._read_costs()
        network = fleet.get("network")
        self.network = Network(network, self.units) if network else None
        zone = {bus["id"]: bus.get("zone") for bus in network["buses"]} if network else {}
        self.zones = [zone.get(unit.get("bus")) for unit in self.units]
        self.products = Products(
            fleet.get("reserves") or (), self.position, self.settings["peak_usd_per_mwh"], self.zones
        )

    @cached_property
    def network_judge(self) -> "NetworkJudge | None":
        if self.network is None:
            return None
        from solver.check.network.judge import NetworkJudge  # scipy is slow to import

        return NetworkJudge(self.network, self.settings["unserved_usd_per_mwh"])

    @cached_property
    def reserve_rates(self) -> tuple[np.ndarray, np.ndarray]:
        """Up and down, in MW a minute. They limit awards in every model."""
        return self._rate("ramp_up_mw_per_min"), self._rate("ramp_down_mw_per_min")

    @cached_property
    def longest_prepare(self) -> np.ndarray:
        starts = (unit.get("starts") or _FREE_START for unit in self.units)
        return np.array([max(start.get("prepare_minutes") or 0.0 for start in own) for own in starts])

    def _column(self, key: str, default: float, applies: bool = True) -> np.ndarray:
        values = (unit.get(key) if applies else None for unit in self.units)
        return np.array([default if value is None else value for value in values], float)

    def _rate(self, key: str, applies: bool = True) -> np.ndarray:
        """Only a unit that never moves may have a rate of 0, so that binds nothing either."""
        rate = self._column(key, np.inf, applies)
        return np.where(rate > 0, rate, np.inf)

    def _read_costs(self) -> None:
        """f(P) = aP² + bP + c, plus slope·clip(P - from, 0, width) for each segment between offer points."""
        self._abc = np.zeros((3, len(self.units)))
        segments = []
        for i, unit in enumerate(self.units):
            cost = unit.get("cost") or {}
            points = [(point["mw"], point["usd_per_hour"]) for point in cost.get("points") or ()]
            self._abc[:, i] = (0, 0, points[0][1]) if points else [cost.get(key) or 0 for key in "abc"]
            segments += [(i, x, u - x, (v - y) / (u - x)) for (x, y), (u, v) in pairwise(points) if u > x]
        owner, self._from, self._width, self._slope = np.array(segments, float).reshape(-1, 4).T.copy()
        self._owner = owner.astype(np.intp)
        at_minimum = self.hourly_cost(self.p_min)
        self.trajectory_price = np.divide(
            at_minimum, self.p_min, out=np.zeros_like(at_minimum), where=self.p_min > 0
        )

    def hourly_cost(self, power: np.ndarray) -> np.ndarray:
        """f(P) of every unit, in $/h."""
        a, b, c = self._abc
        cost = (a * power + b) * power + c
        if self._owner.size:
            covered = np.minimum(np.maximum(power[self._owner] - self._from, 0), self._width)
            cost += np.bincount(self._owner, covered * self._slope, len(cost))
        return cost

    def start(self, i: int, off_minutes: float) -> tuple[float, float]:
        """The cost and the preparation time of unit i's start after that long off."""
        starts = sorted(self.units[i].get("starts") or _FREE_START, key=_after)
        reached = [start for start in starts if _after(start) <= off_minutes + MINUTE_TOLERANCE]
        start = reached[-1] if reached else starts[0]
        return start.get("cost_usd") or 0.0, start.get("prepare_minutes") or 0.0


def _after(start: Mapping[str, Any]) -> float:
    return start.get("after_off_minutes") or 0.0
