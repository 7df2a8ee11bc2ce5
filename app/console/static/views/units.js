// Every unit. The service searches, sorts and pages, so the page holds a hundred rows whatever the fleet.

import { get } from "../api.js";
import { button, card, fill, h } from "../dom.js";
import { duration, NONE, number, words } from "../format.js";
import { searchBox, select } from "../parts/forms.js";
import { RULES, STATES, stateLabel, unitLink } from "../parts/states.js";
import { bodyRows, PAGE, pager } from "../parts/table.js";
import { fleetPath, session } from "../session.js";
import { when } from "../time.js";

const megawatts = (title, name) => [title, (unit) => number(unit[name]), { sort: name, numeric: true }];
const COLUMNS = [
  ["Unit", (unit) => unitLink(unit.id), { sort: "id" }],
  ["Fuel", (unit) => unit.fuel, { sort: "fuel" }],
  ["State", (unit) => stateLabel(unit.state), { sort: "state" }],
  megawatts("Output, MW", "power_mw"),
  megawatts("Min, MW", "p_min_mw"),
  megawatts("Max, MW", "p_max_mw"),
  ["In state", (unit) => (unit.state === "unknown" ? NONE : duration(unit.minutes_in_state)), { sort: "minutes_in_state", numeric: true }],
  ["Held by", (unit) => RULES[unit.held_by] ?? unit.held_by ?? h("span.quiet", session.latest ? "Free" : NONE), { sort: "held_by" }],
  ["On or off at", (unit) => unit.arrives_at && when(unit.arrives_at), { sort: "arrives_at" }],
];
const FILTERS = [["", "Any state"], ["moving", "Starting or stopping"], ...STATES.map((state) => [state, words(state)])];
let kept = {};

export function units({ params, reload }) {
  // Coming back from a unit's page finds the table as it was left.
  if (kept.address !== location.hash) {
    const query = { search: "", state: params.get("state") ?? "", sort: params.get("sort"), order: "asc", offset: 0 };
    kept = { address: location.hash, query };
  }
  const { query } = kept;
  const [head, body, foot] = [h("tr"), h("tbody"), h("div")];

  function change(changes) {
    Object.assign(query, { offset: 0 }, changes);
    reload();
  }
  function header([title, , { sort, numeric }]) {
    const order = query.sort === sort && (query.order === "asc" ? "ascending" : "descending");
    const resort = () => change({ sort, order: query.sort === sort && query.order === "asc" ? "desc" : "asc" });
    return h("th", { scope: "col", class: numeric && "numeric", "aria-sort": order }, button(title, resort));
  }
  async function load() {
    const { offset } = query;
    const page = await get(fleetPath("/units"), { ...query, limit: PAGE });
    return () => {
      if (offset && !page.units.length) return change({});
      fill(head, COLUMNS.map(header));
      fill(body, bodyRows(COLUMNS, page.units));
      const none = h("p.quiet", { role: "status" }, "No unit matches. Change the search or the state.");
      fill(foot, page.total ? pager(offset, page.total, (to) => change({ offset: to })) : none);
    };
  }

  const tools = h(
    "div.tools",
    searchBox("Search by id or fuel", query.search, (search) => change({ search })),
    select(FILTERS, query.state, { "aria-label": "State", onchange: ({ target }) => change({ state: target.value }) }),
  );
  const rows = h("div.scroll", h("table.units", { "aria-label": "Units" }, h("thead", head), body));
  return { title: "Units", node: card(["Units", tools], foot, rows), load };
}
