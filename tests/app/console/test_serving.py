import re

from app.console.routes import STATIC


def test_the_page_allows_no_inline_script_and_no_other_host(sqlite_server):
    policy = sqlite_server.client.get("/").headers["content-security-policy"]
    assert policy.startswith("default-src 'none'; script-src 'self';")
    assert not re.search(r"unsafe|\*|https?:|data:", policy)


def test_no_script_parses_text_as_markup():
    sinks = re.compile(r"innerHTML|outerHTML|insertAdjacentHTML|document\.write|\beval\(")
    scripts = {path.name: path.read_text(encoding="utf-8") for path in STATIC.rglob("*.js")}
    assert "main.js" in scripts
    assert [name for name, text in scripts.items() if sinks.search(text)] == []


def test_files_are_compressed_revalidated_and_limited_to_the_consoles_own(sqlite_server):
    get = sqlite_server.client.get
    plotly = get("/console/plotly.min.js")
    assert (b"plotly.js v" in plotly.content[:100], plotly.headers["content-encoding"]) == (True, "gzip")
    assert get("/console/plotly.min.js", headers={"If-None-Match": plotly.headers["etag"]}).status_code == 304
    assert get("/console/%2e%2e/routes.py").status_code == get("/console/").status_code == 404


def test_a_forecast_file_is_read_into_a_requests_json(sqlite_server):
    table = b"time,demand_mw,W max_mw\n2025-06-23 08:00,100,5\n2025-06-23 08:30,110,6\n"
    assert sqlite_server.client.post("/forecasts", content=table).status_code == 422
    read = sqlite_server.client.post("/forecasts?timezone=America/New_York", content=table).json()
    assert read["forecast"] == {
        "start": "2025-06-23T12:00:00Z",
        "step_minutes": 30,
        "demand_mw": [100, 110],
        "reserve_mw": None,
        "available": [{"id": "W", "min_mw": [0, 0], "max_mw": [5, 6]}],
    }
