import numpy as np
from solver.plan.round import branch, dive
from solver.plan.tune import K


def improve(search, root, root_on, budget):
    rng = np.random.default_rng(K["seed"])
    relax = search.relaxation
    n, T = search.permits.shape
    end = relax.passes + search.nodes + budget
    relax.patience = K["pat2"]
    stats = {}
    size = dict(window=K["win"], units=K["nu"], rins=1, all=1, both=K["win"])
    footing = root.node.footing._replace(width=K["lw"] * relax.typical)
    while relax.passes + search.nodes < end and not search.near_enough and not search.late:
        best, value = search.best, search.value
        tol = max(K["node"] * search.allowed, K["ltol"] * (value - relax.bound))
        pinned = search.pinned(best.schedules.stage)
        on = best.schedules.stage == 3
        differ = np.abs(root_on - on) * search.size[:, None]
        kind = rng.choice(K["kinds"].split())
        free = np.zeros((n, T), bool)

        def some(k):
            p = np.sqrt(differ.sum(1))
            p = p + p.mean() * 0.2 + 1e-9
            return rng.choice(n, min(n, k), replace=False, p=p / p.sum())

        if kind in ("window", "both"):
            w = int(size[kind] * rng.uniform(0.7, 1.3)) + 1
            p = differ.sum(0) + differ.sum(0).mean() * 0.5 + 1e-9
            c = rng.choice(T, p=p / p.sum())
            free[:, max(0, c - w // 2) : c + (w + 1) // 2] = True
            if kind == "both":
                free[some(K["nb"])] = True
        elif kind == "units":
            free[some(int(size[kind]))] = True
        elif kind == "all":
            free[:] = True
        else:
            free = differ > 1e-6
            free[rng.random(n) < 0.2] = True
        permits = np.where(free, search.permits, pinned)
        p0, n0 = relax.passes + search.nodes, search.nodes
        if rng.random() < K["pdive"]:
            at = search.visit(permits, footing, tol, value - tol)
            if at.node.footing.bound < value - tol:
                dive(search, at, tol, value - tol, rng)
            done = search.nodes - n0 < K["dn"]
        else:
            done = branch(search, permits, footing, tol, K["nodes"], rng) > -np.inf
        size[kind] *= K["adapt"] if done else 1 / K["adapt"]
        s = stats.setdefault(str(kind), [0, 0, 0, 0.0])
        s[0] += 1
        s[1] += done
        s[2] += relax.passes + search.nodes - p0
        s[3] += round((value - search.value) / relax.bound * 1e4, 1)
        if K["log"]:
            print(kind, done, relax.passes, search.value / relax.bound - 1)
    return stats, {k: round(v) for k, v in size.items()}
