// A row for each unit, on the chart's time axis.

import { h } from "../dom.js";
import { count, number, words } from "../format.js";
import { span } from "../time.js";
import { edgesOf, ticks } from "./axis.js";
import { STATES, stateLabel, unitLink } from "./states.js";

const SPOKEN_RUNS = 12;

export function timeline(data, pixels) {
  if (!data.units.length) return h("p.quiet", "No unit matches. Search for another id or fuel.");
  const edges = edgesOf(data);
  const share = (time) => (100 * (time - edges[0])) / (edges.at(-1) - edges[0]);
  const marks = ticks(edges[0], edges.at(-1), pixels);

  function row({ id, runs }) {
    const times = runs.map(({ state, first_step: first, steps }) => [state, edges[first], edges[first + steps]]);
    const say = ([state, from, to]) => `${words(state)}, ${span(from, to)}`;
    const bar = ([state, from, to]) =>
      h(`i.mark.${state}`, {
        style: { left: `${share(from)}%`, width: `${share(to) - share(from)}%` },
        onpointerenter: ({ target }) => (target.title = say([state, from, to])),
      });
    const label = times.slice(-SPOKEN_RUNS).map(say).join("; ") || "No period";
    return h("div.lane", unitLink(id), h("div.track", { role: "img", "aria-label": label }, times.map(bar)));
  }

  const some = data.units.length < data.total;
  return [
    h(
      "div.legend",
      STATES.map(stateLabel),
      h("span.moment", some ? `The ${number(data.units.length)} that switch most, of ${count(data.total, "unit")}. Search for others.` : count(data.total, "unit")),
    ),
    h(
      "div.timeline",
      h("div.scale", { "aria-hidden": "true" }, marks.map(([time, label]) => h("span", { style: { left: `${share(time)}%` } }, label))),
      data.units.map(row),
    ),
  ];
}

/** The width that the chart above gives its own axis, so that both choose the same ticks. */
export const axisPixels = (node) => node.clientWidth - parseFloat(getComputedStyle(node).getPropertyValue("--gutter"));
