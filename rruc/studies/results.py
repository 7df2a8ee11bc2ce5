"""A study's results as JSON, as CSV and for the terminal."""

import csv
import io
from typing import Any

import orjson

from rruc.formats.cells import safe_text

Results = list[dict[str, Any]]

_SHOWN = {
    "units": ",",
    "cost_usd": ",.0f",
    "starts": ",",
    "unserved_mwh": ",.1f",
    "surplus_mwh": ",.1f",
    "degraded_periods": ",",
    "violations": ",",
}


def as_json(results: Results) -> bytes:
    document = {"format": "rruc-study", "version": 1, "results": results}
    return orjson.dumps(document, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE)


def as_csv(results: Results) -> bytes:
    rows = [
        {**result["case"], **result.get("summary", {}), "error": result.get("error")} for result in results
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, [*sorted(rows, key=len)[-1]])
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, list):
        return orjson.dumps(value).decode()
    return safe_text(value) if isinstance(value, str) else value


def as_text(results: Results) -> str:
    """A line for each case, under the names whose values differ; then any errors."""
    cases = [result["case"] for result in results]
    names = [name for name in cases[0] if len({str(case[name]) for case in cases}) > 1]
    rows, errors = [["case", *names, *_SHOWN]], []
    for number, result in enumerate(results, 1):
        summary = result.get("summary", {})
        figures = [
            "-" if summary.get(name) is None else format(summary[name], how) for name, how in _SHOWN.items()
        ]
        rows.append([str(number), *(str(result["case"][name]) for name in names), *figures])
        if "error" in result:
            errors.append(f"case {number} failed: {result['error']}")
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join([*("  ".join(map(str.rjust, row, widths)) for row in rows), *errors])
