"""Lets a caller in by key or, while no key has ever been made, by being on this machine."""

import ipaddress
import re
from collections.abc import Sequence
from typing import Any

from starlette.datastructures import Headers
from starlette.requests import Request

from app.access.keys import digest, list_keys
from app.access.roles import LOCAL, Caller, Role
from app.http_errors import Forbidden, Unauthorized, Unavailable
from app.storage.database import Database

_HOST = re.compile(r"(?:\[([^\]]+)\]|([^:]+))(?::\d+)?")
_PROXY_HEADER = re.compile(r"forwarded|via|x-forwarded-.*|x-real-ip|(cf-connecting|true-client|x-client)-ip")


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _is_local(headers: Headers) -> bool:
    """A foreign Host is DNS rebinding or a proxy, and a foreign Origin is another site's page."""
    host = headers.get("host", "")
    match = _HOST.fullmatch(host)
    own = f"http://{host}"
    return bool(match and is_loopback(match[1] or match[2]) and headers.get("origin", own) == own)


def _is_forwarded(request: Request) -> bool:
    """A bare `proxy_pass` in nginx adds no header and rewrites Host. Only its HTTP/1.0 gives it away."""
    return request.scope["http_version"] == "1.0" or any(map(_PROXY_HEADER.fullmatch, request.headers))


class Gate:
    def __init__(self, database: Database, on_loopback: bool) -> None:
        self._database, self._on_loopback = database, on_loopback
        self._last_known = list_keys(database)

    async def _keys(self, stale_will_do: bool) -> Sequence[Any]:
        """Read for every call, so that a key made or revoked anywhere counts at once."""
        try:
            self._last_known = await self._database.ask(list_keys)
        except Unavailable:
            if not stale_will_do:
                raise
        return self._last_known

    async def refuse_strangers(self, request: Request) -> None:
        if not self._on_loopback:
            return
        if _is_forwarded(request):
            rule = "answers no call through a proxy, and takes HTTP/1.0 for one"
        elif not _is_local(request.headers):
            rule = "answers only calls to localhost from its own pages"
        else:
            return
        # A key is never removed, so one that is known needs no second look.
        if not self._last_known and not await self._keys(stale_will_do=True):
            raise Forbidden(f"With no API key, the service {rule}. Make a key with `rruc keys create`.")

    async def identify(self, key: str | None, stale_will_do: bool = False) -> Caller:
        keys = await self._keys(stale_will_do)
        if not keys and self._on_loopback:
            return LOCAL
        if not key:
            raise Unauthorized("Send an API key, as `Authorization: Bearer KEY`.")
        wanted = digest(key)
        for row in keys:
            if row.digest == wanted and row.revoked_at is None:
                return Caller(row.name, Role(row.role))
        raise Unauthorized("The API key is unknown or revoked.")
