"""Behind real nginx."""

import os
import re

import httpx
import pytest
from playwright.sync_api import expect

from app.access.keys import create_key
from app.access.roles import LOCAL, Role
from app.storage.database import Database
from benchmarks.browser import chromium, find_chromium
from benchmarks.servers import ROOT, Server, find_nginx, nginx
from tests.app.desk import Desk, faults

pytestmark = pytest.mark.skipif(
    not find_nginx() and os.environ.get("CI") != "true", reason="nginx is not installed"
)
(RECIPE,) = re.findall(r"```nginx\n(.*?)```", (ROOT / "docs/operations.md").read_text(), re.DOTALL)


def in_front_of(server, folder):
    """The docs' recipe at /rruc/, and nginx's defaults at /bare/. Nothing answers at the root."""
    bare = f"location /bare/ {{ proxy_pass {server.url}/; }} location / {{ return 404; }}"
    return nginx(folder, RECIPE.replace("http://127.0.0.1:8000", server.url) + bare)


@pytest.fixture(scope="module")
def proxy(tmp_path_factory):
    """A client of nginx, with a key. The fleet `paged` has two of everything."""
    folder = tmp_path_factory.mktemp("proxied")
    with Server(folder, workers=1) as server, in_front_of(server, folder) as url:
        desk = Desk(server.client, "paged")
        for unit in "AB":
            desk.commit(50)
            desk.override(unit, "must_run")
        desk.put({**desk.get(), "units": desk.get()["units"][::-1]})
        key = create_key(Database(server.database_url), "remote", Role.admin, LOCAL)
        with httpx.Client(
            base_url=url, headers={"Authorization": f"Bearer {key}"}, trust_env=False
        ) as client:
            client.key = key
            yield client


def test_with_no_key_a_proxy_makes_nobody_an_admin(sqlite_server, tmp_path):
    with in_front_of(sqlite_server, tmp_path) as url:
        for prefix in ("bare", "rruc"):
            refusal = httpx.get(f"{url}/{prefix}/me", trust_env=False)
            assert (refusal.status_code, "rruc keys create" in refusal.text) == (403, True)
    assert "Before you put a proxy" in sqlite_server.log_file.read_text()


@pytest.mark.parametrize("prefix", ["/bare", "/rruc"])
def test_a_key_opens_the_way(proxy, prefix):
    assert proxy.get(f"{prefix}/me").json()["name"] == "remote"
    assert proxy.get(f"{prefix}/me", headers={"Authorization": ""}).status_code == 401
    assert 'route="/me",status="200"' in proxy.get(f"{prefix}/metrics").text


@pytest.mark.parametrize(
    "path", ["/changes", *(f"/fleets/paged/{part}" for part in ("commits", "overrides", "revisions"))]
)
def test_next_links_lead_through_the_prefix(proxy, path):
    first = proxy.get(f"/rruc{path}?limit=1").json()
    kind = path.rpartition("/")[2]
    assert first[kind] + proxy.get(first["next"]).json()[kind] == proxy.get(f"/rruc{path}").json()[kind][:2]


def test_a_body_over_the_limit_gets_its_413_through_nginx(proxy):
    assert "32 MB" in faults(proxy.post("/rruc/commit", content=b" " * 40_000_000), 413)[None]["detail"]


@pytest.mark.parametrize("prefix", ["rruc", "//other.example", "/a/../b", "/'><script>"])
def test_a_prefix_that_is_no_plain_path_is_refused(proxy, prefix):
    assert proxy.get("/bare/docs", headers={"X-Forwarded-Prefix": prefix}).status_code == 400


@pytest.mark.skipif(not find_chromium(), reason="Chromium is not installed")
@pytest.mark.parametrize("prefix", ["/bare", "/rruc"])
def test_the_console_and_swagger_ui_work_under_the_prefix(proxy, prefix):
    url, failed = str(proxy.base_url).rstrip("/") + prefix, []
    with chromium() as browser:
        page = browser.new_context(extra_http_headers={"Authorization": f"Bearer {proxy.key}"}).new_page()
        page.set_default_timeout(60_000)
        page.on("response", lambda response: response.status >= 400 and failed.append(response.url))
        # Pages of one override, so that the console has a link to follow.
        page.route("**/overrides", lambda route: route.continue_(url=f"{route.request.url}?limit=1"))
        page.goto(f"{url}/#/overrides?fleet=paged")
        expect(page.locator("a.unit-link")).to_have_text(["A", "B"], timeout=60_000)
        page.get_by_role("link", name="API").click()
        page.locator(".opblock-summary", has_text="/healthz").click()
        with page.expect_response("**/healthz") as tried:
            page.get_by_role("button", name="Execute").click()
        assert (tried.value.url, failed) == (f"{url}/healthz", [])
