"""Cells of a table, in and out."""

import re

# Apostrophes and spaces may precede the sign, so that `plain_text` undoes exactly what `safe_text` did.
_FORMULA = re.compile(r"['\s]*[=+\-@\t\r]")


def safe_text(text: str) -> str:
    """Text for a CSV cell, with an apostrophe ahead of anything that a spreadsheet would run."""
    return "'" + text if _FORMULA.match(text) else text


def plain_text(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


class Exact(str):
    """A workbook's number, spelt with a decimal point whatever the text around it uses."""


class Broken(str):
    """A workbook's cell that has no value: an error, or a formula that was never calculated."""
