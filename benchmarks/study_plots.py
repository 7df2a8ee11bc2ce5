"""The study's plots, each with what the paper states drawn beside our figures."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.study_runs import FLEETS, Outcome
from benchmarks.study_tables import MAX_LOSS, grouped, ipopt_losses, sweeps
from solver.state import PREPARING, RAMPING_DOWN, RAMPING_UP

_COLOURS = {"runtime": "#0072b2", "ramp": "#d55e00", "smooth": "#009e73"}
_PAPER = {"color": "#777777", "linewidth": 1}
_FLOOR = 1e-6  # of a loss, on a logarithmic axis


def draw(folder: Path, sizes: list[Outcome], basic: list[Outcome], shares: list[Outcome]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    figures = {
        "time": _time(sizes),
        "cost": _cost(sizes),
        "basic": _loss(basic),
        "trajectories": _moving(shares),
    }
    for name, figure in figures.items():
        figure.savefig(folder / f"study-{name}.png", dpi=100)


def _panels(outcomes: list[Outcome], label: str) -> tuple[Figure, dict[str, Any], np.ndarray]:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    panels, units = figure.subplots(1, 2, sharey=True), np.unique([o.run.units for o in outcomes])
    for panel, fleet in zip(panels, FLEETS, strict=True):
        panel.set(title=f"{fleet} fleet", xlabel="units", xscale="log")
        panel.set_xticks(units, [f"{n:,}" for n in units])
        panel.set_xticks([], minor=True)
        panel.grid(alpha=0.25)
    panels[0].set_ylabel(label)
    return figure, dict(zip(FLEETS, panels, strict=True)), units


def _with_legend(figure: Figure) -> Figure:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    return figure


def _time(sizes: list[Outcome]) -> Figure:
    figure, panels, units = _panels(sizes, "CPU ms a period")
    for (fleet, model), sweep in sweeps(sizes).items():
        ipopt = [1000 * np.mean([peer.seconds for peer in o.ipopt]) for o in sweep]
        panels[fleet].plot(
            units, ipopt, "s--", color=_COLOURS[model], label=f"ipopt, {model}", fillstyle="none"
        )
        panels[fleet].plot(units, [o.ms for o in sweep], "o-", color=_COLOURS[model], label=f"dual, {model}")
    for fleet, panel in panels.items():
        anchor = sweeps(sizes)[fleet, "ramp"][0].ms
        for power, style in ((1.6, "-."), (1.37, ":")):
            label = f"the paper's slope, $n^{{{power}}}$"
            panel.plot(units, anchor * (units / units[0]) ** power, style, label=label, **_PAPER)
        panel.set_yscale("log")
    return _with_legend(figure)


def _cost(sizes: list[Outcome]) -> Figure:
    figure, panels, units = _panels(sizes, "cost per MWh, % above the smallest fleet")
    for (fleet, model), sweep in sweeps(sizes).items():
        change = [100 * (o.usd_per_mwh / sweep[0].usd_per_mwh - 1) for o in sweep]
        panels[fleet].plot(units, change, "o-", color=_COLOURS[model], label=f"dual, {model}")
    for panel in panels.values():
        limit = 100 * (1.05 ** np.log2(units / units[0]) - 1)
        panel.plot(units, limit, ":", label="the paper, runtime:\nup to 5% a doubling", **_PAPER)
    return _with_legend(figure)


def _loss(basic: list[Outcome]) -> Figure:
    figure, panels, _ = _panels(basic, "worst loss against the optimum, %")
    for fleet, sweep in grouped(basic, lambda run: run.fleet).items():
        losses = {
            "ipopt": [(o.run.units, max(ipopt_losses(o))) for o in sweep if ipopt_losses(o)],
            "dual": [(o.run.units, max(peer.dual_above for peer in o.highs)) for o in sweep],
        }
        for (engine, points), style in zip(losses.items(), ("s--", "o-"), strict=True):
            units, loss = np.reshape(points, (-1, 2)).T
            panels[fleet].plot(units, 100 * np.maximum(loss, _FLOOR), style, label=engine)
        panels[fleet].axhline(6, linestyle=":", label="the paper, small fleets", **_PAPER)
        panels[fleet].axhline(100 * MAX_LOSS, linestyle="-.", label="target", **_PAPER)
        panels[fleet].set_yscale("log")
        panels[fleet].set_yticks([100 * _FLOOR, 0.01, 1], [f"≤ {100 * _FLOOR:g}", "0.01", "1"])
    return _with_legend(figure)


def _moving(shares: list[Outcome]) -> Figure:
    shown = [
        o
        for o in shares
        if (o.run.fleet, o.run.model, o.run.seed, o.run.hot_times) == ("demo", "ramp", 0, False)
    ]
    figure = Figure(figsize=(10, 1.6 * len(shown) + 0.5), layout="constrained")
    panels = figure.subplots(len(shown), sharex=True, squeeze=False)[:, 0]
    for panel, o in zip(panels, shown, strict=True):
        run, first = o.run, o.summary["warm_up_periods"]
        days = np.arange(len(o.units_by_state)) * run.hours / 24 / len(o.units_by_state)
        counts = o.units_by_state[first:, [PREPARING, RAMPING_UP, RAMPING_DOWN]].T
        labels = ("preparing", "ramping_up", "ramping_down")
        panel.stackplot(days[first:], counts, labels=labels, colors=("#e69f00", "#d55e00", "#0072b2"))
        share = f"none in {o.summary['share_without_trajectory']:.1%} of periods (the paper: 93.3%)"
        title = (
            f"{run.engine}, {run.start_pricing}, payback in {run.switch_payback_minutes:g} minutes: {share}"
        )
        panel.set_title(title, loc="left", fontsize=10)
        panel.set_ylabel("units")
    panels[-1].set_xlabel("days from 17 June 2025")
    return _with_legend(figure)
