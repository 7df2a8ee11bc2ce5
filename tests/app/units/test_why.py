"""Each sentence, with times and sums worked out by hand. Periods are hours from midnight on 23 June."""

from datetime import timedelta
from urllib.parse import urlencode

import numpy as np
import pytest

from rruc.explain.case import Case
from rruc.explain.held import held_reason
from rruc.explain.standing import Standing
from solver.results import HOLDS
from solver.state import OFF, ON
from tests.app.desk import WIND, Desk, hour, two_units
from tests.random_fleets import MODELS, random_call, random_fleet
from tests.runs import ORIGIN, Run

LONG_OFF = {"state": "off"}
SLOW = {"ramp_up_mw_per_min": 1, "ramp_down_mw_per_min": 1}


@pytest.fixture
def desk(sqlite_server, name):
    desks = []

    def make(*more, **changes):
        desks.append(Desk(sqlite_server.client, name, two_units(*more, **changes)))
        return desks[0]

    yield make
    if desks[0].sequences():
        desks[0].assert_sound()


def why(desk, unit="A", **query):
    return desk.get(f"/why?{urlencode({'unit': unit, **query})}")


def at(clock):
    return f"{clock} UTC on 23 Jun 2025"


@pytest.mark.parametrize(
    ("changes", "held_by", "until", "sentence"),
    [
        (
            {"must_run": True},
            "must_run",
            None,
            "A is on at 100 MW because the fleet marks it must-run, so it never stops.",
        ),
        (
            {"min_up_minutes": 270, "initial": {"state": "on", "minutes_in_state": 60}},
            "min_up",
            4,
            f"A is on at 100 MW because of its minimum up time of 4 h 30 min: it cannot stop before"
            f" {at('04:00')}.",
        ),
        (
            {"min_down_minutes": 180, "initial": {"state": "off", "minutes_in_state": 60}},
            "min_down",
            2,
            f"A is off because of its minimum down time of 3 h: it cannot start before {at('02:00')}.",
        ),
        (
            {
                "min_down_minutes": 180,
                "initial": {"state": "off", "minutes_in_state": 0},
                "settings": {"model": "basic"},
            },
            "min_down",
            1,
            f"A is off because every state lasts at least one period: it cannot start before {at('01:00')}.",
        ),
        (
            {
                "ramp_down_mw_per_min": 0.5,
                "initial": {"state": "on", "power_mw": 100},
                "settings": {"model": "step"},
            },
            "ramp_down",
            3,
            "A is on at 100 MW because its output was too high for its ramp-down rate, and a stop must begin"
            f" from 40 MW or less: it cannot stop before {at('03:00')}.",
        ),
        (
            {"stop_limit_mw": 20, "initial": {"state": "on", "power_mw": 100}, "settings": {"model": "step"}},
            "stop_limit",
            2,
            "A is on at 100 MW because its output was too high for its stop limit, and a stop must begin"
            f" from 20 MW or less: it cannot stop before {at('02:00')}.",
        ),
        (
            {
                **SLOW,
                "starts": [{"prepare_minutes": 150}],
                "initial": {"state": "preparing"},
                "settings": {"model": "ramp"},
            },
            "trajectory",
            4,
            f"A is preparing to start because a start, once begun, runs its course: it will be on"
            f" at {at('04:00')}.",
        ),
        (
            {**SLOW, "initial": {"state": "ramping_down", "power_mw": 100}, "settings": {"model": "ramp"}},
            "trajectory",
            2,
            f"A is ramping down at 40 MW because a stop, once begun, runs its course: it will be"
            f" off at {at('02:00')}.",
        ),
    ],
)
def test_a_units_own_rule_is_named_with_its_end(desk, changes, held_by, until, sentence):
    fleet = desk(**changes)
    fleet.commit(150, at=0)
    answer = why(fleet)
    assert (answer["unit"]["held_by"], answer["until"], answer["sentence"]) == (
        held_by,
        until and hour(until),
        sentence,
    )
    assert answer["gain_usd_per_hour"] is None


def test_the_limit_on_starts_ends_a_day_after_the_start(desk):
    fleet = desk(max_starts_per_day=1, initial=LONG_OFF)
    fleet.commit(150, at=0)
    assert why(fleet)["sentence"].startswith("A was started at 100 MW because")
    fleet.commit(5)
    assert why(fleet)["sentence"].startswith("A was stopped")
    fleet.commit(150)
    answer = why(fleet, timezone="America/New_York")
    assert (answer["until"], answer["sentence"]) == (
        hour(24),
        "A is off because it has reached its limit of 1 start in 24 hours: it cannot start before"
        " 20:00 EDT on 23 Jun 2025.",
    )


@pytest.mark.parametrize(
    ("order", "beginning"),
    [
        (
            {"kind": "outage", "reason": "tube leak"},
            "A was stopped because of an outage (override 1, tube leak)",
        ),
        ({"kind": "must_off"}, "A was stopped because of an order to stay off (override 1)"),
        ({"kind": "must_run"}, "A is on at 100 MW because of an order to run (override 1)"),
        (
            {"kind": "fixed_output", "mw": 42.5},
            "A is on at 42.5 MW because of an order to run at 42.5 MW (override 1)",
        ),
    ],
)
def test_an_override_holds_to_the_end_of_its_last_period(desk, order, beginning):
    fleet = desk()
    fleet.override("A", **order, end="2025-06-23T02:10:00Z")
    fleet.commit(150, at=0)
    fleet.client.delete(f"{fleet.path}/overrides/1")  # the period knew of it all the same
    answer = why(fleet)
    assert answer["sentence"] == f"{beginning}, which holds until {at('03:00')}."
    assert (answer["until"], answer["override"]) == (hour(3), 1)


def test_an_override_acts_ahead_of_its_window(desk):
    fleet = desk(**SLOW, starts=[{"prepare_minutes": 60}], initial=LONG_OFF, settings={"model": "ramp"})
    fleet.override("A", "must_run", start=hour(2))
    fleet.commit(150, at=0)
    answer = why(fleet)
    assert answer["sentence"] == (
        "A is preparing to start so as to be on in time for an order to run (override 1),"
        f" which holds from {at('02:00')} until it is lifted."
    )
    assert answer["notes"][0] == f"It will be on at {at('02:00')}."


def test_overrides_that_do_not_decide_are_notes(desk):
    fleet = desk(min_up_minutes=600, initial={"state": "on", "minutes_in_state": 60})
    fleet.override("A", "must_off")
    fleet.override("B", "derate", mw=180, end=hour(5))
    fleet.commit(150, at=0)
    assert why(fleet)["notes"][-1] == (
        "It is under an order to stay off (override 1) until it is lifted. The reason above comes first."
    )
    assert why(fleet, "B")["notes"][-1] == f"It is under a derate to 180 MW (override 2) until {at('05:00')}."


def test_a_free_unit_gains_or_loses_at_the_prices(desk):
    dear = {
        "id": "a/..?#",
        "p_min_mw": 20,
        "p_max_mw": 40,
        "cost": {"b": 80},
        "starts": [{"cost_usd": 500}],
        "initial": LONG_OFF,
    }
    fleet = desk(dear, stop_cost_usd=200)
    fleet.commit(150, at=0)
    on, off = why(fleet), why(fleet, dear["id"])
    # A: 100 MW at $40 below the price, and half a stop. The other: 20 MW at $30 above, and half a start.
    assert (on["gain_usd_per_hour"], on["energy_margin_usd_per_hour"]) == pytest.approx((4100, 4000))
    assert (off["gain_usd_per_hour"], off["energy_margin_usd_per_hour"]) == pytest.approx((-850, -600))
    prices, charge = "at this period's prices ($50.00/MWh for energy)", "counting the charge for switching"
    assert (
        on["sentence"]
        == f"A is on at 100 MW because, {prices}, staying on gains $4,100 an hour against stopping, {charge}."
    )
    assert (
        off["sentence"]
        == f"a/..?# is off because, {prices}, starting would lose $850.00 an hour against staying"
        f" off, {charge}."
    )
    assert why(fleet, "B")["sentence"].startswith("B is on at 50 MW on the margin")


def test_a_steered_period_is_explained_by_its_plan(desk):
    fleet = desk(stop_cost_usd=200)
    assert fleet.commit(150, at=0, forecast={"demand_mw": [150] * 6, "reserve_mw": [0] * 6})["steered"]
    answer = why(fleet)
    assert answer["sentence"].startswith("A is on at 100 MW because, at the near-term plan's prices")
    assert answer["sentence"].endswith("against stopping, counting what follows from it over that plan.")
    assert (answer["gain_usd_per_hour"], answer["energy_margin_usd_per_hour"]) == pytest.approx((4200, 4000))


def test_a_choice_against_the_prices_is_not_passed_off_as_a_gain(desk):
    small = {"id": "C", "p_min_mw": 0, "p_max_mw": 10, "cost": {"b": 60, "c": 1}, "initial": LONG_OFF}
    block = {"id": "D", "p_min_mw": 90, "p_max_mw": 90, "cost": {"b": 55}, "initial": LONG_OFF}
    fleet = desk(small, block, cost={"b": 10}, p_min_mw=100, must_run=True)
    fleet.override("B", "outage")
    fleet.commit(105, at=0)  # the relaxation takes a sliver of D, and only C fits
    answer = why(fleet, "C")
    assert answer["gain_usd_per_hour"] < 0
    assert answer["sentence"].startswith("C was started at 5 MW although")


@pytest.mark.parametrize(
    ("demand", "most", "derate", "sentence"),
    [
        (150, 0, None, "W is off because the period's call made none of it available."),
        (150, 20, None, "W is on at 20 MW, all that is available, because it costs nothing to run."),
        (15, 20, None, "W is on at 5 MW of 20 MW available, because the demand leaves no room for more."),
        (150, 20, 8, "W is on at 8 MW of 20 MW available, because override 1 derates it until it is lifted."),
    ],
)
def test_a_renewable_gives_what_is_available(desk, demand, most, derate, sentence):
    fleet = desk(WIND, must_run=True)
    if derate:
        fleet.override("W", "derate", mw=derate)
    fleet.commit(demand, at=0, available=[{"id": "W", "max_mw": most}])
    assert why(fleet, "W")["sentence"] == sentence


def test_units_with_no_period_yet_and_bad_questions(sqlite_server, name):
    fleet = Desk(sqlite_server.client, name)
    assert (
        why(fleet)["sentence"] == "Nothing has been decided about A yet: the next period will be its first."
    )
    fleet.commit(150, at=0)
    revised = two_units(p_max_mw=120)
    fleet.put({**revised, "units": [WIND, *revised["units"]]})
    assert why(fleet, "W")["sentence"].startswith("Nothing has been decided about W")
    old = why(fleet)
    assert (old["gain_usd_per_hour"], old["limits"]["p_max_mw"]) == (pytest.approx(4000), 120)
    assert old["notes"][-1] == "The fleet has been revised since this period."
    for query, status in (
        ("unit=Z", 404),
        ("unit=A&timezone=Mars", 422),
        ("unit=A&timezone=..", 422),
        ("", 422),
    ):
        assert fleet.client.get(f"{fleet.path}/why?{query}").status_code == status


@pytest.mark.parametrize("model", MODELS)
def test_every_promised_time_comes_true(model):
    """The solver, run on, is the slow twin of the closed forms."""
    checked = 0
    for seed in range(6):
        rng = np.random.default_rng(seed)
        run = Run(random_fleet(rng, model, 8, renewables=False))
        period = timedelta(minutes=run.minutes)
        answers = [run.commit(**random_call(rng, run.document)) for _ in range(50)]
        for k, answer in enumerate(answers):
            standing = Standing(
                run.fleet, ORIGIN + (k + 1) * period, answer.state, answer.action, answer.held_by
            )
            for i in np.flatnonzero(answer.held_by):
                until = held_reason(Case(standing, i, ORIGIN + k * period, {}, (), ORIGIN.tzinfo)).until
                if until and (end := (until - ORIGIN) // period) < len(answers):
                    _assert_held_until(answers[k : end + 1], i)
                    checked += 1
    assert checked or model == "basic"


def _assert_held_until(answers, i):
    rules, stages = [HOLDS[a.held_by[i]] for a in answers], [a.state.stage[i] for a in answers]
    assert all(rules[:-1])
    if stages[0] not in (ON, OFF):
        assert [stage in (ON, OFF) for stage in stages].index(True) == len(stages) - 1
    elif rules[0] not in ("ramp_down", "stop_limit"):  # these end only if the output falls at its full rate
        assert set(rules[:-1]) == {rules[0]}
        assert rules[-1] != rules[0]
