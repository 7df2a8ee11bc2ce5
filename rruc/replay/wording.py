"""A replay's summary in words, for the report and the terminal."""

from typing import Any

MAX_TRIP_LINES = 20
MAX_LIMIT_LINES = 10
PRODUCT_HEADER = ("Product", "Mean held", "Mean required", "Requirement")
TRIP_HEADER = ("Unit", "Tripped", "Out until", "Lost", "Balance back", "Cover back")
LIMIT_HEADER = ("Limit", "Contingency", "Periods", "Mean price", "Overload")


def summary_rows(summary: dict[str, Any]) -> list[tuple[str, str]]:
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
        ("Ten-minute cover", _met(s["uncovered_periods"], s["periods"], s["worst_cover_shortfall_mw"])),
        ("Periods with no unit on a trajectory", f"{s['share_without_trajectory']:.1%}"),
        ("Gap: median, mean, worst", "{median_gap:.3%}, {mean_gap:.3%}, {worst_gap:.3%}".format(**s)),
        ("Solving", f"{1000 * s['solve_seconds'] / (s['periods'] + s['warm_up_periods']):,.2f} ms a period"),
        (
            "Checker",
            "not run" if violations is None else f"{violations:,} violations" if violations else "passed",
        ),
    ]
    if "overload_mwh" in s:
        prices = price_range(s["lowest_price_usd_per_mwh"], s["highest_price_usd_per_mwh"])
        rows.append(("Overloads", _overloads(s, s["periods"])))
        rows.append(("Prices at the buses", prices))
    if s["plans"]:
        rows.append(("Planning", f"{s['plans']:,} plans in {s['plan_seconds']:,.1f} s"))
        rows.append(("Steered periods", f"{s['steered_periods']:,} of {s['periods']:,}"))
    if s["hindsight_cost_usd"] is not None:
        best = "${hindsight_cost_usd:,.0f}, within {hindsight_gap:.2%} of its bound".format(**s)
        missed = s["hindsight_unserved_mwh"] + s["hindsight_surplus_mwh"]
        rows.append(("Hindsight", best + (f"; {missed:,.1f} MWh out of balance" if missed > 0.05 else "")))
    if s["above_hindsight"] is not None:
        rows.append(("Cost above hindsight", f"{s['above_hindsight']:+.2%}"))
    return rows


def price_range(lowest: float, highest: float) -> str:
    return f"${lowest:z,.2f} to ${highest:z,.2f} per MWh".replace("$-", "-$")


def product_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    return [
        (
            product["id"],
            f"{product['mean_held_mw']:,.1f} MW",
            f"{product['mean_required_mw']:,.1f} MW",
            _met(product["short_periods"], summary["periods"], product["worst_shortfall_mw"]),
        )
        for product in summary["reserves"]
    ]


def trip_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    return [
        (
            trip["unit"] or f"line {trip['line']}",
            *(trip[key][:16].replace("T", " ") for key in ("at", "until")),
            f"{trip['lost_mw']:,.0f} MW",
            *(_after(trip[f"{what}_recovery_minutes"]) for what in ("balance", "cover")),
        )
        for trip in summary["trips"]
    ]


def limit_rows(summary: dict[str, Any]) -> list[tuple[str, ...]]:
    return [
        (
            f"{limit['kind']} {limit['line']}",
            limit["contingency"] or "-",
            f"{limit['periods']:,}",
            f"${limit['mean_price_usd_per_mwh']:,.2f}/MWh",
            _overloads(limit, summary["periods"]),
        )
        for limit in summary.get("constraints", ())
    ]


def summary_lines(summary: dict[str, Any]) -> list[str]:
    lines = [f"{name:<38}{value}" for name, value in summary_rows(summary)]
    trips, limits = trip_rows(summary), limit_rows(summary)
    for header, rows in (
        (PRODUCT_HEADER, product_rows(summary)),
        (LIMIT_HEADER, limits[:MAX_LIMIT_LINES]),
        (TRIP_HEADER, trips[:MAX_TRIP_LINES]),
    ):
        if rows:
            widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
            lines += ["", *("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))]
    for name, more in (("limits", len(limits) - MAX_LIMIT_LINES), ("trips", len(trips) - MAX_TRIP_LINES)):
        if more > 0:
            lines.append(f"{more:,} more {name}; --out and --report list them all")
    return lines


def _overloads(tally: dict[str, Any], periods: int) -> str:
    if not (count := tally["overloaded_periods"]):
        return "none"
    return f"in {count:,} of {periods:,} periods, by up to {tally['worst_overload_mw']:,.1f} MW"


def _met(short_periods: int, periods: int, worst_mw: float) -> str:
    if not short_periods:
        return "met in every period"
    return f"short in {short_periods:,} of {periods:,} periods, by up to {worst_mw:,.1f} MW"


def _after(minutes: float | None) -> str:
    return "never" if minutes is None else f"after {minutes:g} min" if minutes else "at once"
