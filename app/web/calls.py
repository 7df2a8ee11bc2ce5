"""What a route can ask for in its signature: the service, the caller, the raw body."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, Path, Query, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from app.access.roles import LOCAL, Caller, Role
from app.http_errors import Unauthorized
from app.storage.tables import NAME_PATTERN
from app.web.service import Service
from rruc.errors import Fault, InputError, TooLargeError
from rruc.schema.strict_json import nearest, printable

MAX_NUMBER = 2**31 - 1
MAX_PAGE = 10_000
MAX_JSON_MB = 32  # telemetry for the largest fleet takes half of it
_bearer = HTTPBearer(scheme_name="key", description="A key from `rruc keys create`.", auto_error=False)


async def _service(request: Request) -> Service:
    return request.app.state.service


async def _admit(
    request: Request, key: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]
) -> Caller:
    service, address = request.app.state.service, request.client.host if request.client else ""
    try:
        # Metrics matter most while the database is down.
        stale_will_do = request.scope["route"].path == "/metrics"
        caller = await service.gate.identify(key and key.credentials, stale_will_do)
    except Unauthorized:
        service.rate.take(f"from {address}")
        raise
    request.state.caller = caller.name
    service.rate.take(f"from {address}" if caller is LOCAL else caller.name)
    _refuse_unknown_parameters(request)
    return caller


def _refuse_unknown_parameters(request: Request) -> None:
    """A misspelt `dry_run` must not store anything."""
    if not request.scope["query_string"]:
        return
    operation = request.app.openapi()["paths"][request.scope["route"].path][request.method.lower()]
    known = tuple(entry["name"] for entry in operation.get("parameters", ()) if entry["in"] == "query")
    faults = []
    for name in request.query_params:
        if name not in known:
            hint = (
                f'the nearest known name is "{nearest(printable(name), known)}"' if known else "it takes none"
            )
            faults.append(Fault(f'this route has no query parameter "{printable(name)}"; {hint}'))
        elif len(request.query_params.getlist(name)) > 1:
            faults.append(Fault(f'the query parameter "{name}" is given more than once'))
    if faults:
        raise InputError(faults)


def _with_role(role: Role) -> Callable[[Caller], Awaitable[Caller]]:
    async def check(caller: Viewer) -> Caller:
        caller.require(role)
        return caller

    return check


async def _file(request: Request) -> bytes:
    return await _read(request, request.app.state.service.config.max_body_mb)


async def _json(request: Request) -> bytes:
    return await _read(request, min(request.app.state.service.config.max_body_mb, MAX_JSON_MB))


async def _read(request: Request, megabytes: float) -> bytes:
    """The body, whatever its Content-Type: curl calls everything a form."""
    too_large = TooLargeError([Fault(f"the body is larger than the limit of {megabytes:g} MB")])
    if int(request.headers.get("content-length", 0)) > megabytes * 1e6:
        raise too_large
    chunks, size = [], 0
    async for chunk in request.stream():
        chunks.append(chunk)
        size += len(chunk)
        if size > megabytes * 1e6:
            raise too_large
    return b"".join(chunks)


def next_page(request: Request, **cursor: int) -> str:
    url = request.url.include_query_params(**cursor)
    return f"{url.path}?{url.query}"


VIEWER = Depends(_admit)
"""Every router has this among its dependencies, so that no route is open by oversight."""

App = Annotated[Service, Depends(_service)]
Viewer = Annotated[Caller, VIEWER]
Operator = Annotated[Caller, Depends(_with_role(Role.operator))]
Admin = Annotated[Caller, Depends(_with_role(Role.admin))]
Body = Annotated[bytes, Depends(_file)]
JsonBody = Annotated[bytes, Depends(_json)]
"""Put either after the caller, so that a stranger's body is never read."""
FleetName = Annotated[str, Path(pattern=NAME_PATTERN, examples=["demo"])]
Limit = Annotated[int, Query(ge=1, le=MAX_PAGE)]
