"""Seeded fleets with what real ones hold: zero minimums, single points, twins, missing limits."""

import numpy as np

MODELS = ("basic", "runtime", "step", "ramp", "smooth")


def random_fleet(rng, model, count, initial=True, renewables=True):
    period = int(rng.choice([5, 15, 60]))
    scale = float(rng.choice([1, 1, 1, 0.001]))
    units = []
    for i in range(count):
        twin = units and rng.random() < 0.1
        units.append({**(units[-1] if twin else _unit(rng, period, scale, initial)), "id": f"u{i}"})
    if renewables and rng.random() < 0.4:
        units.insert(int(rng.integers(count)), {"id": "wind", "kind": "renewable", "p_max_mw": 100})
    settings = {
        "model": model,
        "period_minutes": period,
        "cover_largest_unit": bool(rng.random() < 0.6),
        "start_pricing": str(rng.choice(["anticipated", "published"])),
        "switch_payback_minutes": int(rng.choice([60, 240])),
    }
    return {"settings": settings, "units": units}


def _unit(rng, period, scale, initial):
    high = round(float(rng.uniform(20, 300)), 1)
    low = round(high * float(rng.choice([0, 1, *rng.uniform(0.1, 0.7, 6)])), 1)
    optional = {
        "ramp_up_mw_per_min": float(rng.uniform(0.15, 1)) * high / period,
        "ramp_down_mw_per_min": float(rng.uniform(0.15, 1)) * high / period,
        "min_up_minutes": int(rng.integers(4 * period)),
        "min_down_minutes": int(rng.integers(4 * period)),
        "max_starts_per_day": int(rng.integers(1, 5)),
        "start_limit_mw": float(rng.uniform(low, high)),
        "stop_limit_mw": float(rng.uniform(low, high)),
        "stop_cost_usd": float(rng.uniform(0, 300)) * scale,
        "starts": [
            {
                "after_off_minutes": 3 * k * period,
                "cost_usd": float(rng.uniform(k, k + 1)) * 900 * scale,
                "prepare_minutes": int(rng.integers(k * period, (k + 1) * period)),
            }
            for k in range(rng.integers(1, 4))
        ],
    }
    unit = {"p_min_mw": low, "p_max_mw": high, "cost": _cost(rng, low, high, scale)}
    unit |= {key: value for key, value in optional.items() if rng.random() < 0.7}
    unit["must_run"] = bool(rng.random() < 0.05)
    if initial:
        on, minutes = rng.random() < 0.55, int(rng.choice([period, 7, 5000, 5000, 5000]))
        power = float(rng.choice([low, rng.uniform(low, high)])) if on else 0
        unit["initial"] = {"state": "on" if on else "off", "power_mw": power, "minutes_in_state": minutes}
    return unit


def _cost(rng, low, high, scale):
    b, c = (
        float(rng.choice([20, -5, *rng.uniform(5, 90, 8)])) * scale,
        float(rng.choice([0, 200, 900])) * scale,
    )
    if rng.random() < 0.5:
        return {"a": float(rng.choice([0, 1e-11, 1e-8, *rng.uniform(0, 0.1, 4)])) * scale, "b": b, "c": c}
    mw = np.unique(np.linspace(low, high, rng.integers(2, 6)))
    slopes = b + np.cumsum(rng.choice([0, 5, 20], len(mw) - 1)) * scale
    usd = c + b * low + np.concatenate([[0], np.cumsum(slopes * np.diff(mw))])
    return {"points": [{"mw": float(x), "usd_per_hour": float(y)} for x, y in zip(mw, usd, strict=True)]}


def random_call(rng, document, share=None):
    """Keyword arguments for `Run.commit`."""
    capacity = sum(unit["p_max_mw"] for unit in document["units"] if "cost" in unit)
    mw = capacity * (float(rng.uniform(0.05, 0.7)) if share is None else share)
    call = {"mw": mw, "sigma": float(rng.choice([0, 0.01 * capacity]))}
    if any(unit["id"] == "wind" for unit in document["units"]):
        most = float(rng.uniform(0, 100))
        call["available"] = {"wind": (float(rng.choice([0, most / 2])), most)}
    if rng.random() < 0.6:
        call |= {"high": mw * float(rng.uniform(1, 1.4)), "low": mw * float(rng.uniform(0.5, 1))}
    return call


def random_products(rng, document):
    """One to four reserve products, with every field in some. Each counts only toward later ones."""
    period, ids = document["settings"]["period_minutes"], [unit["id"] for unit in document["units"]]
    capacity = sum(unit["p_max_mw"] for unit in document["units"] if "cost" in unit)
    times = np.sort(period * rng.choice([0.2, 0.5, 1, 1, 2, 4, np.inf], rng.integers(1, 5))).tolist()
    products = []
    for k, minutes in enumerate(times):
        up, timed = bool(rng.random() < 0.75), minutes < np.inf
        product = {
            "id": f"r{k}",
            "direction": "up" if up else "down",
            "mw": capacity * float(rng.choice([0, *rng.uniform(0, 0.06, 4)])),
            "cover_largest_unit": up and bool(rng.random() < 0.25),
            "offline": up and timed and bool(rng.random() < 0.4),
        }
        if timed:
            product["response_minutes"] = minutes
        if rng.random() < 0.3:
            product["units"] = [unit for unit in ids if rng.random() < 0.7]
        if rng.random() < 0.3:
            product["shortfall_usd_per_mwh"] = float(rng.choice([30, 300, 2000]))
        for earlier in products:
            fits = earlier["direction"] == product["direction"] and earlier["offline"] <= product["offline"]
            if fits and rng.random() < 0.4:
                earlier.setdefault("counts_toward", []).append(product["id"])
        products.append(product)
    return products
