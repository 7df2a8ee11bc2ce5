import pytest
from playwright.sync_api import expect

from app.access.keys import create_key
from app.access.roles import LOCAL, Role
from app.storage.database import Database
from benchmarks.history import read_history, violations
from benchmarks.servers import Server, rruc
from tests.app.console.fleets import HOSTILE, drop
from tests.app.desk import hour


@pytest.fixture(scope="module")
def keyed(browser, tmp_path_factory):
    with Server(tmp_path_factory.mktemp("keyed"), arguments=["--demo"], plan_workers=1) as server:
        database = Database(server.database_url)
        server.keys = {role: create_key(database, f"the-{role}", role, LOCAL) for role in Role}
        database.close()
        server.client.headers["Authorization"] = f"Bearer {server.keys['admin']}"
        yield server


def press(page, label):
    page.get_by_role("button", name=label, exact=True).click()


def sign_in(page, key):
    page.get_by_label("API key").fill(key)
    page.keyboard.press("Enter")


def test_a_fleet_file_shows_its_faults_and_notes_before_it_is_stored(visit, sqlite_server, name):
    page, path = visit("upload"), f"/fleets/{name}"
    drop(page, f"{name}.csv", f"id,Pmin,Pmax,b\n{HOSTILE},200,100,20\ny,1,lots,20\n")
    faults = page.get_by_role("table", name="Errors").locator("tbody tr")
    expect(faults).to_contain_text([f"row 2, column Pmin{HOSTILE}the minimum", '"lots" is not a number'])

    mended = f"id,Pmin,Pmax,b,Min Up,{HOSTILE}\n{HOSTILE},20,100,20,2,red\n".encode()
    page.get_by_text("How to read the file").click()
    page.get_by_label("Time unit").select_option("hours")
    page.get_by_label("Drop a fleet file").set_input_files(
        {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": mended}
    )
    expect(page.get_by_role("table", name="Notes")).to_contain_text(HOSTILE)
    assert sqlite_server.client.get(path).status_code == 404
    page.watch.excuse(422)
    press(page, f"Store as {name}")
    page.get_by_role("link", name="See its units").click()
    expect(page.locator("tbody a")).to_have_text([HOSTILE])
    assert sqlite_server.client.get(path).json()["units"][0]["min_up_minutes"] == 120

    page.get_by_role("link", name="Load a fleet").click()
    drop(page, f"{name}.csv", "id,Pmin,Pmax,b\nother,20,100,20\n")
    expect(page.get_by_role("table", name="Added and retired")).to_contain_text(f"{HOSTILE}Retired")
    with page.expect_download() as saving:
        press(page, "CSV template")
    assert saving.value.path().read_bytes() == sqlite_server.client.get("/templates/fleet.csv").content


def test_columns_are_named_in_the_console(visit, name):
    page = visit("upload")
    page.get_by_text("How to read the file").click()
    page.get_by_label("Map", exact=True).fill("Size=Pmax\nFloor=Pmin")
    drop(page, f"{name}.csv", "id,Floor,Size,b,Fuel,Owner,Town\nA,9,90,20,gas,x,y\nB,0,9,0,wind,x,y\n")
    notes = page.get_by_role("table", name="Notes").locator("tbody tr")
    expect(notes).to_contain_text(["renewables: B", "not used: Owner, Town"])


def test_an_override_is_set_explained_and_lifted(visit, desk):
    page = visit(f"overrides?fleet={desk.name}")
    page.get_by_label("Unit", exact=True).fill(HOSTILE)
    page.get_by_label("Kind").select_option("fixed_output")
    page.get_by_label("MW").fill("5")
    page.get_by_label("Reason").fill(HOSTILE)
    for time, fault in (
        ("2025-11-02T01:30", "comes twice"),
        ("2026-03-08T02:30", "does not exist"),
        ("2025-06-23T15:00", "its minimum is 10 MW"),
    ):
        page.get_by_label("Until (America/New_York)").fill(time)
        press(page, "Set override")
        expect(page.locator(".notice.bad")).to_contain_text(fault)
    page.watch.excuse(422)
    page.get_by_label("MW").fill("40")
    page.keyboard.press("Enter")
    expect(page.get_by_role("row", name="Fixed output, 40 MW")).to_contain_text("23 Jun 2025, 15:00 EDT")
    assert desk.get("/overrides/2")["end"] == hour(19)

    desk.commit(170)
    page.get_by_role("link", name=HOSTILE).click()
    expect(page.locator(".sentence")).to_have_text(
        f"{HOSTILE} is on at 40 MW because of an order to run at 40 MW (override 2, {HOSTILE}),"
        " which holds until 15:00 EDT on 23 Jun 2025."
    )
    press(page, "Lift override 2")
    expect(page.get_by_text("No override stands")).to_be_visible()
    assert [order["unit"] for order in desk.get("/overrides")["overrides"]] == ["slow"]


def test_a_dry_run_shows_what_would_change_and_stores_nothing(visit, desk):
    page = visit(f"trial?fleet={desk.name}")
    expect(page.get_by_label("Demand, MW")).to_have_value("170")
    page.get_by_label("Demand, MW").fill("5")
    press(page, "Try it")
    changes = page.get_by_role("table", name="Units that would change")
    expect(changes.get_by_role("row", name=HOSTILE).get_by_role("cell")).to_have_text(
        [HOSTILE, "Stop", "Ramping down", "0 MW", "−100 MW"]
    )
    expect(page.get_by_role("table", name="Comparison").get_by_role("row", name="Demand")).to_contain_text(
        "−165 MW"
    )
    page.get_by_label("Demand, MW").fill("400")
    press(page, "Try it")
    expect(page.locator(".notice.bad")).to_contain_text("100 MW of demand is not served")
    assert desk.sequences() == [1, 2]


def test_a_key_is_asked_for_and_its_role_decides_what_is_offered(visit, keyed):
    page = visit("overrides", keyed)
    sign_in(page, "not-a-key")
    expect(page.get_by_text("The API key is unknown or revoked.")).to_be_visible()
    for role, may_override, may_load in (("viewer", 0, 0), ("operator", 1, 0), ("admin", 1, 1)):
        sign_in(page, keyed.keys[role])
        page.get_by_role("link", name="Overrides").click()
        expect(page.get_by_text("No override stands")).to_be_visible()
        expect(page.get_by_role("button", name="Set override")).to_have_count(may_override)
        expect(page.get_by_role("button", name="Play a day")).to_have_count(may_override)
        page.get_by_role("link", name="Load a fleet").click()
        expect(page.locator(".drop" if may_load else "main .notice")).to_be_visible()
        press(page, "Sign out")
    page.watch.excuse(401)


def test_a_viewer_may_try_a_demand_until_the_key_is_revoked(visit, keyed):
    key = rruc(keyed.database_url, "keys", "create", "guest").stdout.strip()
    page = visit("trial", keyed)
    sign_in(page, key)
    expect(page.get_by_role("button", name="Try it")).to_be_visible()
    for label, mw in (("Demand, MW", "6000"), ("72-hour maximum", "7000"), ("72-hour minimum", "4500")):
        if page.get_by_label(label).is_enabled():
            page.get_by_label(label).fill(mw)
    press(page, "Try it")
    expect(page.get_by_text("Nothing was stored.")).to_be_visible()
    rruc(keyed.database_url, "keys", "revoke", "guest")
    expect(page.get_by_text("Your key is no longer accepted")).to_be_visible()
    page.watch.excuse(401)


def test_one_button_plays_a_day_with_a_plan(visit, keyed):
    page = visit("", keyed)
    sign_in(page, keyed.keys["operator"])
    press(page, "Play a day")
    expect(page.get_by_role("button", name="Stop playing")).to_be_visible()
    expect(page.get_by_text("Period 288, steered by a plan")).to_be_visible(timeout=600_000)
    expect(page.get_by_role("button", name="Play a day")).to_be_visible()
    page.get_by_role("link", name="Plan", exact=True).click()
    expect(page.get_by_text("Made to steer the commits")).to_be_visible()
    expect(page.locator(".lane")).to_have_count(42)
    history = keyed.client.get("/fleets/demo/history").json()
    assert (history["periods"], history["starts"] > 0) == (288, True)
    assert not any(history["degraded"][:12])  # it begins as a running system, not a cold one
    assert violations(keyed.client, "demo", *read_history(keyed.client, "demo")) == []
    page.watch.excuse(401)


def test_a_dropped_forecast_becomes_a_plan_with_its_starts(visit, desk):
    desk.client.delete(f"{desk.path}/overrides/1")
    desk.override(HOSTILE, "outage", end=hour(16))
    desk.commit(150)
    page = visit(f"plan?fleet={desk.name}")
    expect(page.get_by_text("There is no plan yet")).to_be_visible()
    rows = "".join(f"{hour(k)},{150 if k < 20 else 180}\n" for k in range(10, 24))
    drop(page, "forecast.csv", f"period_start,demand_mw\n{rows}")
    expect(page.get_by_role("heading", name="23 Jun 2025, 11:00–20:00 EDT")).to_be_visible()
    start = page.get_by_role("table", name="Starts to come").get_by_role("row", name=HOSTILE)
    expect(start.get_by_role("cell")).to_have_text(
        [HOSTILE, HOSTILE, "100 MW", "23 Jun, 12:00 EDT", "23 Jun, 14:00 EDT"]
    )
    page.locator(".frame").press("End")
    expect(page.locator(".chart .legend")).to_contain_text("Demand 180 MW")
    expect(page.locator(".chart .legend")).to_contain_text(f"{HOSTILE} 100 MW")


def test_the_demo_fleet_is_planned_without_a_file(visit, sqlite_server):
    page = visit("plan?fleet=demo")
    page.get_by_label("Hours ahead").fill("6")
    press(page, "Make a plan")
    expect(page.get_by_text("Over 6 steps")).to_be_visible()
    expect(page.locator(".lane")).to_have_count(42)
    assert sqlite_server.client.get("/fleets/demo/plan").json()["source"] == "request"
