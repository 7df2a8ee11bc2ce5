// What the fleet did.

import { download, get } from "../api.js";
import { button, card, fill, h } from "../dom.js";
import { count, duration, usd } from "../format.js";
import { edgesOf } from "../parts/axis.js";
import { chart } from "../parts/chart.js";
import { attempt, searchBox } from "../parts/forms.js";
import { empty, noPeriod } from "../parts/notices.js";
import { axisPixels, timeline } from "../parts/timeline.js";
import { fleetPath, session } from "../session.js";
import { MINUTE, span } from "../time.js";

const HOUR = 60 * MINUTE;
const SPANS = [[6, "6 hours"], [24, "Day"], [168, "Week"], [744, "Month"]];
const iso = (ms) => new Date(ms).toISOString();

function totals(curves) {
  const edges = edgesOf(curves);
  const sums = [count(curves.periods, "period"), `${curves.degraded_periods} degraded`, count(curves.starts, "start"), usd(curves.cost_usd)];
  return [h("h2", span(edges[0], edges.at(-1), true)), h("span.quiet", sums.join(" · "))];
}

export function history({ params, reload }) {
  const view = { hours: Number(params.get("hours")) || 24, end: params.get("end") };
  const [tools, title, lanes, nothing, outcome, grain] = [h("div.tools"), h("div.heading"), h("div"), h("div"), h("div"), h("span.quiet")];
  let search = "";
  const latestEnd = () => Date.parse(session.fleet.next_period_start);
  const end = () => (view.end ? Date.parse(view.end) : latestEnd());

  function show(hours, until) {
    Object.assign(view, { hours, end: until < latestEnd() ? iso(until) : null });
    reload();
  }
  const zoom = (from, to) => show(Math.max((to - from) / HOUR, 0.25), Math.round(to));
  const save = () =>
    attempt(outcome, "Preparing the file.", () =>
      download(fleetPath("/commits.csv"), `${session.fleet.fleet}-commits.csv`, { start: iso(end() - view.hours * HOUR), end: iso(end()) }),
    );
  const controls = () => [
    h("div.segments", SPANS.map(([hours, label]) => button(label, () => show(hours, end()), { "aria-pressed": String(hours === view.hours) }))),
    h(
      "div.segments",
      button("Earlier", () => show(view.hours, end() - view.hours * HOUR)),
      button("Later", () => show(view.hours, end() + view.hours * HOUR), { "aria-disabled": String(!view.end) }),
      button("Latest", () => show(view.hours, Infinity), { "aria-pressed": String(!view.end) }),
    ),
    button("Download CSV", save),
  ];

  const plot = chart({ onZoom: zoom });
  const finder = searchBox("Search by id or fuel", "", (text) => {
    search = text;
    reload();
  });
  const cards = h("div.rows.wide-gutter", card(["Output and price", grain], plot.node), card(["Unit states", finder], lanes));

  async function load() {
    if (!session.latest) {
      return () => {
        cards.hidden = true;
        fill(nothing, noPeriod());
      };
    }
    // Both must end at the same time, even if a period arrives between them.
    const window = { hours: view.hours, end: iso(end()) };
    const [curves, states] = await Promise.all([get(fleetPath("/history"), window), get(fleetPath("/history/states"), { ...window, search })]);
    return async () => {
      cards.hidden = !curves.periods;
      fill(tools, controls());
      fill(title, totals(curves));
      fill(nothing, cards.hidden && empty("No period is stored in this window", "Choose Latest, or a longer window."));
      if (cards.hidden) return;
      fill(grain, `Means over ${duration(curves.step_minutes[0])}. Drag to zoom.`);
      fill(lanes, timeline(states, axisPixels(lanes)));
      await plot.draw(curves);
    };
  }
  return { title: "History", node: h("div", h("div.bar", title, tools), outcome, nothing, cards), load, close: plot.close };
}
