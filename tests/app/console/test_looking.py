import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from app.storage.database import Database
from app.storage.tables import fleets, periods
from rruc.schema.times import now
from tests.app.console.fleets import HOSTILE
from tests.app.desk import Desk, hour, two_units


def tile(page, name):
    return page.locator(".tile", has=page.get_by_text(name, exact=True)).locator("b")


def test_now_shows_the_latest_period_and_follows_commits(visit, desk):
    page = visit(f"now?fleet={desk.name}")
    expect(page.get_by_role("heading", name="23 Jun 2025, 09:00–10:00 EDT")).to_be_visible()
    for name, value in (
        ("Demand", "170"),
        ("Output", "170"),
        ("Price", "$50.00"),
        ("Cost", "$4,500"),
        ("Gap", "< 0.001%"),
    ):
        expect(tile(page, name)).to_have_text(value)
    expect(page.locator(".margin b")).to_have_text(["190 MW", "140 MW"])
    expect(page.get_by_role("row", name="slow")).to_contain_text("On at 23 Jun, 12:00 EDT")
    expect(page.locator(".legend")).to_contain_text(f"{HOSTILE} 100 MW")
    expect(page.locator(".alarm")).to_have_count(0)

    desk.commit(400)
    expect(page.locator(".alarm")).to_contain_text("100 MW of demand is not served")
    expect(page).to_have_title(re.compile("⚠ Degraded"))
    expect(page.locator(".margin.broken")).to_contain_text("-40 MW")
    expect(page.locator(".legend")).to_contain_text("Degraded yes")
    page.get_by_role("link", name="Units", exact=True).click()
    expect(page.locator(".alarm")).to_be_in_viewport()
    desk.commit(160)
    expect(page.locator(".alarm")).to_have_count(0)


def test_calls_that_have_stopped_raise_an_alarm(visit, desk, sqlite_server):
    database = Database(sqlite_server.database_url)
    with database.write() as connection:
        fleet = connection.execute(fleets.select().filter_by(name=desk.name)).one()
        connection.execute(
            periods.update().filter_by(fleet_id=fleet.id).values(made_at=now() - timedelta(hours=2))
        )
    database.close()
    page = visit(f"units?fleet={desk.name}")
    expect(page.locator(".alarm")).to_contain_text("Calls have stopped")
    desk.commit(160)
    expect(page.locator(".alarm")).to_have_count(0)


def test_history_reads_out_zooms_and_downloads(visit, desk):
    page = visit(f"history?fleet={desk.name}")
    expect(page.locator(".scatterlayer .js-fill")).to_have_count(3)
    expect(page.locator(".lane a")).to_have_text([HOSTILE, "B", "slow"])
    expect(page.locator(".track").last).to_have_accessible_name(
        "Off, 23 Jun, 08:00–09:00 EDT; Preparing, 23 Jun, 09:00–10:00 EDT"
    )
    page.locator(".frame").press("ArrowLeft")
    expect(page.locator(".chart .legend")).to_contain_text("Demand 150 MW")
    page.get_by_label("Search by id or fuel").fill("<IMG")
    expect(page.locator(".lane a")).to_have_text([HOSTILE])

    box = page.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.76, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.99, box["y"] + 50, steps=3)
    page.mouse.up()
    expect(page.get_by_role("heading", name="23 Jun 2025, 04:00–10:00 EDT")).to_be_visible()
    with page.expect_download() as saving:
        page.get_by_role("button", name="Download CSV").click()
    assert len(saving.value.path().read_text().splitlines()) == 3
    page.get_by_role("button", name="Earlier").click()
    expect(page.get_by_text("No period is stored in this window")).to_be_visible()
    page.get_by_role("button", name="Latest").click()
    page.get_by_label("Time zone").select_option("UTC")
    expect(page.locator(".xtitle")).to_have_text("Time, UTC")


def test_units_are_searched_sorted_and_explained_by_keyboard(visit, desk):
    page = visit(f"now?fleet={desk.name}")

    def tab_to(target):
        expect(target).to_be_visible()
        for _ in range(40):
            page.keyboard.press("Tab")
            if target.evaluate("node => node === document.activeElement"):
                return
        pytest.fail(f"Tab never reaches {target}")

    tab_to(page.get_by_role("link", name="Units", exact=True))
    page.keyboard.press("Enter")
    tab_to(page.get_by_role("button", name="Max, MW"))
    page.keyboard.press("Enter")
    expect(page.locator("tbody a")).to_have_text(["slow", HOSTILE, "B"])
    page.keyboard.press("Enter")  # the focus has outlived the redraw
    expect(page.locator("tbody a")).to_have_text(["B", HOSTILE, "slow"])
    tab_to(page.get_by_label("Search by id or fuel"))
    page.keyboard.type("onerror")
    expect(page.locator("tbody a")).to_have_text([HOSTILE])
    tab_to(page.locator("tbody a"))
    desk.commit(60)
    expect(page.locator("tbody td").nth(3)).to_have_text("60")
    page.keyboard.press("Enter")
    expect(page.locator(".sentence")).to_contain_text(f"{HOSTILE} is on at 60 MW")
    page.go_back()
    expect(page.locator("tbody a")).to_have_text([HOSTILE])


def test_a_large_fleet_comes_a_page_at_a_time(visit, sqlite_server, name):
    more = ({"id": f"u{k}", "p_min_mw": 1, "p_max_mw": 2, "cost": {"b": 99}} for k in range(14_998))
    Desk(sqlite_server.client, name, two_units(*more))
    page = visit(f"units?fleet={name}")
    page.get_by_role("button", name="Next").click()
    expect(page.get_by_text("101–200 of 15,000")).to_be_visible()
    expect(page.locator("tbody tr")).to_have_count(100)
    page.get_by_label("Search by id or fuel").fill("u14997")
    page.get_by_role("link", name="u14997").click()
    expect(page.locator(".sentence")).to_contain_text("Nothing has been decided about u14997 yet")


@pytest.mark.parametrize(("scheme", "paper"), [("light", "rgb(255, 255, 255)"), ("dark", "rgb(25, 32, 42)")])
def test_every_view_fits_a_tablet_in_both_themes(visit, desk, scheme, paper):
    desk.override(HOSTILE, "derate", mw=90, reason=HOSTILE, end=hour(99))
    page = visit(
        f"history?fleet={desk.name}",
        color_scheme=scheme,
        viewport={"width": 768, "height": 1024},
        has_touch=True,
    )
    expect(page.locator(".main-svg").first).to_have_css("background-color", paper)
    shapes = page.locator(".legend .mark").evaluate_all(
        "marks => marks.map(getComputedStyle).map(s => [s.clipPath, s.backgroundSize].join())"
    )
    assert len(set(shapes)) == len(shapes) == 5
    page.get_by_label("Theme").select_option("dark" if scheme == "light" else "light")
    expect(page.locator(".main-svg").first).not_to_have_css("background-color", paper)
    for view in ("Now", "History", "Plan", "Overrides", "Try a demand", "Load a fleet", "Units", HOSTILE):
        page.get_by_role("link", name=view, exact=True).tap()
        expect(page.locator("h1")).to_have_text(view)
        expect(page.locator("main:not([aria-busy]) .card").last).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 768, view


def test_empty_loading_and_failed_states_say_what_to_do(visit, sqlite_server, name):
    page = visit(f"now?fleet={name}")
    expect(page.locator(".empty")).to_contain_text("Load a fleet file, or choose another fleet")
    desk = Desk(sqlite_server.client, name)
    expect(page.locator(".empty")).to_contain_text("Call POST /commit for each period")

    held = []
    page.route("**/units?*", lambda route: held.append(route))
    with page.expect_request("**/units?*"):
        page.get_by_role("link", name="Units", exact=True).click()
    expect(page.locator(".loading")).to_contain_text("takes a few seconds")
    held[0].abort()
    page.unroute("**/units?*")
    page.get_by_role("button", name="Try again").click()
    expect(page.locator("tbody tr")).to_have_count(2)

    page.context.set_offline(True)
    expect(page.locator(".alarm")).to_contain_text("Not connected")
    desk.commit(150, at=0)
    page.context.set_offline(False)
    expect(page.locator(".alarm")).to_have_count(0)
    expect(page.get_by_role("row", name="coal").get_by_role("cell").nth(3)).to_have_text("100")
    page.watch.excuse("net::ERR_")
