"""Swagger UI. Its links are relative, so it works under a path prefix that the proxy does not name."""

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

router = APIRouter(include_in_schema=False)
FILES = "static-offline-docs"
_PAGE = f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>rruc - Swagger UI</title>
<link rel="stylesheet" href="{FILES}/swagger-ui.css">
<link rel="icon" href="{FILES}/favicon.png">
</head>
<body>
<div id="swagger-ui"></div>
<script src="{FILES}/swagger-ui-bundle.js"></script>
<script type="module">
const spec = await (await fetch("openapi.json")).json();
spec.servers = [{{ url: new URL(".", location).href.slice(0, -1) }}];
SwaggerUIBundle({{ spec, dom_id: "#swagger-ui", deepLinking: true, tryItOutEnabled: true }});
</script>
</body>
</html>
"""


@router.get("/docs")
async def get_swagger_ui() -> HTMLResponse:
    return HTMLResponse(_PAGE)
