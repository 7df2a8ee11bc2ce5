"""Seeded small networks with what real ones hold, and the small ones whose answers are known."""

import numpy as np

from tests.plans import line_override


def line(name, **fields):
    """ "1-2" runs from bus 1 to bus 2. A letter after the name tells parallel lines apart."""
    first, second = name.rstrip("ab").split("-")
    return {"id": name, "from_bus": first, "to_bus": second, "reactance_pu": 0.1} | fields


def triangle(changes):
    return [line(name, **changes.get(name, {})) for name in ("1-2", "2-3", "1-3")]


def small_fleet(lines, units, demand, model="runtime", **network):
    """G1, at bus 1, costs $10/MWh, and the others $50. `demand` gives the buses' load shares."""
    branches = [*lines, *network.get("links", ())]
    buses = sorted({branch[end] for branch in branches for end in ("from_bus", "to_bus")} | {*demand, *units})
    unit = {"p_min_mw": 0, "p_max_mw": 300, "initial": {"state": "on", "power_mw": 0}}
    return {
        "settings": {"model": model, "period_minutes": 60, "cover_largest_unit": False},
        "network": {"buses": [{"id": b, "load_share": demand.get(b, 0)} for b in buses], "lines": lines}
        | network,
        "units": [
            unit | {"id": f"G{b}", "bus": b, "cost": {"a": 0, "b": 10 if b == "1" else 50, "c": 0}}
            for b in units
        ],
    }


def random_network(rng, count, mw):
    """So many buses in one or two islands, with limits that bind when the demand is about `mw`."""
    ids = [f"b{b}" for b in range(count)]
    cut = int(rng.integers(2, count)) if rng.random() < 0.35 else count
    lines = [each for island in (ids[:cut], ids[cut:]) for each in _lines(rng, island, mw)]
    lines = [each | {"id": f"l{k}"} for k, each in enumerate(lines)]
    names, shares = [each["id"] for each in lines], rng.choice([0, 1, 1], count) * rng.uniform(0.2, 1, count)
    shares[rng.integers(count)] = 1

    def some_lines(most):
        return rng.choice(names, min(rng.integers(1, most + 1), len(names)), replace=False).tolist()

    ends = [(ids[0], ids[-1])] * (cut < count and rng.random() < 0.8)
    ends += [rng.choice(ids, 2, replace=False).tolist()] * (rng.random() < 0.3)
    links = [
        {"id": f"dc{j}", "from_bus": a, "to_bus": b, "loss_share": float(rng.choice([0, 0.03, 0.2]))}
        | _limits(rng, mw, "reverse_limit_mw", 0, 1)
        for j, (a, b) in enumerate(ends)
    ]
    terms = [{"id": name, "factor": float(rng.choice([1, -1, 0.5]))} for name in some_lines(3)]
    interface = {"id": "l0", "lines": terms} | _limits(rng, mw, "reverse_limit_mw", 0.3, 1.5)
    listed = [{"id": f"c{c}", "lines": some_lines(3)} for c in range(4)]
    return {
        "buses": [
            {"id": bus, "load_share": share, "zone": "NS"[b % 2]}
            for b, (bus, share) in enumerate(zip(ids, shares.tolist(), strict=True))
        ],
        "lines": lines,
        "links": links,
        "interfaces": [interface] * (rng.random() < 0.4),
        "contingencies": [[], "all", listed, listed][rng.integers(4)],
    }


def _lines(rng, island, mw):
    """A tree, and then lines that close loops or run in parallel."""
    ends = [(bus, island[rng.integers(k)]) for k, bus in enumerate(island) if k]
    loops = rng.integers(1, len(island) + 1) if len(island) > 1 else 0
    for a, b in [*ends, *(rng.choice(island, 2, replace=False).tolist() for _ in range(loops))]:
        reactance = rng.uniform(-0.02, -0.005) if rng.random() < 0.1 else rng.uniform(0.05, 0.3)
        rare = {"tap_ratio": rng.uniform(0.8, 1.2), "shift_degrees": rng.uniform(-5, 5)}
        fields = {key: value for key, value in rare.items() if rng.random() < 0.2}
        fields |= {"in_service": False} if rng.random() < 0.04 else {}
        limits = _limits(rng, mw, "emergency_limit_mw", 1, 1.5)
        yield {"from_bus": a, "to_bus": b, "reactance_pu": reactance} | fields | limits


def _limits(rng, mw, second, least, most):
    limit = mw * rng.uniform(0.1, 0.8)
    limits = {"limit_mw": limit, second: limit * rng.uniform(least, most)}
    return {key: value for key, value in limits.items() if rng.random() < 0.7}


def with_network(rng, document, forecast, count):
    """The case on a random network. Some forecasts have their own demand by bus, which may be below 0."""
    demand = np.array(forecast["demand_mw"])
    network = random_network(rng, count, float(demand.mean()))
    ids = [bus["id"] for bus in network["buses"]]
    document = document | {
        "settings": document["settings"]
        | {"overload_usd_per_mwh": float(rng.choice([15, 5000, 5000, 30000]))},
        "network": network,
        "units": [unit | {"bus": str(rng.choice(ids))} for unit in document["units"]],
    }
    if rng.random() < 0.6:  # without these, few cases could be met
        document["units"] += [_backup(bus, 2 * float(demand.max())) for bus in (ids[0], ids[-1])]
    if "reserves" in document:
        zones = [{"zone": "N"} if rng.random() < 0.3 else {} for _ in document["reserves"]]
        document["reserves"] = [p | zone for p, zone in zip(document["reserves"], zones, strict=True)]
    if rng.random() < 0.4:
        weight = rng.uniform(-0.15, 1, (count - 1, len(demand)))
        weight[0] += 0.15 * count
        rows = (weight / weight.sum(axis=0) * demand).tolist()
        by_bus = [{"id": bus, "demand_mw": row} for bus, row in zip(ids[1:], rows, strict=True)]
        forecast = forecast | {"bus_demand": by_bus}
    return document, forecast


def _backup(bus, mw):
    points = [{"mw": 0, "usd_per_hour": 0}, {"mw": mw, "usd_per_hour": 200 * mw}]
    unit = {"id": f"backup-{bus}", "bus": bus, "p_min_mw": 0, "p_max_mw": mw, "cost": {"points": points}}
    return unit | {"must_run": True, "initial": {"state": "on", "power_mw": 0}}


def random_line_overrides(rng, document, forecast, count):
    """Outages and derates of different lines and links, in minutes."""
    network, demand = document["network"], forecast["demand_mw"]
    minutes = float(np.broadcast_to(forecast["step_minutes"], len(demand)).sum())
    names = rng.permutation([branch["id"] for branch in (*network["lines"], *network["links"])])
    overrides = []
    for name in names[:count].tolist():
        start = float(rng.choice([0, rng.uniform(0, 0.7)])) * minutes
        window = start, start + rng.uniform(0.05, 0.6) * minutes
        derate = ("derate", *window, demand[0] * rng.uniform(0, 0.4))
        overrides.append(line_override(name, *(derate if rng.random() < 0.5 else ("outage", *window))))
    return overrides
