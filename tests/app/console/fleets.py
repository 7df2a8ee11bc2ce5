"""What the browser tests look at, and how they drop a file."""

from tests.app.desk import two_units

HOSTILE = "<img src=x onerror=alert(1)>"


def hostile_fleet():
    slow = {"id": "slow", "fuel": "gas", "p_min_mw": 20, "p_max_mw": 60, "cost": {"b": 70}}
    slow |= {"starts": [{"prepare_minutes": 120}], "initial": {"state": "off"}}
    return two_units(slow, settings={"model": "ramp"}, id=HOSTILE, fuel=HOSTILE)


def drop(page, name, text):
    transfer = page.evaluate_handle(
        "([name, text]) => { const t = new DataTransfer(); t.items.add(new File([text], name)); return t; }",
        [name, text],
    )
    page.locator(".drop").dispatch_event("drop", {"dataTransfer": transfer})
