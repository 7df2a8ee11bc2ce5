// From a forecast file, or the demo's made-up demand, to a plan.

import { call } from "../api.js";
import { demoForecast, isDemo } from "../demo.js";
import { h } from "../dom.js";
import { usd } from "../format.js";
import { may, session } from "../session.js";
import { MINUTE } from "../time.js";
import { dropZone, readingOptions } from "./files.js";
import { field, form, input, numberInput, submit } from "./forms.js";
import { done, needsRole, notesTable } from "./notices.js";

/** The steps that cover so many hours from the next period. If the file misses that period, the service says so. */
function trimmed(forecast, hours) {
  const step = forecast.step_minutes * MINUTE;
  const past = Math.floor((Date.parse(session.fleet.next_period_start) - Date.parse(forecast.start)) / step);
  const first = past > 0 && past < forecast.demand_mw.length ? past : 0;
  const cut = (values) => values && values.slice(first, first + Math.ceil((hours * 60 * MINUTE) / step));
  return {
    start: forecast.start && new Date(Date.parse(forecast.start) + first * step).toISOString(),
    step_minutes: forecast.step_minutes,
    demand_mw: cut(forecast.demand_mw),
    reserve_mw: cut(forecast.reserve_mw),
    available: forecast.available.map(({ id, min_mw: least, max_mw: most }) => ({ id, min_mw: cut(least), max_mw: cut(most) })),
    reserves: forecast.reserves?.map(({ id, mw }) => ({ id, mw: cut(mw) })),
    bus_demand: session.fleet.bus_count ? forecast.bus_demand?.map(({ id, demand_mw: mw }) => ({ id, demand_mw: cut(mw) })) : undefined,
  };
}

export function planner(reload) {
  if (!may("operator")) return needsRole("operator", "make a plan");
  const outcome = h("div", { role: "status" });
  let bytes;

  async function make({ hours, seconds, undated, ...query }) {
    if (!bytes && !isDemo()) throw new Error("Choose a forecast file first.");
    const read = bytes ? await call("POST", "forecasts", { query, body: await bytes }) : { forecast: { ...(await demoForecast()), available: [] } };
    const forecast = trimmed({ ...read.forecast, ...(undated && { start: null }) }, Number(hours));
    const plan = await call("POST", "plan", { body: { fleet: session.fleet.fleet, forecast, time_limit_seconds: Number(seconds) } });
    reload();
    return [done(`The plan is made, at a cost of ${usd(plan.cost.total_usd)}. It changes no unit's state.`), read.notes && notesTable(read.notes)];
  }

  const fields = h(
    "div.fields",
    field("Hours ahead", numberInput("hours", { value: 36, min: 1, max: 168, required: true })),
    field("Time limit, seconds", numberInput("seconds", { value: 30, min: 1, max: 600, required: true })),
    field("Begin at the next period, whatever the file's dates", input("undated", { type: "checkbox" })),
    submit("Make a plan"),
  );
  const settings = form(outcome, "Planning. This can take up to the time limit.", make, fields, readingOptions("post", "/forecasts"));
  const hint = isDemo() ? "With no file, the demo fleet is planned for made-up demand" : "CSV, Excel or JSON, with a time and a demand in each row";
  const drop = dropZone("Drop a forecast file here, or choose one", hint, (file) => {
    bytes = file.arrayBuffer();
    settings.requestSubmit();
  });
  return [drop, settings, outcome];
}
