// A dry run of the next period, beside the latest one.

import { shortfalls } from "../alarms.js";
import { call, get } from "../api.js";
import { card, fill, h } from "../dom.js";
import { count, mw, NONE, number, price, signed, usd, words } from "../format.js";
import { periodConstraints } from "../parts/constraints.js";
import { field, form, input, numberInput, submit } from "../parts/forms.js";
import { warningList } from "../parts/notices.js";
import { stateLabel, statusLabel, unitLink } from "../parts/states.js";
import { NUMERIC, table } from "../parts/table.js";
import { fleetPath, session } from "../session.js";
import { when } from "../time.js";

const FIELDS = { demand_mw: "Demand, MW", demand_max_72h_mw: "72-hour maximum, MW", demand_min_72h_mw: "72-hour minimum, MW", demand_sigma_mw: "Forecast error σ, MW" };
const EXTREMES = ["demand_max_72h_mw", "demand_min_72h_mw"];
const MEASURES = [
  ["Demand", (period) => period.demand_mw, mw],
  ["Output", (period) => period.output_mw, mw],
  ["Price per MWh", (period) => period.price_usd_per_mwh, price],
  ["Cost", (period) => period.cost.total_usd, usd],
  ["Peak margin", (period) => period.margin.peak_mw, mw],
  ["Trough margin", (period) => period.margin.trough_mw, mw],
  ["Units on", (period) => period.units_by_state.on, number],
];

function comparison(before, tried) {
  const rows = MEASURES.map(([name, read, format]) => ({ name, format, old: before && read(before), value: read(tried) }));
  const columns = [
    ["Measure", (row) => row.name],
    ["Latest period", (row) => row.format(row.old), NUMERIC],
    ["Dry run", (row) => row.format(row.value), NUMERIC],
    ["Change", (row) => (row.old == null || row.value == null ? NONE : signed(row.value - row.old, row.format)), NUMERIC],
  ];
  return table("Comparison", columns, rows);
}

/** Starts and stops first, then the largest moves. */
function changes(before, tried) {
  const old = new Map(before?.units.map((unit) => [unit.id, unit]));
  const rows = tried.units
    .map((unit) => ({ ...unit, was: old.get(unit.id), move: unit.power_mw - (old.get(unit.id)?.power_mw ?? 0) }))
    .filter((unit) => unit.action || Math.abs(unit.move) >= 0.05 || unit.state !== (unit.was?.state ?? "off"))
    .sort((a, b) => Boolean(b.action) - Boolean(a.action) || Math.abs(b.move) - Math.abs(a.move));
  const columns = [
    ["Unit", (unit) => unitLink(unit.id)],
    ["Decision", (unit) => unit.action && h("strong", words(unit.action))],
    ["State", (unit) => stateLabel(unit.state)],
    ["Output", (unit) => mw(unit.power_mw), NUMERIC],
    ["Change", (unit) => signed(unit.move, mw), NUMERIC],
  ];
  return rows.length ? table("Units that would change", columns, rows) : h("p.quiet", "No unit would change. Try a demand further from the latest.");
}

function result(before, tried) {
  const summary = `${count(tried.starts, "start")} and ${count(tried.stops, "stop")}. Nothing was stored.`;
  return [
    h("div.heading", h("h2", `Dry run of ${when(tried.period_start, true)}`), statusLabel(tried.status), h("span.quiet", { role: "status" }, summary)),
    tried.status === "degraded" && h("p.notice.bad", `With this demand, ${shortfalls(tried)}.`),
    h(
      "div.rows",
      h("div.halves", card("The period", comparison(before, tried), warningList(tried.warnings)), card("Units that would change", changes(before, tried))),
      tried.constraints && card("Binding constraints", periodConstraints(tried.constraints)),
    ),
  ];
}

/** The latest call's demand by bus, scaled to another total. */
function spread(buses, megawatts) {
  const total = buses?.reduce((sum, bus) => sum + bus.demand_mw, 0);
  return total > 0 ? buses.map(({ id, demand_mw: own }) => ({ id, demand_mw: (own * megawatts) / total })) : undefined;
}

export function trial() {
  const inputs = Object.fromEntries(Object.keys(FIELDS).map((name) => [name, numberInput(name, { required: name !== "demand_sigma_mw" })]));
  const [outcome, option] = [h("div"), h("div")];
  const steer = input("steer", { type: "checkbox", checked: true, onchange: showExtremes });
  const latestCall = () => (session.latest ? get(fleetPath(`/commits/${session.latest.sequence}/request`)) : {});
  let filled = false;

  function showExtremes() {
    for (const name of EXTREMES) inputs[name].disabled = steer.checked;
  }
  async function run({ steer: steered, ...values }) {
    const { available = [], bus_demand: buses, forecast } = await latestCall();
    const demands = Object.fromEntries(Object.entries(values).map(([name, text]) => [name, Number(text)]));
    const body = { fleet: session.fleet.fleet, ...demands, available, bus_demand: spread(buses, demands.demand_mw), forecast: steered && forecast, dry_run: true };
    const tried = await call("POST", "commit", { body });
    return result(tried.sequence > 1 ? await get(fleetPath(`/commits/${tried.sequence - 1}`)) : null, tried);
  }
  async function load() {
    if (filled) return () => {};
    const request = await latestCall();
    return () => {
      filled = true;
      for (const name of Object.keys(FIELDS)) inputs[name].value = request[name] ?? "";
      if (!request.forecast) return;
      fill(option, field("Look ahead with the latest call's forecast", steer));
      showExtremes();
    };
  }

  const fields = h("div.fields", Object.entries(FIELDS).map(([name, label]) => field(label, inputs[name])), submit("Try it"));
  const byBus = session.fleet.bus_count > 0 && " The demand is spread over the buses as in that call.";
  const hint = h("p.quiet", "Solves the next period with this demand and the latest call's renewables, and stores nothing.", byBus);
  return { title: "Try a demand", node: h("div.rows", card("Try a demand", form(outcome, "Solving.", run, fields, option, hint)), outcome), load };
}
