"""Responses whose bytes are ready."""

from collections.abc import Iterator

from starlette.responses import Response, StreamingResponse

CSV = "text/csv"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def json_bytes(body: bytes, headers: dict[str, str] | None = None) -> Response:
    return Response(body, media_type="application/json", headers=headers)


def download(content: bytes | Iterator[bytes], name: str) -> Response:
    """`name` must be safe in a header, as a fleet's name is."""
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    media_type = XLSX if name.endswith(".xlsx") else CSV
    if isinstance(content, bytes):
        return Response(content, media_type=media_type, headers=headers)
    return StreamingResponse(content, media_type=media_type, headers=headers)
