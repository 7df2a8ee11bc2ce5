"""Step 3: settle the largest mixed units, relax again, and repeat."""

import numpy as np

from solver.plan.mixed import Mixed
from solver.plan.records import MAY_ON, Permits
from solver.plan.search import Search, Visit
from solver.plan.tune import K


def dive(search: Search, at: Visit, tolerance: float, cutoff=np.inf, rng=None) -> None:
    share, start = K["batch"], at.node.value
    size = (
        search.size
        if rng is None
        else search.size * np.exp(K["noise"] * rng.standard_normal(len(search.size)))
    )
    while at.mixed and not search.late:
        mixed = sorted(at.mixed, key=lambda m: -size[m.unit])
        batch = mixed[: int(np.ceil(share * len(mixed)))]
        lost = at.node.value - start
        leap = at.node.value + max(K["leap"] * search.allowed, K["leap2"] * lost)
        trifle = K["trifle"] * search.allowed
        frozen = size > K["freeze"] * size[mixed[0].unit]
        frozen[[m.unit for m in mixed]] = False
        base = np.where(frozen[:, None], search.pinned(at.stage), at.permits) & at.permits
        if K["dorbit"]:
            pinned, doubts = search.pinned(at.stage), {m.unit: m.doubt() > 0 for m in mixed}
            for u, d in doubts.items():
                pinned[u, d] = 255
            for m in batch:
                base &= np.where(
                    (search.size >= K["dorbit"] * search.size[m.unit])[:, None] & doubts[m.unit],
                    pinned,
                    np.uint8(255),
                )
        ways = [(base, [_choose(m, trifle, rng) for m in batch]), (base, [m.rounded_up() for m in batch])]
        if len(batch) == 1:
            ways += [(at.permits, [batch[0].settled_as(k)]) for k in (0, 1)]
        best, tried = None, []
        for permits, way in ways:
            permits = permits.copy()
            permits[[m.unit for m in batch]] &= np.array(way)
            if np.array_equal(permits[batch[0].unit], at.permits[batch[0].unit]) or any(
                np.array_equal(permits, other) for other in tried
            ):
                continue
            tried.append(permits)
            limit = best.node.value if best else np.inf
            limit = min(limit, cutoff, leap if len(batch) > 1 else np.inf)
            found = search.visit(permits, at.node.footing, tolerance, limit)
            if (
                found
                and found.node.footing.bound < limit
                and (not best or found.node.value < best.node.value)
            ):
                best = found
                if found.node.value <= leap and found.node.short <= at.node.short:
                    break
        if best is None and len(batch) == 1:
            return
        if best is None:
            share = (len(batch) // 2 - 0.1) / len(mixed)
            if K["log"]:
                print("halve")
            continue
        at, share = best, min(K["batch"], share * 2)
        if K["log"]:
            print(
                f"dive {len(batch)} size {size[batch[0].unit]:.1f} w {batch[0].weights.round(3)} tries {len(tried)} mixed {len(at.mixed)} {at.node.value / search.relaxation.bound - 1:.6f} passes {search.relaxation.passes}"
            )


def _choose(mixed: Mixed, trifle: float, rng) -> Permits:
    fullest = int(np.argmax((mixed.patterns == MAY_ON).sum(1)))
    waste = mixed.costs[fullest] - mixed.weights @ mixed.costs
    if 0 <= waste <= trifle:
        return mixed.rounded_up()
    k = fullest if mixed.weights[fullest] >= K["upw"] else 0
    if rng is not None and rng.random() < K["rand"]:
        k = rng.choice(len(mixed.weights), p=mixed.weights / mixed.weights.sum())
    return mixed.patterns[k] | 0xF8 if K["whole"] else mixed.settled_as(k)


def branch(search: Search, permits: Permits, footing, tolerance: float, nodes: int, rng=None) -> float:
    """Depth first. Returns a proven bound if it went through the whole tree, and otherwise minus infinity."""
    stack, floor = [(permits, footing, False)], np.inf
    size = (
        search.size
        if rng is None
        else search.size * np.exp(K["bnoise"] * rng.standard_normal(len(search.size)))
    )
    while stack and nodes > 0 and not search.late and not search.near_enough:
        if K["bf"] and stack[-1][2]:
            stack.sort(key=lambda e: -e[1].bound)
        permits, footing, _ = stack.pop()
        cutoff = search.value - K["cut"] * tolerance
        if footing.bound >= cutoff:
            floor = min(floor, footing.proven)
            continue
        nodes -= 1
        found = search.visit(permits, footing, tolerance, cutoff, K["npass"])
        if found is None:
            continue
        node, mixed = found.node, found.mixed
        if node.footing.bound >= cutoff or not mixed:
            floor = min(floor, node.footing.proven)
            continue

        def score(m):
            d = m.doubt()
            d = np.minimum(d, 1 - d)
            return size[m.unit] ** K["sp"] * (d.sum() if K["sum"] else d.max())

        m = max(mixed, key=score)
        d = m.doubt()
        t = int(
            np.argmax(
                np.minimum(d, 1 - d)
                * (1 + K["pw"] * np.abs(node.footing.centre[: len(d)]) / search.relaxation.typical[: len(d)])
            )
        )
        near = permits.copy()
        if K["orbit"] and rng is not None:
            peers = (search.size >= K["orbit"] * search.size[m.unit]) & (
                search.size * K["top"] <= search.size[m.unit]
            )
            peers[[o.unit for o in mixed if o.doubt()[t] > 0]] = False
            near[peers, t] &= search.pinned(found.stage)[peers, t]
        far = near.copy()
        near[m.unit, t] &= m.patterns[0, t] | 0xF8
        far[m.unit, t] &= ~m.patterns[0, t]
        if 1 - d[t] < (K["up"] if m.patterns[0, t] == 2 else 1 - K["up"]):
            near, far = far, near
        stack += [(far, node.footing, True), (near, node.footing, False)]
    return -np.inf if stack else floor
