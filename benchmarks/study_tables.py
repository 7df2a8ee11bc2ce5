"""The study's tables, and whether each target is met."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from benchmarks.report import table
from benchmarks.study_runs import FLEETS, Outcome, Peer, Run

Key = TypeVar("Key", bound=Hashable)

MAX_EXPONENT, MAX_LOSS, MAX_TREND, MIN_SPEED_UP = 1.1, 0.0005, 0.01, 300
MAX_SECONDS, MAX_BYTES = 75, 1e9
SAME_OBJECTIVE = 1e-9


class Command(NamedTuple):
    run: Run
    seconds: float
    peak_bytes: int


def grouped(outcomes: Iterable[Outcome], key: Callable[[Run], Key]) -> dict[Key, list[Outcome]]:
    groups: dict[Key, list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault(key(outcome.run), []).append(outcome)
    return groups


def sweeps(sizes: list[Outcome]) -> dict[tuple[str, str], list[Outcome]]:
    return grouped(sizes, lambda run: (run.fleet, run.model))


def exponent(sweep: Sequence[Outcome], values: Sequence[float]) -> float:
    """The least-squares k of value ∝ units^k."""
    return float(np.polyfit(np.log([outcome.run.units for outcome in sweep]), np.log(values), 1)[0])


def speed_up(peers: Sequence[Peer]) -> float:
    return sum(peer.seconds for peer in peers) / sum(peer.dual_seconds for peer in peers)


def ipopt_losses(outcome: Outcome) -> list[float]:
    """Against the optimum, in the periods that both peers solved."""
    pairs = zip(outcome.highs, outcome.ipopt, strict=False)
    return [(1 + h.dual_above) / (1 + i.dual_above) - 1 for h, i in pairs if i.finished and i.dual_above > -1]


def _span(values: Iterable[float], how: str) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(format(value, how) for value in ordered[:1] + ordered[-1:])) or "-"


def _met(met: bool) -> str:
    return "yes" if met else "**no**"


def targets(sizes: list[Outcome], basic: list[Outcome], shares: list[Outcome], command: Command) -> str:
    def by_fleet(figure: Callable[[list[Outcome]], float], how: str) -> tuple[list[str], list[float]]:
        values = {key: figure(sweep) for key, sweep in sweeps(sizes).items()}
        cells = [[how.format(v, model) for (f, model), v in values.items() if f == fleet] for fleet in FLEETS]
        return [", ".join(cell) for cell in cells], list(values.values())

    growth, exponents = by_fleet(lambda s: exponent(s, [o.ms for o in s]), "n^{:.2f} (`{}`)")
    trend, trends = by_fleet(lambda s: 2 ** exponent(s, [o.usd_per_mwh for o in s]) - 1, "{:+.1%} (`{}`)")
    beyond = by_fleet(lambda s: 2 ** exponent(s[1:], [o.usd_per_mwh for o in s[1:]]) - 1, "{:+.1%} (`{}`)")[0]
    losses = [max(p.dual_above for o in basic if o.run.fleet == fleet for p in o.highs) for fleet in FLEETS]
    large = [[o for o in sizes if o.run.fleet == fleet and o.run.units >= 924] for fleet in FLEETS]
    ratios = [[speed_up(o.ipopt) for o in outcomes] for outcomes in large]
    above = [[p.dual_above for o in outcomes for p in o.ipopt if p.finished] for outcomes in large]
    worse = [sum(value > SAME_OBJECTIVE for value in values) for values in above]
    run = command.run
    rows = [
        ["growth of time with units", "n^1.37 (`runtime`), n^1.6 (`ramp`, `smooth`)", *growth,
         f"n^{MAX_EXPONENT} or less", _met(max(exponents) <= MAX_EXPONENT)],
        ["worst loss against the optimum, `basic`", "up to 6% on small fleets",
         *(f"{x:z.3%}" for x in losses),
         f"{MAX_LOSS:.2%} at every size", _met(max(losses) <= MAX_LOSS)],
        ["cost per unit as the fleet doubles", "up to +5% (`runtime`), no trend (`ramp`)", *trend,
         f"no trend: within ±{MAX_TREND:.0%}", _met(max(map(abs, trends)) <= MAX_TREND)],
        ["the same, from 924 units", "", *beyond, "", ""],
        ["periods with no unit on a trajectory, 462 units", "93.3% (`ramp`), 93.5% (`smooth`)",
         *(_share_cell(shares, fleet) for fleet in FLEETS), "none; see below", ""],
        ["times faster than `ipopt`, from 924 units", "", *(_span(values, ",.0f") for values in ratios),
         f"{MIN_SPEED_UP} in every case", _met(min(map(min, ratios)) >= MIN_SPEED_UP)],
        ["periods with a worse objective than `ipopt`", "",
         *(f"{n} of {len(a)}" + f", by up to {max(a):.1e}" * bool(n)
           for n, a in zip(worse, above, strict=True)),
         "none",
         _met(not any(worse))],
        [f"`rruc replay`, {run.hours:g} hours at {run.units:,} units", "",
         f"{command.seconds:.0f} s, {command.peak_bytes / 1e6:.0f} MB", "", "about a minute, under 1 GB",
         _met(command.seconds <= MAX_SECONDS and command.peak_bytes < MAX_BYTES)],
    ]  # fmt: skip
    return table(["", "the paper", "`dual`, demo fleet", "`dual`, `ferc` fleet", "target", "met"], rows)


def plain_variants(shares: list[Outcome], fleet: str) -> dict[tuple[str, str], list[Outcome]]:
    """By start pricing and model, with every other setting at its default."""
    plain = (
        o for o in shares if (o.run.fleet, o.run.engine, o.run.switch_payback_minutes) == (fleet, "dual", 60)
    )
    return grouped(plain, lambda run: (run.start_pricing, run.model))


def _share_cell(shares: list[Outcome], fleet: str) -> str:
    means: dict[str, list[str]] = {}
    for (pricing, _), outcomes in plain_variants(shares, fleet).items():
        share = np.mean([outcome.summary["share_without_trajectory"] for outcome in outcomes])
        means.setdefault(pricing, []).append(f"{share:.1%}")
    return "; ".join(f"`{pricing}` {', '.join(values)}" for pricing, values in means.items())


def sizes_table(sizes: list[Outcome]) -> str:
    header = ["fleet", "model", "units", "ms a period", "$/MWh", "degraded", "mean gap"]
    header += ["`ipopt` periods", "`ipopt` ms", "times faster", "objective against `ipopt`"]
    rows = []
    for o in sizes:
        late = sum(not peer.finished for peer in o.ipopt)
        rows.append([
            o.run.fleet, f"`{o.run.model}`", f"{o.run.units:,}", f"{o.ms:.2f}", f"{o.usd_per_mwh:.2f}",
            f"{o.summary['degraded_periods'] / o.summary['periods']:.0%}", f"{o.summary['mean_gap']:.4%}",
            f"{len(o.ipopt)}" + (f" ({late} unfinished)" if late else ""),
            f"{1000 * np.mean([peer.seconds for peer in o.ipopt]):,.0f}", f"{speed_up(o.ipopt):,.0f}",
            _span((peer.dual_above for peer in o.ipopt if peer.finished), "+z.2%"),
        ])  # fmt: skip
    return table(header, rows)


def basic_table(basic: list[Outcome]) -> str:
    header = [
        "fleet",
        "units",
        "periods",
        "proven optimal by HiGHS",
        "worst loss, `dual`",
        "worst loss, `ipopt`",
    ]
    rows = [
        [
            o.run.fleet, f"{o.run.units:,}", len(o.highs), sum(peer.finished for peer in o.highs),
            f"{max(peer.dual_above for peer in o.highs):z.3%}",
            f"{max(ipopt_losses(o)):z.3%}" if ipopt_losses(o) else "-",
            f"{1000 * np.mean([peer.dual_seconds for peer in o.highs]):.2f}",
            f"{1000 * np.mean([peer.seconds for peer in o.highs]):,.0f}",
        ]
        for o in basic
    ]  # fmt: skip
    return table([*header, "`dual` ms", "HiGHS ms"], rows)


def shares_table(shares: list[Outcome]) -> str:
    header = ["fleet", "model", "start pricing", "change", "no unit on a trajectory", "no unit ramping"]
    header += ["72-hour peak rising", "starts", "starts made while it rises", "$/MWh"]
    rows = []
    for run, outcomes in grouped(shares, lambda run: replace(run, seed=0)).items():
        changes = {
            "`ipopt` engine": run.engine == "ipopt",
            f"payback in {run.switch_payback_minutes:g} minutes": run.switch_payback_minutes != 60,
            "hot-start times": run.hot_times,
        }
        rows.append([
            run.fleet, f"`{run.model}`", f"`{run.start_pricing}`", ", ".join(filter(changes.get, changes)),
            _span((o.summary["share_without_trajectory"] for o in outcomes), ".1%"),
            *(_span((o.shares[name] for o in outcomes), ".1%") for name in ("not_ramping", "rising")),
            _span((o.summary["starts"] for o in outcomes), ","),
            _span((o.shares["starts_while_rising"] for o in outcomes), ".0%"),
            _span((o.usd_per_mwh for o in outcomes), ".2f"),
        ])  # fmt: skip
    return table(header, rows)
