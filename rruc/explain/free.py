"""Why a unit that no rule held is where it is: what it gains or loses at the period's prices."""

from rruc.explain.case import Case, Reason, mw, usd
from solver.arrays import MW_TOLERANCE
from solver.fleet import best_output, running_cost
from solver.results import NO_ACTION, START
from solver.state import OFF, ON, RAMPING_DOWN

_CENT = 0.005


def free_reason(case: Case, gain: float) -> Reason:
    """`gain` is in $/h, of being in rather than out."""
    inside = case.stage not in (OFF, RAMPING_DOWN)
    was_in = inside == (case.action == NO_ACTION)
    choice, other = ("staying on", "stopping") if was_in else ("starting", "staying off")
    prices = f"at this period's prices ({_prices(case)})"
    counted = _counted(case)
    if abs(gain) < _CENT:
        return Reason(
            f"{case.subject} on the margin: {prices}, {choice} and {other} are worth the same{counted}."
        )
    verb = ("gains" if gain > 0 else "loses") if inside else ("would gain" if gain > 0 else "would lose")
    worth = f"{prices}, {choice} {verb} {usd(abs(gain))} an hour against {other}{counted}"
    if inside == (gain > 0):
        return Reason(f"{case.subject} because, {worth}.")
    fit = "with" if inside else "without"
    return Reason(
        f"{case.subject} although, {worth}: units come whole, and the best answer found"
        f" for the demand and the rules is one {fit} it."
    )


def _prices(case: Case) -> str:
    rules = case.summary["rule_prices"]
    parts = [f"{usd(case.summary['price_usd_per_mwh'])}/MWh for energy"]
    for rule in ("peak", "trough"):
        if (price := rules[f"{rule}_usd_per_mwh"]) >= _CENT:
            parts.append(f"{usd(price)}/MWh for the {rule} rule")
    return ", ".join(parts)


def _counted(case: Case) -> str:
    if case.summary["steered"]:
        return ", counting the charge for departing from the plan"
    return "" if case.fleet.settings.model == "basic" else ", counting the charge for switching"


def energy_margin(case: Case) -> tuple[float, str]:
    """In $/h and in words, with no price but that of energy."""
    units, price = case.fleet.units, float(case.summary["price_usd_per_mwh"])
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
    return Reason(
        f"{case.subject}{taken} of {mw(most_mw)} available, because the demand leaves no room for more."
    )
