"""A network's rows in a MILP for HiGHS, by docs/network.md, the slow and obvious way.

Every contingency has angles of its own, and a balance at every bus.
"""

from math import inf, radians

import numpy as np

MOST_MW = 1e4  # for a link with no limit


def islands_of(buses, lines):
    """Each bus's island, named after one of its buses."""
    island = {bus: bus for bus in buses}
    for line in lines:
        old, new = island[line["from_bus"]], island[line["to_bus"]]
        island = {bus: new if name == old else name for bus, name in island.items()}
    return island


def cases_of(network, lines):
    """The lines that are left, with no contingency and after each one that counts."""
    buses, listed = [bus["id"] for bus in network["buses"]], network.get("contingencies", [])
    if listed == "all":
        listed = [{"id": line["id"], "lines": [line["id"]]} for line in lines]
    cases, count = {None: lines}, len(set(islands_of(buses, lines).values()))
    for contingency in listed:
        left = [line for line in lines if line["id"] not in contingency["lines"]]
        if len(left) < len(lines) and len(set(islands_of(buses, left).values())) == count:
            cases[contingency["id"]] = left
    return cases


def demand_by_bus(network, forecast, t):
    if "bus_demand" in forecast:
        named = {entry["id"]: entry["demand_mw"][t] for entry in forecast["bus_demand"]}
        return {bus["id"]: named.get(bus["id"], 0) for bus in network["buses"]}
    scale = forecast["demand_mw"][t] / sum(bus.get("load_share", 0) for bus in network["buses"])
    return {bus["id"]: bus.get("load_share", 0) * scale for bus in network["buses"]}


def susceptance_of(line):
    return 100 / (line["reactance_pu"] * line.get("tap_ratio", 1))


def add_step(milp, document, forecast, t, outputs, shortfalls, overrides=()):
    """`outputs` has each unit's terms, by id. Overloads are allowed unless their penalty is infinite."""
    network, minutes = (
        document["network"],
        np.broadcast_to(forecast["step_minutes"], len(forecast["demand_mw"])),
    )
    hours, begin, end = minutes[t] / 60, minutes[:t].sum(), minutes[: t + 1].sum()
    held = [o for o in overrides if (o["start"] or 0) < end - 1e-6 and (o["end"] or inf) > begin + 1e-6]
    out = {o["line"] for o in held if o["kind"] == "outage"}
    caps = {o["line"]: o["mw"] for o in held if o["kind"] == "derate"}
    lines = [line for line in network["lines"] if line.get("in_service", True) and line["id"] not in out]
    demand = demand_by_bus(network, forecast, t)

    supply = {bus: [(milp.column(1e4 * hours, 0, max(mw, 0) * shortfalls), 1)] for bus, mw in demand.items()}
    for unit in document["units"]:
        supply[unit["bus"]] += outputs[unit["id"]]
    island = islands_of(demand, lines)
    for name in sorted(set(island.values())):
        weight = {bus: max(mw, 0) for bus, mw in demand.items() if island[bus] == name}
        weight = weight if any(weight.values()) else dict.fromkeys(weight, 1)
        surplus = milp.column(5e3 * hours, 0, inf if shortfalls else 0)
        for bus, own in weight.items():
            supply[bus].append((surplus, -own / sum(weight.values())))
    for link in network.get("links", ()):
        if link["id"] not in out:
            _add_link(milp, link, caps.get(link["id"], MOST_MW), supply)

    penalty = document["settings"].get("overload_usd_per_mwh", 5e3) * hours
    overload = (penalty,) if penalty < inf else (0, 0, 0)
    excess = {line["id"]: milp.column(*overload) for line in lines}
    for name, left in cases_of(network, lines).items():
        flows = _add_flows(milp, left, demand, supply, set(island.values()))
        for line in left:
            limit = line.get("limit_mw", inf)
            limit = min(
                limit if name is None else line.get("emergency_limit_mw", limit), caps.get(line["id"], inf)
            )
            _add_limits(milp, [(flows[line["id"]], 1)], excess[line["id"]], limit, limit)
        for interface in network.get("interfaces", ()) if name is None else ():
            terms = [(flows[x["id"]], x.get("factor", 1)) for x in interface["lines"] if x["id"] in flows]
            limit = interface.get("limit_mw", inf)
            _add_limits(milp, terms, milp.column(*overload), limit, interface.get("reverse_limit_mw", limit))


def _add_link(milp, link, cap, supply):
    """It sends one way at a time."""
    forward, back = milp.column(0, 0, 1, True), milp.column(0, 0, 1, True)
    milp.row([(forward, 1), (back, 1)], 1, 1)
    limit, ends = link.get("limit_mw", inf), (link["from_bus"], link["to_bus"])
    for way, mw, (a, b) in ((forward, limit, ends), (back, link.get("reverse_limit_mw", limit), ends[::-1])):
        sent = milp.column()
        milp.row([(sent, 1), (way, -min(mw, cap))], high=0)
        supply[a].append((sent, -1))
        supply[b].append((sent, 1 - link.get("loss_share", 0)))


def _add_flows(milp, lines, demand, supply, references):
    angle = {
        bus: milp.column(0, *((0, 0) if bus in references else (-1e4, 1e4))) for bus in demand
    }  # in 0.01 rad
    balance, flows = {bus: list(terms) for bus, terms in supply.items()}, {}
    for line in lines:
        a, b, susceptance = line["from_bus"], line["to_bus"], susceptance_of(line)
        flows[line["id"]] = flow = milp.column(0, -MOST_MW * 10, MOST_MW * 10)
        shifted = susceptance * radians(line.get("shift_degrees", 0))
        milp.row(
            [(angle[a], susceptance / 100), (angle[b], -susceptance / 100), (flow, -1)], shifted, shifted
        )
        balance[a].append((flow, -1))
        balance[b].append((flow, 1))
    for bus, terms in balance.items():
        milp.row(terms, demand[bus], demand[bus])
    return flows


def _add_limits(milp, terms, excess, forward, reverse):
    milp.row([*terms, (excess, -1)], high=forward)
    milp.row([*terms, (excess, 1)], low=-reverse)
