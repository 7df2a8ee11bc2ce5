"""Step 3: settle the largest mixed units, relax again, and repeat."""

import numpy as np

from solver.plan.mixed import Mixed
from solver.plan.records import MAY_ON, Permits
from solver.plan.search import Search, Visit
from solver.plan.tune import K


def dive(search: Search, at: Visit, tolerance: float, cutoff=np.inf) -> None:
    share, start = K["batch"], at.node.value
    refusals = np.zeros(at.permits.shape[1])
    while at.mixed and not search.late:
        mixed = sorted(at.mixed, key=lambda m: -search.size[m.unit])
        batch = mixed[: int(np.ceil(share * len(mixed)))]
        lost = at.node.value - start
        leap = at.node.value + max(K["leap"] * search.allowed, K["leap2"] * lost)
        trifle = K["trifle"] * max(search.allowed, lost)
        ways = [[_choose(m, refusals, trifle) for m in batch], [m.rounded_up() for m in batch]]
        if len(batch) == 1:
            ways += [[batch[0].settled_as(k)] for k in (0, 1)]
        best, tried = None, []
        for way in ways:
            permits = at.permits.copy()
            permits[[m.unit for m in batch]] &= np.array(way)
            if np.array_equal(permits, at.permits) or any(np.array_equal(permits, other) for other in tried):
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
                if found.node.value <= leap:
                    break
        if best is None and len(batch) == 1:
            return
        if best is None:
            share = (len(batch) // 2 - 0.1) / len(mixed)
            if K["log"]:
                print("halve")
            continue
        refusals += ((at.permits & ~best.permits) & MAY_ON).any(0)
        at, share = best, min(K["batch"], share * 2)
        if K["log"]:
            print(
                f"dive {len(batch)} mixed {len(at.mixed)} {at.node.value / search.relaxation.bound - 1:.6f} passes {search.relaxation.passes}"
            )


def _choose(mixed: Mixed, refusals, trifle: float) -> Permits:
    fullest = int(np.argmax((mixed.patterns == MAY_ON).sum(1)))
    waste = mixed.costs[fullest] - mixed.weights @ mixed.costs
    patience = K["pgrow"] ** refusals[mixed.doubt() > 0.0].max()
    if waste <= trifle * patience:
        return mixed.rounded_up()
    return mixed.settled_as(fullest if mixed.weights[fullest] >= K["upw"] else 0)


def branch(search: Search, permits: Permits, footing, tolerance: float, nodes: int) -> float:
    """Depth first. Returns a proven bound if it went through the whole tree, and otherwise minus infinity."""
    stack, floor = [(permits, footing, False)], np.inf
    relax = search.relaxation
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
            return search.size[m.unit] ** K["sp"] * (d.sum() if K["sum"] else d.max())

        m = max(mixed, key=score)
        d = m.doubt()
        sc = np.minimum(d, 1 - d) * (
            1 + K["pw"] * np.abs(node.footing.centre[: len(d)]) / relax.typical[: len(d)]
        )
        t = int(np.argmax(sc))
        near, far = permits.copy(), permits.copy()
        near[m.unit, t] &= m.patterns[0, t] | 0xF8
        far[m.unit, t] &= ~m.patterns[0, t]
        w = 1 - d[t]
        if w < (K["up"] if m.patterns[0, t] == 2 else 1 - K["up"]):
            near, far = far, near
        stack += [(far, node.footing, True), (near, node.footing, False)]
    return -np.inf if stack else floor
