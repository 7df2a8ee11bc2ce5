"""The checker and the solver must agree on what a revision does."""

from itertools import permutations

import pytest

from rruc.schema.fleet_arrays import to_arrays
from rruc.schema.fleet_rules import parse_fleet
from solver.check import Answered, Asked, Checker
from solver.inputs import Demand
from solver.period import solve_period
from solver.transition import carry_over
from tests.rruc.replay.systems import demo


@pytest.mark.parametrize(("first", "second"), list(permutations(["runtime", "step", "ramp", "smooth"], 2)))
def test_a_change_of_model_and_period_in_mid_trajectory(first, second):
    old = demo(model=first, start_pricing="published").as_json()
    units = [unit | {"p_max_mw": 0.9 * unit["p_max_mw"]} for unit in old["units"][:0:-1]]
    new = {"settings": {"model": second, "period_minutes": 7}, "units": [*units, units[0] | {"id": "new"}]}
    checker, (fleet, state) = Checker(old), to_arrays(parse_fleet(old))
    for k in range(60):
        if k == 25:
            assert first in ("runtime", "step") or {1, 2} & set(state.stage.tolist())
            revised, fresh = to_arrays(parse_fleet(new))
            fleet, state = revised, carry_over(fleet, state, revised, fresh)
            checker.revise(new)
        answer = solve_period(fleet, state, Demand(4000 + 20 * k, 6500, 3500))
        state, figures = answer.state, (answer.cost._asdict(), answer.shortfall._asdict())
        answered = Answered(state.stage, state.power_mw, answer.action, answer.status, *figures)
        assert checker.check_arrays(Asked(4000 + 20 * k, 6500, 3500), answered) == []
