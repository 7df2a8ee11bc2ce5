import pytest
from playwright.sync_api import expect

from tests.app.console.fleets import HOSTILE
from tests.app.network.grid_desk import GridDesk, overloaded


@pytest.fixture
def desk(sqlite_server, name):
    """A plan and a period, in which either line is 20 MW over its limit after the loss of the other."""
    fleet = overloaded()
    fleet["network"]["interfaces"] = []
    fleet["network"]["lines"][0]["id"] = HOSTILE
    desk = GridDesk(sqlite_server.client, name, fleet)
    desk.plan([150, 160], [30, 30])
    desk.by_bus(150, 30, 0)
    yield desk
    desk.assert_sound()


def first_constraint(page):
    return page.get_by_role("table", name="Binding constraints").locator("tbody tr").first.get_by_role("cell")


def test_overloads_show_in_the_period_the_plan_and_a_dry_run(visit, desk):
    page, cells = visit(f"now?fleet={desk.name}"), [HOSTILE, "west", "100 MW", "80 MW", "20 MW", "$5,000.00"]
    expect(page.locator(".alarm").first).to_contain_text("the network is overloaded by 40 MW")
    expect(first_constraint(page)).to_have_text(cells)
    with page.expect_download() as saving:
        page.get_by_role("button", name="Flows as CSV").click()
    assert saving.value.path().read_bytes() == desk.client.get(f"{desk.path}/commits/1/flows.csv").content

    page.get_by_role("link", name="Plan", exact=True).click()
    expect(page.locator(".notice.bad")).to_contain_text("network overloaded, up to 40 MW")
    expect(first_constraint(page)).to_have_text([*cells, "22 Jun, 20:00 EDT", "2 steps"])

    page.get_by_role("link", name="Try a demand").click()
    expect(page.get_by_label("Demand, MW")).to_have_value("180")
    page.get_by_label("Demand, MW").fill("240")
    page.get_by_role("button", name="Try it").click()
    expect(first_constraint(page)).to_have_text(cells)
    expect(page.get_by_role("row", name="diesel")).to_contain_text("+10 MW")  # the island's 30 MW became 40


def test_a_line_is_derated_and_taken_out(visit, desk):
    page = visit(f"overrides?fleet={desk.name}")
    page.get_by_label("Kind").select_option("must_run")
    page.get_by_label("Applies to").select_option("line")
    page.get_by_label("Line", exact=True).fill(HOSTILE)
    expect(page.locator("#line-ids option")).to_have_count(1)
    expect(page.locator("#line-ids option")).to_have_attribute("label", "hill to town")
    page.get_by_role("button", name="Set override").click()
    expect(page.get_by_role("row", name=f"Line {HOSTILE}")).to_contain_text("Outage")
    page.get_by_label("Line", exact=True).fill("west")
    page.get_by_label("Kind").select_option("derate")
    page.get_by_label("MW").fill("45")
    page.keyboard.press("Enter")
    expect(page.get_by_role("row", name="Line west")).to_contain_text("Derate, 45 MW")
    assert desk.commit(150)["shortfall"]["overload_mw"] == pytest.approx(55)
