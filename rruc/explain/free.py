"""Why a unit that no rule held is where it is: what it gains or loses at the period's prices."""

from rruc.explain.case import CENT, Case, Reason, mw, usd
from rruc.explain.congestion import cause
from solver.arrays import MW_TOLERANCE
from solver.fleet import best_output, running_cost
from solver.results import NO_ACTION, START
from solver.state import OFF, ON, RAMPING_DOWN


def free_reason(case: Case, gain: float) -> Reason:
    """`gain` is in $/h, of being in rather than out."""
    sentence, limit = _worth(case, gain), cause(case)
    return Reason(f"{sentence} T{limit[1:]}." if limit else sentence)


def _worth(case: Case, gain: float) -> str:
    inside = case.stage not in (OFF, RAMPING_DOWN)
    was_in = inside == (case.action == NO_ACTION)
    choice, other = ("staying on", "stopping") if was_in else ("starting", "staying off")
    prices = f"at this period's prices ({_prices(case)})"
    if case.summary["steered"]:
        prices = f"at the near-term plan's prices (in this period {_prices(case)})"
    counted = _counted(case)
    if abs(gain) < CENT:
        return f"{case.subject} on the margin: {prices}, {choice} and {other} are worth the same{counted}."
    verb = ("gains" if gain > 0 else "loses") if inside else ("would gain" if gain > 0 else "would lose")
    worth = f"{prices}, {choice} {verb} {usd(abs(gain))} an hour against {other}{counted}"
    if inside == (gain > 0):
        return f"{case.subject} because, {worth}."
    fit = "with" if inside else "without"
    return (
        f"{case.subject} although, {worth}: units come whole, and the best answer found"
        f" for the demand and the rules is one {fit} it."
    )


def _prices(case: Case) -> str:
    rules = case.summary["rule_prices"]
    parts = [f"{usd(case.price)}/MWh for energy{' at its bus' if case.buses else ''}"]
    peak = "reserve within an hour" if case.summary["steered"] else "the peak rule"
    others = [(peak, rules["peak_usd_per_mwh"]), ("the trough rule", rules["trough_usd_per_mwh"])]
    others += [(f"{product} reserve", price) for product, price in _product_prices(case).items()]
    parts += [f"{usd(price)}/MWh for {what}" for what, price in others if price >= CENT]
    return ", ".join(parts)


def _product_prices(case: Case) -> dict[str, float]:
    return {product["id"]: product["price_usd_per_mwh"] for product in case.summary.get("reserves", ())}


def _counted(case: Case) -> str:
    if case.summary["steered"]:
        return ", counting what follows from it over that plan"
    return "" if case.fleet.settings.model == "basic" else ", counting the charge for switching"


def energy_margin(case: Case) -> tuple[float, str]:
    """In $/h and in words, with no price but that of energy."""
    units, price = case.fleet.units, case.price
    output = case.power_mw if case.stage == ON else best_output(units, case.i, price)
    margin = price * output - running_cost(units, case.i, output)
    verb = "earns" if case.stage == ON else "would earn"
    side = "more" if margin >= 0 else "less"
    worth = f"{usd(abs(margin))} an hour {side} than it costs to run"
    return margin, f"At {mw(output)} and {usd(price)}/MWh it {verb} {worth}."


def arrival_note(case: Case) -> list[str]:
    if case.action == NO_ACTION or case.arrival is None:
        return []
    return [f"It will be {'on' if case.action == START else 'off'} at {case.at(case.arrival)}."]


def award_note(case: Case) -> list[str]:
    prices = _product_prices(case)
    awards = [
        f"{mw(held)} of {name} reserve at {usd(prices[name])}/MWh" for name, held in case.award_mw.items()
    ]
    return [f"It holds {' and '.join(awards)}."] if awards else []


def _held_back_mw(case: Case) -> float:
    products = case.fleet.products
    if products is None:
        return 0.0
    return sum(case.award_mw.get(name, 0.0) for name, up in zip(products.ids, products.up, strict=True) if up)


def renewable_reason(case: Case, least_mw: float, most_mw: float) -> Reason:
    if most_mw <= 0.0:
        return Reason(f"{case.subject} because the period's call made none of it available.")
    if case.power_mw >= most_mw - MW_TOLERANCE:
        return Reason(f"{case.subject}, all that is available, because it costs nothing to run.")
    for override in case.overrides:
        if (
            override.kind == "derate"
            and case.has_begun(override)
            and case.power_mw >= override.mw - MW_TOLERANCE
        ):
            why = f"because override {override.id} derates it {case.until(case.end_of(override))}"
            return Reason(
                f"{case.subject} of {mw(most_mw)} available, {why}.", case.end_of(override), override.id
            )
    taken = ", the least that must be taken," if 0.0 < case.power_mw <= least_mw + MW_TOLERANCE else ""
    subject = f"{case.subject}{taken} of {mw(most_mw)} available"
    if (held_mw := _held_back_mw(case)) > MW_TOLERANCE:
        return Reason(f"{subject}, and holds {mw(held_mw)} of the rest as reserve.")
    if limit := cause(case, down_only=True):
        return Reason(f"{subject}, because {limit}.")
    # Room can also go to units that are kept up for the coming periods, or to give down reserve.
    needs = ["the demand"]
    if case.summary["steered"]:
        needs.append("the coming periods")
    if case.fleet.products:
        needs.append("the reserves")
    leave = "leave" if len(needs) > 1 else "leaves"
    return Reason(f"{subject}, because {' and '.join(needs)} {leave} no room for more.")
