import sys

import numpy as np
import pytest

from rruc.replay.options import ReplayOptions
from rruc.replay.run import Replay
from rruc.schema.fleet_arrays import to_arrays
from solver.inputs import NO_OVERRIDES
from solver.period.ipopt import missing_reason, solve_program
from solver.period.ipopt_program import Program, fit_quadratics
from solver.period.needs import three_day_needs
from solver.period.solve import open_period, solve_period
from solver.period.switching import charge_switching
from tests.rruc.replay.systems import WIND, days, demo

MODELS = ["basic", "runtime", "step", "ramp", "smooth"]
POINTS = [{"mw": mw, "usd_per_hour": usd} for mw, usd in ((20, 900), (40, 1400), (70, 2400), (80, 2900))]
OFFERS = {"id": "offers", "p_min_mw": 20, "p_max_mw": 80, "cost": {"points": POINTS}}
needs_ipopt = pytest.mark.skipif(bool(missing_reason()), reason="needs the extra ipopt")


def period(model, *units, **settings):
    """Two hours in, where some units are free, some held, and some on their way up."""
    replay = Replay(demo(*units, model=model, **settings), days(wind=WIND in units), ReplayOptions(hours=2))
    *_, step = replay
    state, options, net_mw, _ = open_period(replay.fleet, step.before, step.demand, NO_OVERRIDES)
    charge_switching(replay.fleet, options, state.smoothed_price)
    needs = three_day_needs(replay.fleet.settings, step.demand, net_mw)[0]
    return Program(replay.fleet, options, needs), step.answer


def dense(structure, values, shape):
    matrix = np.zeros(shape)
    np.add.at(matrix, structure, values)
    return matrix


def differences(function, x, h=1e-3):
    return np.array([(function(x + h * e) - function(x - h * e)) / (2 * h) for e in np.eye(len(x))]).T


@pytest.mark.parametrize("model", MODELS)
def test_derivatives_match_finite_differences(model):
    program, _ = period(model, WIND, OFFERS)
    random, n = np.random.default_rng(0), len(program.lower)
    x, multipliers = random.uniform(program.lower, np.minimum(program.upper, 900)), random.normal(0, 30, 3)

    def jacobian(x):
        return dense(program.jacobianstructure(), program.jacobian(x), (3, n))

    lower = dense(program.hessianstructure(), program.hessian(x, multipliers, 0.7), (n, n))
    hessian = differences(lambda x: 0.7 * program.gradient(x) + multipliers @ jacobian(x), x)
    np.testing.assert_allclose(program.gradient(x), differences(program.objective, x), atol=1e-4)
    np.testing.assert_allclose(jacobian(x), differences(program.constraints, x), atol=1e-6)
    np.testing.assert_allclose(lower, np.tril(hessian), atol=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_at_whole_numbers_the_program_is_the_period(model):
    program, answer = period(model, cover_largest_unit=False)
    inside = np.isin(answer.state.stage, (1, 2, 3))
    x = np.concatenate([answer.state.power_mw[program.units], inside[program.free], np.zeros(4)])
    rows = program.constraints(x)
    assert answer.status == "ok"
    assert rows[0] == pytest.approx(program.row_bounds[0][0])
    assert rows[1] - program.row_bounds[0][1] == pytest.approx(answer.peak_margin_mw)
    assert program.objective(x) == pytest.approx(answer.objective.value)


def test_offer_points_are_fitted_by_least_squares():
    a, b = fit_quadratics(to_arrays(demo(OFFERS))[0].units)
    mw, usd = np.array([list(point.values()) for point in POINTS]).T
    assert (a[-1], b[-1]) == pytest.approx(np.linalg.lstsq(np.vander(mw, 3), usd)[0][:2])
    assert (a[0], b[0]) == pytest.approx((demo().units[0].cost.a, demo().units[0].cost.b))


@needs_ipopt
def test_the_relaxation_of_basic_agrees_with_the_dual():
    program, answer = period("basic", cover_largest_unit=False)
    relaxed = program.objective(solve_program(program, 20))
    assert answer.objective.value * 0.99 < relaxed <= answer.objective.value * (1 + 1e-6)


@needs_ipopt
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("sigma_mw", [45, 3000], ids=["rules met", "rules in conflict"])
def test_a_replay_keeps_the_rules_and_never_beats_dual(model, sigma_mw):
    spec = demo(WIND, OFFERS, model=model, engine="ipopt", period_minutes=30)
    replay = Replay(spec, days(wind=True), ReplayOptions(hours=4, sigma_mw=sigma_mw))
    fleet = to_arrays(demo(WIND, OFFERS, model=model, period_minutes=30))[0]
    for step in replay:
        ours = solve_period(fleet, step.before, step.demand)
        if ours.status == step.answer.status:
            assert ours.objective.value <= step.answer.objective.value * (1 + 1e-4)
    assert replay.violations == []
    assert not [warning for warning in replay.warnings if "popt" in warning]
    assert (replay.finish()["degraded_periods"] == 8) == (sigma_mw == 3000)


@needs_ipopt
def test_out_of_time_dual_answers_with_a_warning():
    replay = Replay(demo(engine="ipopt", ipopt_time_limit_seconds=1e-9), days(1))
    assert replay.finish()["cost_usd"] == Replay(demo(), days(1)).finish()["cost_usd"]
    assert sum("ran out of" in warning for warning in replay.warnings) == 12


def test_without_cyipopt_the_message_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "cyipopt", None)
    with pytest.raises(ValueError, match=r"pip install 'rruc\[ipopt\]'"):
        Replay(demo(engine="ipopt"), days(1))
