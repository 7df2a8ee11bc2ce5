"""The charts of a replay's report."""

from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go

from rruc.replay.cover import COVER_TOLERANCE_MW
from rruc.replay.run import Replay
from solver.arrays import Floats
from solver.state import STAGES

MAX_POINTS = 5000
MAX_FUELS = 10
MAX_TRIP_MARKS = 200  # more would hide the curves
_TRIP_LINE = {"color": "#d62728", "width": 1, "dash": "dot"}
_STATE_COLOURS = ("#d5d9de", "#f0c94a", "#e8871e", "#2f7fb8", "#9b59b6")
_FUEL_COLOURS = (
    *("#4e79a7", "#f28e2b", "#59a14f", "#b07aa1", "#76b7b2"),
    *("#edc948", "#9c755f", "#ff9da7", "#86bcb6", "#bab0ac"),
)


class Charts:
    def __init__(self, replay: Replay) -> None:
        self._record, start = replay.record, replay.profile.time(0)
        self.stride = -(-replay.periods // MAX_POINTS)
        self._trips = sorted({outage.first for outage in replay.trips.outages})
        self._firsts = np.arange(0, replay.periods, self.stride)
        self._sizes = np.diff(self._firsts, append=replay.periods)
        self._origin = np.datetime64(start.replace(tzinfo=None), "s")
        self._period = np.timedelta64(round(60 * self._record.period_minutes), "s")

    def _trace(self, name: str, values: Floats, **style: Any) -> go.Scatter:
        means = np.add.reduceat(values, self._firsts) / self._sizes
        times = {"x0": str(self._origin), "dx": 60_000 * self._record.period_minutes * self.stride}
        # plotly reads tags in a name.
        return go.Scatter(y=means, name=escape(name, quote=False), mode="lines", **times, **style)

    def _area(self, name: str, values: Floats, colour: str) -> go.Scatter:
        return self._trace(
            name, values, stackgroup="all", fillcolor=colour, line={"width": 0, "color": colour}
        )

    def _figure(self, traces: list[go.Scatter], unit: str, height: int) -> go.Figure:
        figure = go.Figure(traces)
        figure.update_layout(
            template="plotly_white",
            height=height,
            margin={"l": 70, "r": 170, "t": 15, "b": 40},
            hovermode="x unified",
            showlegend=True,
            xaxis={"type": "date"},
            yaxis={"title": unit, "hoverformat": ",.1f", "rangemode": "tozero"},
        )
        if warm_up := self._record.warm_up_periods:
            end = self._origin + warm_up * self._period
            figure.add_vrect(str(self._origin), str(end), fillcolor="#888", opacity=0.2, line_width=0)
        if len(self._trips) <= MAX_TRIP_MARKS:
            times = [str(self._origin + k * self._period) for k in self._trips]
            style = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": _TRIP_LINE}
            figure.layout.shapes += tuple(go.layout.Shape(x0=time, x1=time, **style) for time in times)
        return figure

    def output(self) -> go.Figure:
        record = self._record
        order = np.argsort(-record.fuel_mw.sum(axis=0), kind="stable")
        shown = order if len(order) <= MAX_FUELS else order[: MAX_FUELS - 1]
        # The steadiest at the bottom, as a dispatch stack is drawn.
        swing = record.fuel_mw.std(axis=0) / np.maximum(record.fuel_mw.mean(axis=0), 1e-9)
        areas = [(record.fuels[k], record.fuel_mw[:, k]) for k in sorted(shown, key=lambda k: swing[k])]
        if len(shown) < len(order):
            areas.append(("all others", record.fuel_mw[:, order[len(shown) :]].sum(axis=1)))
        traces = [self._area(*area, colour) for area, colour in zip(areas, _FUEL_COLOURS, strict=False)]
        if record.columns["unserved_mw"].any():
            traces.append(self._area("unserved", record.columns["unserved_mw"], "#d62728"))
        traces.append(
            self._trace("demand", record.columns["demand_mw"], line={"color": "#111", "width": 1.5})
        )
        if not np.allclose(record.columns["forecast_mw"], record.columns["demand_mw"]):
            line = {"color": "#111", "width": 1, "dash": "dash"}
            traces.append(self._trace("forecast", record.columns["forecast_mw"], line=line))
        return self._figure(traces, "MW", 380)

    def cover(self) -> go.Figure:
        columns = self._record.columns
        return self._against(
            "could be added", columns["cover_mw"], "largest loss", columns["cover_needed_mw"]
        )

    def product(self, p: int) -> go.Figure:
        return self._against("held", self._record.held_mw[:, p], "required", self._record.required_mw[:, p])

    def _against(self, name: str, mw: Floats, need_name: str, need_mw: Floats) -> go.Figure:
        short = np.maximum(need_mw - mw, 0.0)
        traces = [self._trace(name, mw, line={"color": "#2f7fb8", "width": 2.5})]
        traces.append(self._trace(need_name, need_mw, line={"color": "#111", "width": 1}))
        if short.max() > COVER_TOLERANCE_MW:
            traces.insert(0, self._area("short", short, "#d62728"))
        return self._figure(traces, "MW", 240)

    def states(self) -> go.Figure:
        counts = self._record.units_by_state.astype(float)
        order = [STAGES.index(name) for name in ("on", "ramping_down", "ramping_up", "preparing", "off")]
        return self._figure(
            [self._area(STAGES[k], counts[:, k], _STATE_COLOURS[k]) for k in order], "units", 280
        )

    def price(self) -> go.Figure:
        price = self._record.columns["price_usd_per_mwh"]
        traces = [self._trace("price", price, line={"color": "#2f7fb8", "width": 1.5})]
        if network := self._record.network:
            edge = {"color": "#9dc3df", "width": 1}
            band = {"fill": "tonexty", "fillcolor": "rgba(47, 127, 184, 0.15)"}
            traces[:0] = [
                self._trace("lowest at a bus", network.lowest_price, line=edge),
                self._trace("highest at a bus", network.highest_price, line=edge, **band),
            ]
        return self._figure(traces, "$/MWh", 260)

    def overload(self, mw: Floats) -> go.Figure:
        return self._figure([self._area("overload", mw, "#d62728")], "MW", 240)
