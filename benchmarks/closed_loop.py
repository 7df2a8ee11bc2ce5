"""A week at five minutes, with and without look-ahead: `python -m benchmarks.closed_loop`."""

import argparse

from benchmarks import rows
from benchmarks.scenarios import FERC_CASE, PJM_SOURCE, Scenario, ferc_week
from rruc.replay.options import ReplayOptions

ROWS = ("step", "ramp")
METHOD = (
    "`python -m benchmarks.closed_loop` runs pglib-uc's `{case}` for seven days after one of warm-up, at "
    f"five minutes, with σ = 1,000 MW and no wind. {PJM_SOURCE} Forecasts are hourly, reach 36 hours, and "
    "err by 2% (standard deviation) a day ahead. `published` and `anticipated` are the start pricings of a "
    "commit with no forecast; they are the same in `step`. Hindsight begins from the state of the "
    "look-ahead run."
)


def measure(model: str, arguments: argparse.Namespace) -> list[rows.Line]:
    scenario = ferc_week(model, arguments.case).changed(hindsight=True)
    scenario = rows.as_asked(scenario.shortened() if arguments.quick else scenario, arguments)
    methods = {f"`{pricing}`": _plain(scenario, pricing) for pricing in ("published", "anticipated")}
    runs = {name: each.replay() for name, each in (methods | {"look-ahead": scenario}).items()}
    summaries = {name: rows.finish(f"{model}, {name}", run, arguments) for name, run in runs.items()}
    steered, lines = summaries["look-ahead"], []
    for name, summary in summaries.items():
        best = steered["hindsight_cost_usd"]
        above = {"above_hindsight": summary["cost_usd"] / best - 1 if best else None}
        line = {"model": f"`{model}`", "method": name, **rows.outcome_cells(summary | above)}
        line |= rows.hindsight_cells(summary) | {"degraded periods": summary["degraded_periods"]}
        lines.append(line | rows.work_cells(runs[name], summary))
    return lines


def _plain(scenario: Scenario, pricing: str) -> Scenario:
    kept = scenario.options.model_dump(include={"hours", "warm_up_hours", "sigma_mw", "copies"})
    settings = scenario.spec.as_json()["settings"] | {"start_pricing": pricing}
    return scenario.with_fleet(settings=settings)._replace(options=ReplayOptions(**kept))


def main() -> None:
    parser = rows.command_line(__doc__, ROWS)
    parser.add_argument("--case", default=FERC_CASE)
    arguments = parser.parse_args()
    rows.run_rows("closed_loop", measure, arguments, METHOD.format(case=arguments.case))


if __name__ == "__main__":
    main()
