// The latest period.

import { callsHaveStopped } from "../alarms.js";
import { get } from "../api.js";
import { card, fill, h, tile } from "../dom.js";
import { count, duration, mw, number, percent, price, usd } from "../format.js";
import { chart } from "../parts/chart.js";
import { networkFiles, periodConstraints } from "../parts/constraints.js";
import { noPeriod, warningList } from "../parts/notices.js";
import { STATES, stateLabel, statusLabel, unitLink } from "../parts/states.js";
import { NUMERIC, table } from "../parts/table.js";
import { fleetPath, link, session } from "../session.js";
import { MINUTE, span, when } from "../time.js";

const MOVING_SHOWN = 8;

function heading(period) {
  const start = Date.parse(period.period_start);
  const how = period.steered ? "steered by a plan" : "by the 72-hour rules";
  return h(
    "div.heading",
    h("h2", span(start, start + period.period_minutes * MINUTE, true)),
    statusLabel(period.status),
    h("span.quiet", `Period ${number(period.sequence)}, ${how}${callsHaveStopped(period) ? ", and no call since" : ""}`),
  );
}

function figures(period) {
  const { cost, shortfall, objective } = period;
  const balance = shortfall.unserved_mw ? `${mw(shortfall.unserved_mw)} short` : shortfall.surplus_mw ? `${mw(shortfall.surplus_mw)} over` : "Meets the demand";
  return h(
    "dl.tiles",
    tile("Demand", number(period.demand_mw), "MW", `Over ${period.period_minutes} minutes`),
    tile("Output", number(period.output_mw), "MW", balance),
    tile("Price", price(period.price_usd_per_mwh), "/MWh", "overload_mw" in shortfall ? "The buses' mean, by demand" : "Of one more MW"),
    tile("Cost", usd(cost.total_usd), "", `${usd(cost.start_usd + cost.stop_usd)} of it to start and stop`),
    tile("Gap", percent(objective.gap), "", `Solved in ${number(period.solve_ms)} ms`),
  );
}

function margin(name, meaning, megawatts, usdPerMwh) {
  const state = megawatts === null ? "This model has no such rule" : megawatts < -1e-6 ? "Broken" : usdPerMwh >= 0.005 ? `Binding, at ${price(usdPerMwh)}/MWh` : "Met";
  return h(state === "Broken" ? "div.margin.broken" : "div.margin", h("dt", name, h("small", meaning)), h("dd", h("b", mw(megawatts)), h("small", state)));
}

function margins({ margin: room, rule_prices: prices, steered, reserves = [] }) {
  const rules = steered
    ? [margin("Reserve within an hour", "What running units could add, above the need", room.peak_mw, prices.peak_usd_per_mwh)]
    : [
        margin("Peak rule", "Capacity above the 72-hour peak and reserve", room.peak_mw, prices.peak_usd_per_mwh),
        margin("Trough rule", "Minimum outputs below the 72-hour trough", room.trough_mw, prices.trough_usd_per_mwh),
      ];
  const products = reserves.map(({ id, held_mw: held, required_mw: required, price_usd_per_mwh: usdPerMwh }) =>
    margin(id, `Reserve: ${mw(held)} held of ${mw(required)}`, held - required, usdPerMwh),
  );
  return h("dl", rules, products);
}

function arrival(unit, period) {
  if (!unit.arrives_at) return unit.action === "start" ? "On now" : "Off now";
  const minutes = (Date.parse(unit.arrives_at) - Date.parse(period.period_start)) / MINUTE;
  return [`${unit.state === "ramping_down" ? "Off" : "On"} at ${when(unit.arrives_at)}`, h("span.quiet", ` in ${duration(minutes)}`)];
}

function moving({ units, total }, period) {
  if (!total) return h("p.quiet", "No unit is starting or stopping. ", h("a", { href: link("plan") }, "The plan"), " shows the starts to come.");
  const columns = [
    ["Unit", (unit) => unitLink(unit.id)],
    ["Fuel", (unit) => unit.fuel],
    ["State", (unit) => stateLabel(unit.state)],
    ["Output", (unit) => mw(unit.power_mw), NUMERIC],
    ["Maximum", (unit) => mw(unit.p_max_mw), NUMERIC],
    ["When", (unit) => arrival(unit, period)],
  ];
  const more = total > units.length && h("p", h("a", { href: link("units", { state: "moving", sort: "arrives_at" }) }, `All ${count(total, "unit")}`));
  return [table("Starting and stopping", columns, units), more];
}

const census = ({ units_by_state: counts }) =>
  h("ul.census", STATES.map((state) => h("li", h("a", { href: link("units", { state }) }, stateLabel(state), h("b", number(counts[state]))))));

export function now() {
  const [top, rules, states, moves, limits, saving, warnings, nothing] = Array.from({ length: 8 }, () => h("div"));
  const day = chart();
  let shown;
  const network = card(["Binding constraints", networkFiles(() => [`/commits/${shown.sequence}`, shown.sequence], saving)], saving, limits);
  const body = h(
    "div.rows",
    top,
    h("div.split", card("The last 24 hours", day.node), h("div.rows", card("Margins", rules), card("Units", states))),
    network,
    card("Starting and stopping", moves),
    warnings,
  );

  async function load() {
    const period = session.latest;
    const [curves, units, grid] = period
      ? await Promise.all([
          get(fleetPath("/history")),
          get(fleetPath("/units"), { state: "moving", sort: "arrives_at", limit: MOVING_SHOWN }),
          "overload_mw" in period.shortfall && get(fleetPath(`/commits/${period.sequence}/constraints`)),
        ])
      : [];
    return async () => {
      body.hidden = !period;
      fill(nothing, !period && noPeriod());
      if (!period) return;
      fill(top, heading(period), figures(period));
      fill(rules, margins(period));
      fill(states, census(period));
      network.hidden = !grid;
      if (period !== shown) fill(limits, grid && periodConstraints(grid.constraints)); // keeps the page that the operator turned to
      shown = period;
      fill(moves, moving(units, period));
      fill(warnings, period.warnings.length > 0 && card("Warnings", warningList(period.warnings)));
      await day.draw(curves);
    };
  }
  return { title: "Now", node: h("div", nothing, body), load, close: day.close };
}
