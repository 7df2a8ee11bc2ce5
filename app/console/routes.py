"""The page and its files. They hold no data, so they need no key."""

import functools
import gzip
import hashlib
import re
from importlib.metadata import distribution
from pathlib import Path
from typing import NamedTuple

from fastapi import APIRouter, HTTPException, Request, Response

router = APIRouter(include_in_schema=False)
STATIC = Path(__file__).parent / "static"
PLOTLY = "plotly.min.js"
# Plotly adds an empty <style> and fills it through the CSSOM. This is the hash of the empty text.
_EMPTY = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"
POLICY = (
    f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY}; img-src 'self'; connect-src 'self';"
    " base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class _File(NamedTuple):
    content: bytes
    zipped: bytes
    tag: str


@functools.cache
def _paths() -> dict[str, Path]:
    own = {path.relative_to(STATIC).as_posix(): path for path in STATIC.rglob("*") if path.suffix in _TYPES}
    return {**own, PLOTLY: Path(str(distribution("plotly").locate_file(f"plotly/package_data/{PLOTLY}")))}


@functools.lru_cache(maxsize=256)
def _load(name: str, _modified: float) -> _File:
    content = _paths()[name].read_bytes()
    if name == "index.html":
        content = content.replace(b"<!-- map styles -->", _map_style_marks())
    return _File(content, gzip.compress(content, 5), f'W/"{hashlib.sha256(content).hexdigest()[:32]}"')


def _map_style_marks() -> bytes:
    """Plotly inlines the styles of its maps, which the policy forbids, unless their ids are taken."""
    ids = re.findall(rb"""getElementById\(["']([0-9a-f]{64})["']\)""", _paths()[PLOTLY].read_bytes())
    return b"".join(b'<template id="%b"></template>' % style for style in ids)


def _serve(request: Request, name: str) -> Response:
    if name not in _paths():
        raise HTTPException(404)
    path = _paths()[name]
    file = _load(name, path.stat().st_mtime)
    headers = {
        "Content-Security-Policy": POLICY,
        "Cache-Control": "no-cache",  # asked for again each time, so that an upgrade never mixes versions
        "ETag": file.tag,
        "Vary": "Accept-Encoding",
    }
    if request.headers.get("if-none-match") == file.tag:
        return Response(status_code=304, headers=headers)
    if "gzip" in request.headers.get("accept-encoding", ""):
        return Response(file.zipped, 200, {**headers, "Content-Encoding": "gzip"}, _TYPES[path.suffix])
    return Response(file.content, 200, headers, _TYPES[path.suffix])


@router.get("/")
def get_console(request: Request) -> Response:
    return _serve(request, "index.html")


@router.get("/console/{name:path}")
def get_console_file(request: Request, name: str) -> Response:
    return _serve(request, name)
