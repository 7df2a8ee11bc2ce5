// Setting and lifting overrides, for the whole fleet or on one unit's page.

import { call, get } from "../api.js";
import { button, fill, h } from "../dom.js";
import { mw, words } from "../format.js";
import { fleetPath, may, session } from "../session.js";
import { fromField, when, zone } from "../time.js";
import { attempt, field, form, input, numberInput, select, submit } from "./forms.js";
import { done, needsRole } from "./notices.js";
import { unitLink } from "./states.js";
import { table } from "./table.js";

const KINDS = { outage: "Outage", derate: "Derate", must_run: "Must run", must_off: "Must be off", fixed_output: "Fixed output" };
const LINE_KINDS = ["outage", "derate"];
const WITH_MW = ["derate", "fixed_output"];

async function standing() {
  const all = [];
  for (let path = fleetPath("/overrides"); path; ) {
    const page = await get(path);
    all.push(...page.overrides);
    // Only the query: the rest of the link may lack a proxy's prefix.
    path = page.next && fleetPath("/overrides") + new URL(page.next, location).search;
  }
  return all;
}

export function overrideList(reload, unit) {
  const [rows, outcome] = [h("div"), h("div", { role: "status" })];
  let drawn;
  const lift = ({ id }) =>
    attempt(outcome, "Lifting the override.", async () => {
      await call("DELETE", fleetPath(`/overrides/${id}`));
      reload();
      return done(`Override ${id} is lifted from the next period on.`);
    });
  const columns = [
    ["No.", (order) => order.id],
    !unit && [session.fleet.bus_count ? "Unit or line" : "Unit", (order) => (order.line ? `Line ${order.line}` : unitLink(order.unit))],
    ["Kind", (order) => KINDS[order.kind] + (order.mw === null ? "" : `, ${mw(order.mw)}`)],
    ["From", (order) => (order.start ? when(order.start, true) : "The first period")],
    ["Until", (order) => (order.end ? when(order.end, true) : "It is lifted")],
    ["Reason", (order) => order.reason],
    ["Set by", (order) => order.made_by],
    may("operator") && ["Action", (order) => button("Lift", () => lift(order), { "aria-label": `Lift override ${order.id}`, "data-key": order.id })],
  ].filter(Boolean);

  async function load() {
    const orders = (await standing()).filter((order) => !unit || order.unit === unit);
    return () => {
      if (drawn === JSON.stringify(orders)) return; // keeps the page that the operator turned to
      drawn = JSON.stringify(orders);
      fill(rows, orders.length ? table("Standing overrides", columns, orders) : h("p.quiet", "No override stands. Set one to overrule the solver."));
    };
  }
  return { node: h("div", rows, outcome), load };
}

/** `what` is "unit" or "line". */
function idField(what) {
  const choices = h("datalist", { id: `${what}-ids` });
  async function suggest({ target }) {
    const search = target.value;
    const page = await get(fleetPath(`/${what}s`), { search, limit: 20 }).catch(() => ({}));
    if (search !== target.value) return; // a later answer is on its way
    fill(choices, page[`${what}s`]?.map(({ id, from_bus: from, to_bus: to }) => h("option", { value: id, label: from && `${from} to ${to}` })));
  }
  return [field(words(what), input(what, { required: true, maxlength: 200, list: choices.id, oninput: suggest, onfocus: suggest })), choices];
}

export function overrideForm(reload, unit) {
  if (!may("operator")) return needsRole("operator", "set or lift an override");
  const outcome = h("div", { role: "status" });
  const level = numberInput("mw", { required: true, disabled: true });
  const showLevel = () => (level.disabled = !WITH_MW.includes(kind.value));
  const kind = select(Object.entries(KINDS), "outage", { name: "kind", onchange: showLevel });
  const named = h("div", idField("unit"));

  function choose({ target: { value: what } }) {
    named.replaceChildren(...idField(what));
    for (const option of kind.options) option.disabled = what === "line" && !LINE_KINDS.includes(option.value);
    if (kind.selectedOptions[0].disabled) kind.value = "outage";
    showLevel();
  }

  async function set(values) {
    const times = { start: fromField(values.start), end: fromField(values.end) };
    const body = { unit: unit ?? values.unit?.trim(), line: values.line?.trim(), kind: values.kind, ...times, mw: values.mw && Number(values.mw), reason: values.reason.trim() || null };
    const order = await call("POST", fleetPath("/overrides"), { body });
    reload();
    return done(`Override ${order.id} is set. The next period will know of it.`);
  }
  const fields = h(
    "div.fields",
    !unit && session.fleet.bus_count > 0 && field("Applies to", select([["unit", "A unit"], ["line", "A line or link"]], "unit", { onchange: choose })),
    !unit && named,
    field("Kind", kind),
    field("MW", level),
    field(`From (${zone})`, input("start", { type: "datetime-local" })),
    field(`Until (${zone})`, input("end", { type: "datetime-local" })),
    field("Reason", input("reason")),
    submit("Set override"),
  );
  const hint = h("p.quiet", "With no times, it holds from the next period until it is lifted.");
  return h("div", form(outcome, "Setting the override.", set, fields, hint), outcome);
}
