"""A replay as one HTML file that needs no network."""

from html import escape
from typing import Any

import numpy as np
import plotly.graph_objects as go

from rruc.replay.run import Replay
from solver.arrays import Floats
from solver.state import STAGES

MAX_POINTS = 5000
MAX_FUELS = 10
_STATE_COLOURS = ("#d5d9de", "#f0c94a", "#e8871e", "#2f7fb8", "#9b59b6")
_FUEL_COLOURS = (
    *("#4e79a7", "#f28e2b", "#59a14f", "#b07aa1", "#76b7b2"),
    *("#edc948", "#9c755f", "#ff9da7", "#86bcb6", "#bab0ac"),
)
_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; color: #1d2530 }
body { max-width: 1150px; margin: 2em auto; padding: 0 1em }
h1 { margin-bottom: 0; overflow-wrap: anywhere }
h2 { margin: 1.2em 0 0; font-size: 1.1em } p, dt { color: #566170 }
dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(250px, 1fr)); gap: .6em }
dl div { background: #f3f5f7; border-radius: 6px; padding: .5em .8em } dd { margin: 0; font-weight: 600 }
"""


def summary_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
    """The summary in words, for the report and the terminal."""
    s, violations = summary, summary["violations"]
    rows = [
        ("Cost", f"${s['cost_usd']:,.0f}"),
        ("Of which starts and stops", f"${s['start_usd'] + s['stop_usd']:,.0f}"),
        ("Starts, stops", f"{s['starts']:,}, {s['stops']:,}"),
        ("Demand", f"{s['demand_mwh']:,.1f} MWh"),
        ("Unserved energy", f"{s['unserved_mwh']:,.1f} MWh"),
        ("Surplus energy", f"{s['surplus_mwh']:,.1f} MWh"),
        ("Degraded periods", f"{s['degraded_periods']:,} of {s['periods']:,}"),
        (
            "Worst peak, trough shortfall",
            "{worst_peak_shortfall_mw:,.0f}, {worst_trough_shortfall_mw:,.0f} MW".format(**s),
        ),
        ("Periods with no unit on a trajectory", f"{s['share_without_trajectory']:.1%}"),
        ("Gap: median, mean, worst", "{median_gap:.3%}, {mean_gap:.3%}, {worst_gap:.3%}".format(**s)),
        ("Solving", f"{1000 * s['solve_seconds'] / (s['periods'] + s['warm_up_periods']):,.2f} ms a period"),
        (
            "Checker",
            "not run" if violations is None else f"{violations:,} violations" if violations else "passed",
        ),
    ]
    if s["plans"]:
        rows.append(("Planning", f"{s['plans']:,} plans in {s['plan_seconds']:,.1f} s"))
        rows.append(("Steered periods", f"{s['steered_periods']:,} of {s['periods']:,}"))
    return rows


def report_html(replay: Replay, title: str) -> str:
    summary, settings, charts = replay.finish(), replay.fleet.settings, _Charts(replay)
    facts = (
        f"{summary['units']:,} units, model {settings.model}, engine {settings.engine}, "
        f"{replay.periods:,} periods of {settings.period_minutes:g} minutes. Times are UTC."
    )
    if summary["warm_up_periods"]:
        facts += " The shaded warm-up is left out of the figures."
    if charts.stride > 1:
        facts += f" Each point is the mean of {charts.stride} periods."
    tiles = "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in summary_rows(summary))
    figures = {
        "Demand and output by fuel": charts.output(),
        "Thermal units in each state": charts.states(),
        "Price": charts.price(),
    }
    body = "".join(
        f"<h2>{heading}</h2>"
        + figure.to_html(full_html=False, include_plotlyjs=not k, config={"displaylogo": False})
        for k, (heading, figure) in enumerate(figures.items())
    )
    for heading, lines in (("Violations", replay.violations), ("Warnings", replay.warnings)):
        if lines:
            items = "".join(f"<li>{escape(str(line))}</li>" for line in lines)
            body += f"<h2>{heading} ({len(lines):,} of {summary[heading.lower()]:,})</h2><ul>{items}</ul>"
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>"
        f"<body><h1>{escape(title)}</h1><p>{escape(facts)}</p><dl>{tiles}</dl>{body}</body></html>"
    )


class _Charts:
    def __init__(self, replay: Replay) -> None:
        self._record, start = replay.record, replay.profile.time(0)
        self.stride = -(-replay.periods // MAX_POINTS)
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
            margin={"l": 70, "r": 150, "t": 15, "b": 40},
            hovermode="x unified",
            showlegend=True,
            xaxis={"type": "date"},
            yaxis={"title": unit, "hoverformat": ",.1f", "rangemode": "tozero"},
        )
        if warm_up := self._record.warm_up_periods:
            end = self._origin + warm_up * self._period
            figure.add_vrect(str(self._origin), str(end), fillcolor="#888", opacity=0.2, line_width=0)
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
        return self._figure(traces, "MW", 380)

    def states(self) -> go.Figure:
        counts = self._record.units_by_state.astype(float)
        order = [STAGES.index(name) for name in ("on", "ramping_down", "ramping_up", "preparing", "off")]
        return self._figure(
            [self._area(STAGES[k], counts[:, k], _STATE_COLOURS[k]) for k in order], "units", 280
        )

    def price(self) -> go.Figure:
        price = self._record.columns["price_usd_per_mwh"]
        return self._figure(
            [self._trace("price", price, line={"color": "#2f7fb8", "width": 1.5})], "$/MWh", 260
        )
