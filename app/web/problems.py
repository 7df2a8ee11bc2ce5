"""Every error as an RFC 9457 problem document."""

import json
from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.http_errors import Refusal
from rruc.errors import Fault, InputError, TooLargeError
from rruc.schema.strict_json import printable

MEDIA_TYPE = "application/problem+json"
_CLIENT_CLOSED = 499


class ProblemFault(BaseModel):
    detail: str
    pointer: str | None = Field(None, description="RFC 6901, into the JSON that was sent.")
    row: int | None = None
    column: str | None = None
    unit: str | None = Field(None, description="The unit's id.")


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str
    request_id: str
    errors: list[ProblemFault] = Field([], description="Every fault of a refused input.")
    next_period_start: str | None = Field(None, description="With 409.")
    next_sequence: int | None = Field(None, description="With 409.")


def problem(
    request: Request, status: int, detail: str, headers: Mapping[str, str] | None = None, **members: Any
) -> Response:
    head = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    request.state.problem = printable(detail, 500)
    # The standard library's encoder, because it can write the lone surrogates that bad input may hold.
    body = json.dumps({**head, **members, "request_id": request.state.request_id}, separators=(",", ":"))
    return Response(body, status, headers, MEDIA_TYPE)


def _faults(request: Request, status: int, faults: Sequence[Fault]) -> Response:
    more = f" (and {len(faults) - 1} more; see errors)" if len(faults) > 1 else ""
    return problem(request, status, f"{faults[0]}{more}", errors=[fault.as_json() for fault in faults])


async def refused(request: Request, error: Exception) -> Response:
    match error:
        case InputError():
            return _faults(request, 413 if isinstance(error, TooLargeError) else 422, error.faults)
        case RequestValidationError():
            places = (
                (*item["loc"][:2], item["msg"].removeprefix("Value error, ")) for item in error.errors()
            )
            return _faults(
                request, 422, [Fault(": ".join(printable(str(p)) for p in place)) for place in places]
            )
        case Refusal():
            request.app.state.service.probe.note(error)
            if error.cause:
                request.state.cause = error.cause
            retry = {"Retry-After": str(error.members.get("retry_after_seconds", 1))}
            headers = {401: {"WWW-Authenticate": "Bearer"}, 429: retry, 503: retry}.get(error.status)
            return problem(request, error.status, error.detail, headers, **error.members)
        case HTTPException():
            return problem(request, error.status_code, str(error.detail), error.headers)
    return Response(status_code=_CLIENT_CLOSED)


def install(app: FastAPI) -> None:
    for kind in (InputError, RequestValidationError, Refusal, HTTPException, ClientDisconnect):
        app.add_exception_handler(kind, refused)
