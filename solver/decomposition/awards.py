"""A unit's best reserve awards at given prices.

The limits on its awards are nested (its range, and its ramp within each response time), so they form a
polymatroid and the greedy rule is exact: the best-paid product first, as much as is left. What the awards
earn is then concave in the output, and folds into the unit's convex cost curve.
"""

from solver.arrays import MINUTE_TOLERANCE, MW_TOLERANCE, Floats
from solver.decomposition.curve import put, slope_at, value_at
from solver.decomposition.records import Cuts, Records, Reserve
from solver.jit import inner, leaf

_NEAR_MW = 1e-9


@inner
def local_prices(prices: Floats, cuts: Cuts, owner: int, horizon: int, out: Floats) -> None:
    """What each service in each step earns that owner, the cuts included."""
    rows = len(prices) - len(cuts.first)
    for s in range(rows // horizon):
        for t in range(horizon):
            out[s, t] = prices[s * horizon + t]
    for r in range(len(cuts.first)):
        price = prices[rows + r] * cuts.factors[owner, r]
        if price != 0.0:
            out[cuts.first[r] // horizon, cuts.first[r] % horizon] += price
            if cuts.second[r] >= 0:
                out[cuts.second[r] // horizon, cuts.second[r] % horizon] += price


@leaf
def rank(reserve: Reserve, i: int, prices: Floats, t: int, claims: Records) -> tuple[float, float]:
    """Prices and orders the unit's products in step t. Returns the best price up, and the best down."""
    up = down = 0.0
    for q in range(len(claims)):
        price = 0.0
        for p in range(len(claims)):
            price += reserve.counts[p, q] * prices[1 + p, t]
        claims[q].price = price = price if reserve.eligible[i, q] else -1.0
        up, down = (max(up, price), down) if reserve.products[q].up else (up, max(down, price))
        k = q
        while k > 0 and claims[claims[k - 1].order].price < price:
            claims[k].order = claims[k - 1].order
            k -= 1
        claims[k].order = q
    return up, down


@leaf
def award(reserve: Reserve, i: int, up_mw: float, down_mw: float, off: bool, claims: Records) -> float:
    """Shares out that much room among the ranked products. Returns what the awards earn."""
    holder, products, earned = reserve.holders[i], reserve.products, 0.0
    up_mw = min(up_mw, holder.offline_mw) if off else up_mw
    for q in range(len(claims)):
        minutes = products[q].response - (holder.prepare if off else 0.0)
        rate = holder.up_rate if products[q].up else holder.down_rate
        claims[q].ramp = rate * minutes if minutes > MINUTE_TOLERANCE else 0.0
    for k in range(len(claims)):
        q = claims[k].order
        product, claim = products[q], claims[q]
        claim.mw = 0.0
        if claim.price < 0.0 or (off and not product.offline):
            continue
        if off and holder.up_rate * (product.response - holder.prepare) < holder.p_min - MW_TOLERANCE:
            continue
        mw = up_mw if product.up else down_mw
        for p in range(len(claims)):
            if products[p].up == product.up and products[p].response >= product.response:
                mw = min(mw, claims[p].ramp)
        claim.mw = mw = max(mw, 0.0)
        for p in range(len(claims)):
            if products[p].up == product.up and products[p].response >= product.response:
                claims[p].ramp -= mw
        up_mw, down_mw = (up_mw - mw, down_mw) if product.up else (up_mw, down_mw - mw)
        earned += claim.price * mw
    return earned


@inner
def count_awards(reserve: Reserve, claims: Records, supply: Floats, t: int, horizon: int) -> None:
    """Writes what the awards add to each product's row."""
    for p in range(len(claims)):
        mw = 0.0
        for q in range(len(claims)):
            mw += reserve.counts[p, q] * claims[q].mw
        supply[(1 + p) * horizon + t] = mw


@leaf
def net_cost(
    reserve: Reserve,
    i: int,
    cost: Records,
    low: float,
    high: float,
    hours: float,
    claims: Records,
    out: Records,
) -> int:
    """out(P) = cost(P) less what the best awards earn in an hour, from `low` to `high`. Returns its size."""
    award(reserve, i, high - low, high - low, False, claims)
    mw, k, size = low, 0, 0
    while True:
        while k + 2 < len(cost) and cost[k + 1].mw <= mw + _NEAR_MW:
            k += 1
        following = cost[k + 1].mw if k + 2 < len(cost) else high
        earned, slope, above, below = 0.0, 0.0, high, low
        for j in range(len(claims)):
            q = claims[j].order
            price, width = claims[q].price, claims[q].mw
            if price <= 0.0 or width <= 0.0:
                continue
            # As the output rises through [left, left + width], an award up shrinks and an award down grows.
            up = reserve.products[q].up
            left = above - width if up else below
            above, below = (left, below) if up else (above, left + width)
            passed = min(max(mw - left, 0.0), width)
            earned += price * (width - passed if up else passed)
            if mw < left - _NEAR_MW:
                following = min(following, left)
            elif mw < left + width - _NEAR_MW:
                slope, following = slope + (price if up else -price), min(following, left + width)
        usd = value_at(cost[k], mw) - earned / hours
        put(out[size], mw, usd, slope_at(cost[k], mw) + slope / hours, cost[k].curvature)
        size += 1
        if mw >= high:
            return size
        mw = following if following < high - _NEAR_MW else high


def most_pieces(cost_pieces: int, products: int) -> int:
    """Of a net cost."""
    return cost_pieces + products + 2 if products else cost_pieces
