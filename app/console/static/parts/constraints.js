// The limits of the network that bind or are exceeded.

import { download } from "../api.js";
import { button, h } from "../dom.js";
import { count, mw, NONE, price } from "../format.js";
import { fleetPath, session } from "../session.js";
import { when } from "../time.js";
import { attempt } from "./forms.js";
import { NUMERIC, table } from "./table.js";

const TOLERANCE_MW = 1e-6;
const TITLE = "Binding constraints";
const COLUMNS = [
  ["Line", (row) => (row.kind === "interface" ? `${row.line} (interface)` : row.line)],
  ["After contingency", (row) => row.contingency ?? NONE],
  ["Flow", (row) => mw(row.flow_mw), NUMERIC],
  ["Limit", (row) => mw(row.limit_mw), NUMERIC],
  ["Overload", (row) => (overload(row) ? h("strong.overload", mw(overload(row))) : NONE), NUMERIC],
  ["Price per MWh", (row) => price(row.price_usd_per_mwh), NUMERIC],
];

function overload({ flow_mw: flow, limit_mw: limit }) {
  const excess = Math.abs(flow) - limit;
  return excess > TOLERANCE_MW ? excess : 0;
}

const worstFirst = (a, b) => overload(b) - overload(a) || b.price_usd_per_mwh - a.price_usd_per_mwh;
const listed = (columns, rows) => (rows.length ? table(TITLE, columns, rows.sort(worstFirst)) : h("p.quiet", "No limit of the network binds."));

export const periodConstraints = (constraints) => listed(COLUMNS, [...constraints]);

/** Each in its worst step. `edges` has the times at which the steps begin. */
export function planConstraints(constraints, edges) {
  const rows = constraints.map((limit) => {
    const at = (flow, t) => ({ ...limit, t, flow_mw: flow, limit_mw: limit.limit_mw[t], price_usd_per_mwh: limit.price_usd_per_mwh[t] });
    const steps = limit.flow_mw.map(at).filter((step) => step.flow_mw !== null);
    return { ...steps.sort(worstFirst)[0], steps: steps.length };
  });
  return listed([...COLUMNS, ["Worst at", (row) => when(edges[row.t])], ["Binds in", (row) => count(row.steps, "step"), NUMERIC]], rows);
}

/** `source()` gives the path of a period or of the plan, and a word for the file's name. */
export function networkFiles(source, outcome) {
  const save = (file) => {
    const [path, word] = source();
    return attempt(outcome, "Preparing the file.", () => download(fleetPath(`${path}/${file}`), `${session.fleet.fleet}-${word}-${file}`));
  };
  return h("div.tools", button("Flows as CSV", () => save("flows.csv")), button("Bus prices as CSV", () => save("buses.csv")));
}
