"""Around every call: a request id, the check for strangers, the path prefix, a log line and the metrics."""

import re
import time
import uuid
from http import HTTPMethod

import structlog
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.http_errors import Refusal
from app.web.problems import problem, refused

_REQUEST_ID = re.compile(r"[\w.:=+/-]{1,128}", re.ASCII)
_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)*/?", re.ASCII)
_PROBES = ("/healthz", "/readyz", "/metrics")
log = structlog.get_logger()


class Envelope:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request, began, status = Request(scope), time.perf_counter(), 0
        given = request.headers.get("x-request-id", "")
        request.state.request_id = request_id = given if _REQUEST_ID.fullmatch(given) else uuid.uuid4().hex

        async def send_marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                headers["X-Request-Id"] = request_id
                headers["X-Content-Type-Options"] = "nosniff"
                headers["X-Frame-Options"] = "DENY"
            await send(message)

        try:
            await request.app.state.service.gate.refuse_strangers(request)
            _mount(scope, request.headers.get("x-forwarded-prefix", ""))
            await self.app(scope, receive, send_marked)
        except Exception as error:
            if not isinstance(error, Refusal):
                log.exception("call_failed", request_id=request_id)
            if status:
                raise  # too late to answer: break the connection, or a cut-off file passes for whole
            fault = "A fault in rruc. The log has the details under this request id."
            response = (
                await refused(request, error) if isinstance(error, Refusal) else problem(request, 500, fault)
            )
            await response(scope, receive, send_marked)
        finally:
            _record(request, status, time.perf_counter() - began)


def _mount(scope: Scope, prefix: str) -> None:
    """Put back the prefix that a proxy took off the path, so that links lead through the proxy."""
    if not _PREFIX.fullmatch(prefix):
        raise Refusal("X-Forwarded-Prefix must be a path such as /rruc, of letters, digits and . _ ~ -")
    if prefix := prefix.rstrip("/"):
        scope.update(
            root_path=prefix, path=prefix + scope["path"], raw_path=prefix.encode() + scope["raw_path"]
        )


def _record(request: Request, status: int, seconds: float) -> None:
    # Labels come from fixed sets, whatever a caller sends.
    route = getattr(request.scope.get("route"), "path", "other")
    method = request.method if request.method in HTTPMethod.__members__ else "other"
    request.app.state.service.metrics.count_call(method, route, status, seconds)
    if route not in _PROBES or status not in (200, 503):
        notes = request.scope["state"]  # the request id, the caller, and any refusal
        path = request.scope["path"][:500]
        log.info("call", method=method, path=path, status=status, ms=round(1000 * seconds, 1), **notes)
