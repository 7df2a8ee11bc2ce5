"""A unit's best response in one period: in or out, its output and its awards."""

import numpy as np

from solver.arrays import MINUTE_TOLERANCE, Flags, Floats, Ints
from solver.decomposition.awards import award, count_awards, local_prices, most_pieces, net_cost, rank
from solver.decomposition.curve import cost_pieces, evaluate, lowest
from solver.decomposition.kinks import bend, kinks_of, overload_usd
from solver.decomposition.records import (
    CLAIM,
    MAY_OFF,
    MAY_ON,
    PIECE,
    AllowedStates,
    Cuts,
    Draft,
    Record,
    Records,
    Reserve,
)
from solver.decomposition.reserve import reserve_records
from solver.decomposition.responses import BestResponses, blank_responses
from solver.fleet import Fleet
from solver.inputs import FIXED_OUTPUT, MUST_OFF, OUTAGE, Overrides
from solver.jit import inner, leaf
from solver.period.options import Options
from solver.products import Products
from solver.results import BY_MUST_OFF, BY_OUTAGE, FREE
from solver.state import OFF, ON

# In, a unit that is `running` holds awards between `floor` and `ceiling`. Out, one that is `ready` holds
# offline ones. `reduced` is its value in less its value out, at the last prices.
_OPTION = np.dtype(
    [(name, "f8") for name in ("low", "high", "floor", "ceiling", "in_usd", "out_mw", "out_usd", "reduced")]
    + [(name, "i8") for name in ("was_in", "running", "holds", "ready", "piece", "piece_end")]
)


def may_hold(fleet: Fleet, overrides: Overrides) -> Flags:
    """The units that are under no order which bars awards in this period."""
    overrides = overrides.of_units(len(fleet))
    now = overrides.start_minutes < fleet.settings.period_minutes - MINUTE_TOLERANCE
    barring = (overrides.kind == OUTAGE) | (overrides.kind == MUST_OFF) | (overrides.kind == FIXED_OUTPUT)
    free = np.ones(len(fleet), np.bool_)
    free[overrides.unit[now & barring & (overrides.end_minutes > MINUTE_TOLERANCE)]] = False
    return free


class OptionPricer:
    """A schedule has one step, which is `on` for in and `off` for out. Its services are the output, the
    products, and then the rules, to each of which a unit that is in adds its entry in `rules_mw`."""

    def __init__(
        self,
        fleet: Fleet,
        products: Products | None,
        options: Options,
        holds: Flags,
        rules_mw: Floats,
        kinks: int,
    ) -> None:
        units, held = fleet.units, options.held_by
        self.thermal = thermal = np.flatnonzero(~units.renewable)
        table = np.zeros(len(fleet), _OPTION)
        table["low"], table["high"], table["ceiling"] = options.low_mw, options.high_mw, options.peak_mw
        table["in_usd"], table["out_mw"], table["out_usd"] = options.in_usd, options.out_mw, options.out_usd
        table["floor"], table["piece"], table["piece_end"] = (
            units.p_min_mw,
            units.point_at[:-1],
            units.point_at[1:],
        )
        table["was_in"], table["running"], table["holds"] = options.was_in, options.in_stage == ON, holds
        # An order for later may hold a unit off that its own rules would let start.
        table["ready"] = ~options.was_in & ((held == FREE) | (held == BY_OUTAGE) | (held == BY_MUST_OFF))
        self.table, self._pieces = table[thermal], cost_pieces(units)
        self._reserve, self._rules_mw = reserve_records(fleet, products, thermal), rules_mw[:, thermal].copy()
        count = len(self._reserve.products)
        services = 1 + count + len(rules_mw)
        self.responses = blank_responses(len(thermal), 1, services)
        self.origins, self.size_mw = np.zeros(len(thermal), np.int64), units.p_max_mw[thermal]
        ends = np.abs(units.point_usd[units.point_at[:-1]]) + np.abs(units.point_usd[units.point_at[1:] - 1])
        ends += np.abs(units.point_slope[units.point_at[:-1]]) * units.p_max_mw
        self.cost_bound = (np.abs(options.in_usd) + np.abs(options.out_usd) + 2.0 * ends)[thermal]
        self._draft = Draft(
            np.zeros((services, 1)), np.zeros(count, CLAIM), np.zeros(1, np.int8), np.zeros(services)
        )
        self._curve = np.empty((2, most_pieces(int(np.diff(units.point_at).max()) + kinks, count)), PIECE)

    def price(
        self, which: Ints, allowed: AllowedStates, prices: Floats, margin: float, cuts: Cuts
    ) -> BestResponses:
        own = self.table, self._pieces, self._reserve, self._rules_mw, self._draft, self._curve
        _price_units(*own, which, allowed, prices, cuts, margin, self.responses)
        return self.responses


@leaf
def _price_units(
    table: Records,
    pieces: Records,
    reserve: Reserve,
    rules_mw: Floats,
    draft: Draft,
    curve: Records,
    which: Ints,
    allowed: AllowedStates,
    prices: Floats,
    cuts: Cuts,
    margin: float,
    responses: BestResponses,
) -> None:
    found, claims, first_rule = responses.found, draft.claims, 1 + len(draft.claims)
    for i in which:
        option, cost = table[i], pieces[table[i].piece : table[i].piece_end]
        local_prices(prices, cuts, i, 1, draft.prices)
        price, (up, down) = draft.prices[0, 0], rank(reserve, i, draft.prices, 0, claims)
        out = option.out_usd - price * option.out_mw
        if option.holds and option.ready and up > 0.0:
            out -= award(reserve, i, option.ceiling, 0.0, True, claims)
        kinks = cuts.kinks[kinks_of(cuts, i)]
        mw, value = _when_in(option, cost, kinks, reserve, i, price, max(up, down), claims, curve)
        for r in range(len(rules_mw)):
            value -= draft.prices[first_rule + r, 0] * rules_mw[r, i]
        option.reduced = value - out
        value, out = value if allowed[i, 0] & MAY_ON else np.inf, out if allowed[i, 0] & MAY_OFF else np.inf
        inside = value < out or (value == out and option.was_in > 0)
        responses.bound[i], responses.value[i] = min(value, out, responses.known[i]), responses.known[i]
        if min(value, out) >= responses.known[i] - margin:
            continue
        responses.value[i], supply = min(value, out), found.supply[i]
        supply[:] = 0.0
        found.stage[i, 0], supply[0] = (ON, mw) if inside else (OFF, option.out_mw)
        found.cost[i] = option.in_usd if inside else option.out_usd
        if inside and option.running:
            found.cost[i] += evaluate(cost, mw) - evaluate(cost, option.low)
        found.cost[i] += overload_usd(kinks, found.stage[i], supply)
        for r in range(len(rules_mw) if inside else 0):
            supply[first_rule + r] = rules_mw[r, i]
        if option.holds and (option.running if inside else option.ready):
            award(reserve, i, option.ceiling - supply[0], supply[0] - option.floor, not inside, claims)
            count_awards(reserve, claims, supply, 0, 1)


@inner
def _when_in(
    option: Record,
    cost: Records,
    kinks: Records,
    reserve: Reserve,
    i: int,
    price: float,
    best: float,
    claims: Records,
    curve: Records,
) -> tuple[float, float]:
    """The best output, and its cost less what it and the awards earn."""
    if not option.running or option.high < option.floor:
        value = option.in_usd - price * option.low
        for kink in kinks:
            value += kink.net * max(option.low - kink.mw, 0.0)
        return option.low, value
    net = curve[1, : bend(cost, kinks, 1.0, curve[1])] if len(kinks) else cost
    if option.holds and best > 0.0:
        net = curve[0, : net_cost(reserve, i, net, option.floor, option.ceiling, 1.0, claims, curve[0])]
    mw, value = lowest(net, -price, option.low, option.high)
    return mw, option.in_usd + value - evaluate(cost, option.low)
