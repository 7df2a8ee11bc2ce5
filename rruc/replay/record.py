"""What a replay keeps of each period: a few numbers, however large the fleet."""

from typing import Any

import numpy as np

from solver.arrays import Floats
from solver.fleet import Fleet
from solver.results import START, STOP, Answer, Cost, Shortfall
from solver.state import PREPARING, RAMPING_DOWN, RAMPING_UP, STAGES

_COLUMNS = (
    *("demand_mw", "price_usd_per_mwh", "gap", "degraded", "steered", "starts", "stops"),
    *("solve_seconds", "solve_cpu_seconds", "plans", "plan_seconds"),
    *Cost._fields,
    *Shortfall._fields,
)


class Record:
    """Arrays with an entry, or a row, for each period; the warm-up too."""

    def __init__(self, fleet: Fleet, periods: int, warm_up_periods: int) -> None:
        self.period_minutes, self.warm_up_periods = float(fleet.settings.period_minutes), warm_up_periods
        labels = [
            fuel or ("renewable" if renewable else "thermal")
            for fuel, renewable in zip(fleet.fuels, fleet.units.renewable, strict=True)
        ]
        fuels, self._fuel = np.unique(labels, return_inverse=True)
        self._thermal = np.flatnonzero(~fleet.units.renewable)
        self.fuels: list[str] = fuels.tolist()
        self.columns: dict[str, Floats] = {name: np.zeros(periods) for name in _COLUMNS}
        self.fuel_mw = np.zeros((periods, len(self.fuels)))
        self.units_by_state = np.zeros((periods, len(STAGES)), np.int32)  # thermal units

    def add(self, k: int, answer: Answer, **others: float) -> None:
        values: dict[str, Any] = {
            "price_usd_per_mwh": answer.prices.energy,
            "gap": answer.objective.gap,
            "degraded": answer.status == "degraded",
            "starts": np.count_nonzero(answer.action == START),
            "stops": np.count_nonzero(answer.action == STOP),
        }
        for name, value in (values | answer.cost._asdict() | answer.shortfall._asdict() | others).items():
            self.columns[name][k] = value
        self.fuel_mw[k] = np.bincount(self._fuel, answer.state.power_mw, len(self.fuels))
        self.units_by_state[k] = np.bincount(answer.state.stage[self._thermal], minlength=len(STAGES))

    def summary(self) -> dict[str, Any]:
        """Of the periods after the warm-up; but times are those of all periods."""
        kept = {name: column[self.warm_up_periods :] for name, column in self.columns.items()}
        moving = self.units_by_state[self.warm_up_periods :, [PREPARING, RAMPING_UP, RAMPING_DOWN]]
        hours = self.period_minutes / 60
        return {
            "periods": len(moving),
            "warm_up_periods": self.warm_up_periods,
            "cost_usd": float(kept["total_usd"].sum()),
            **{name: float(kept[name].sum()) for name in ("running_usd", "start_usd", "stop_usd")},
            **{name: int(kept[name].sum()) for name in ("starts", "stops")},
            **{
                f"{name}h": float(kept[name].sum() * hours)
                for name in ("demand_mw", "unserved_mw", "surplus_mw")
            },
            **{f"{name}_periods": int(kept[name].sum()) for name in ("degraded", "steered")},
            "worst_peak_shortfall_mw": float(kept["peak_mw"].max()),
            "worst_trough_shortfall_mw": float(kept["trough_mw"].max()),
            "share_without_trajectory": float(np.mean(~moving.any(axis=1))),
            "mean_gap": float(kept["gap"].mean()),
            "median_gap": float(np.median(kept["gap"])),
            "worst_gap": float(kept["gap"].max()),
            "plans": int(self.columns["plans"].sum()),
            **{
                name: float(column.sum())
                for name, column in self.columns.items()
                if name.endswith("_seconds")
            },
        }
