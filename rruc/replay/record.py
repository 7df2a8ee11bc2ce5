"""What a replay keeps of each period: a few numbers, however large the fleet."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rruc.replay.cover import COVER_TOLERANCE_MW, Cover
from rruc.replay.network_record import NetworkRecord
from rruc.replay.profile import Profile
from rruc.replay.trips import Outage, recovery_minutes, subject
from rruc.schema.times import stamp
from solver.arrays import MW_TOLERANCE, Flags, Floats
from solver.fleet import Fleet
from solver.results import START, STOP, Answer, Cost, Shortfall
from solver.state import PREPARING, RAMPING_DOWN, RAMPING_UP, STAGES

_COLUMNS = (
    *("demand_mw", "forecast_mw", "price_usd_per_mwh", "gap", "degraded", "steered", "starts", "stops"),
    *("solve_seconds", "solve_cpu_seconds", "plans", "plan_seconds"),
    *Cover._fields,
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
        self.products = fleet.products.ids if fleet.products else ()
        self.required_mw, self.held_mw = np.zeros((2, periods, len(self.products)))
        self.network = fleet.network and NetworkRecord(
            fleet.network, periods, warm_up_periods, self.period_minutes
        )
        self._fleet = fleet

    def add(self, k: int, answer: Answer, cover: Cover, **others: float) -> None:
        values: dict[str, Any] = {
            "price_usd_per_mwh": answer.prices.energy,
            "gap": answer.objective.gap,
            "degraded": answer.status == "degraded",
            "steered": answer.steered,
            "starts": np.count_nonzero(answer.action == START),
            "stops": np.count_nonzero(answer.action == STOP),
        }
        values |= answer.cost._asdict() | answer.shortfall._asdict() | cover._asdict() | others
        for name, value in values.items():
            self.columns[name][k] = value
        if answer.reserves:
            self.required_mw[k], self.held_mw[k] = answer.reserves.required_mw, answer.reserves.held_mw
        self.fuel_mw[k] = np.bincount(self._fuel, answer.state.power_mw, len(self.fuels))
        self.units_by_state[k] = np.bincount(answer.state.stage[self._thermal], minlength=len(STAGES))

    @property
    def balanced(self) -> Flags:
        return self.columns["unserved_mw"] + self.columns["surplus_mw"] <= MW_TOLERANCE

    @property
    def cover_shortfall_mw(self) -> Floats:
        short = self.columns["cover_needed_mw"] - self.columns["cover_mw"]
        return np.where(short > COVER_TOLERANCE_MW, short, 0.0)

    def summary(self, outages: Sequence[Outage], profile: Profile) -> dict[str, Any]:
        """Of the periods after the warm-up; but times and trips are those of all periods."""
        kept = {name: column[self.warm_up_periods :] for name, column in self.columns.items()}
        moving = self.units_by_state[self.warm_up_periods :, [PREPARING, RAMPING_UP, RAMPING_DOWN]]
        hours, uncovered = self.period_minutes / 60, self.cover_shortfall_mw[self.warm_up_periods :]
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
            "uncovered_periods": int(np.count_nonzero(uncovered)),
            "worst_cover_shortfall_mw": float(uncovered.max()),
            "reserves": [self._product_summary(p) for p in range(len(self.products))],
            **(self.network.summary() if self.network else {}),
            "trips": self._trip_summaries(outages, profile),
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

    def _product_summary(self, p: int) -> dict[str, Any]:
        required, held = (mw[self.warm_up_periods :, p] for mw in (self.required_mw, self.held_mw))
        short = np.where(required - held > MW_TOLERANCE, required - held, 0.0)
        return {
            "id": self.products[p],
            "mean_required_mw": float(required.mean()),
            "mean_held_mw": float(held.mean()),
            "short_periods": int(np.count_nonzero(short)),
            "worst_shortfall_mw": float(short.max()),
        }

    def _trip_summaries(self, outages: Sequence[Outage], profile: Profile) -> list[dict[str, Any]]:
        balance = recovery_minutes(self.balanced, outages, self.period_minutes)
        cover = recovery_minutes(self.cover_shortfall_mw == 0, outages, self.period_minutes)
        return [
            {
                "unit": None,
                **subject(self._fleet, outage.unit),
                "at": stamp(profile.time(outage.first)),
                "until": stamp(profile.time(outage.end)),
                "lost_mw": outage.lost_mw,
                "balance_recovery_minutes": balanced,
                "cover_recovery_minutes": covered,
            }
            for outage, balanced, covered in zip(outages, balance, cover, strict=True)
        ]
