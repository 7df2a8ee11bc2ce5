"""Checks what `rruc plan --out` writes and `POST /plan` returns."""

from typing import Any

from app.checks.verdict import Context, Verdict


def check_plan_file(document: dict[str, Any], context: Context) -> Verdict:
    raise NotImplementedError
