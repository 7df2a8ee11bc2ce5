"""A replay as one HTML file that needs no network."""

from collections.abc import Sequence
from html import escape

from rruc.replay.charts import MAX_TRIP_MARKS, Charts
from rruc.replay.run import Replay
from rruc.replay.wording import (
    LIMIT_HEADER,
    PRODUCT_HEADER,
    TRIP_HEADER,
    limit_rows,
    product_rows,
    summary_rows,
    trip_rows,
)

_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; color: #1d2530 }
body { max-width: 1150px; margin: 2em auto; padding: 0 1em }
h1 { margin-bottom: 0; overflow-wrap: anywhere }
h2 { margin: 1.2em 0 0; font-size: 1.1em; overflow-wrap: anywhere } p, dt { color: #566170 }
dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(250px, 1fr)); gap: .6em }
dl div { background: #f3f5f7; border-radius: 6px; padding: .5em .8em } dd { margin: 0; font-weight: 600 }
.rows { max-height: 22em; overflow: auto } table { border-collapse: collapse }
th, td { padding: .3em 1.6em .3em 0; text-align: left; border-bottom: 1px solid #dfe3e8; white-space: nowrap }
th { position: sticky; top: 0; background: #fff; color: #566170; font-weight: 400 }
"""


def report_html(replay: Replay, title: str) -> str:
    summary, settings, charts = replay.finish(), replay.fleet.settings, Charts(replay)
    facts = (
        f"{summary['units']:,} units, model {settings.model}, engine {settings.engine}, "
        f"{replay.periods:,} periods of {settings.period_minutes:g} minutes. Times are UTC."
    )
    if summary["warm_up_periods"]:
        facts += " The shaded warm-up is left out of the figures."
    if 0 < len(summary["trips"]) <= MAX_TRIP_MARKS:
        facts += " Dotted red lines mark the trips."
    if charts.stride > 1:
        facts += f" Each point is the mean of {charts.stride} periods."
    tiles = "".join(f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in summary_rows(summary))
    figures = {
        "Demand and output by fuel": charts.output(),
        "Ten-minute cover of the largest unit": charts.cover(),
        **{f"Reserve: {product}": charts.product(p) for p, product in enumerate(replay.record.products)},
        "Thermal units in each state": charts.states(),
        "Price": charts.price(),
    }
    if (network := replay.record.network) and network.overload_mw.any():
        figures["Overload of lines and interfaces"] = charts.overload(network.overload_mw)
    body = _table("Reserve products", PRODUCT_HEADER, product_rows(summary))
    body += _table("Limits of the network", LIMIT_HEADER, limit_rows(summary))
    body += _table("Trips", TRIP_HEADER, trip_rows(summary))
    body += "".join(
        f"<h2>{escape(heading)}</h2>"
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


def _table(heading: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    if not rows:
        return ""
    head = "".join(f"<th>{name}</th>" for name in header)
    body = "".join("<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f'<h2>{heading}</h2><div class="rows" tabindex="0"><table><tr>{head}</tr>{body}</table></div>'
