// Output by fuel under the demand line, and the price. The legend reads out the step under the cursor.

import { fill, h } from "../dom.js";
import { mw, price } from "../format.js";
import { events } from "../session.js";
import { span } from "../time.js";
import { edgesOf } from "./axis.js";
import { figure, RIGHT_PIXELS } from "./figure.js";
import { stackOrder } from "./fuels.js";
import { loadPlotly } from "./plotly.js";

const LABEL = "Chart of output by fuel, demand and price. The arrow keys read out each step.";
const KEYS = { ArrowLeft: -1, ArrowRight: 1, PageUp: -12, PageDown: 12, Home: -Infinity, End: Infinity };

function readout({ curves, edges, fuels }, k) {
  const entry = (mark, name, value) => h("span.entry", mark, h("span.name", name), " ", h("b", value));
  const fuel = ({ name, colour }) => entry(h("i.swatch", { style: { background: colour } }), name, mw(curves.output_by_fuel_mw[name][k]));
  const usd = curves.price_usd_per_mwh[k];
  return [
    entry(h("i.stroke"), "Demand", mw(curves.demand_mw[k])),
    fuels.toReversed().map(fuel),
    entry(h("i.stroke.price"), "Price", usd === null ? price(usd) : `${price(usd)}/MWh`),
    curves.degraded.includes(true) && entry(h("span.flag", "▼"), "Degraded", curves.degraded[k] ? "yes" : "no"),
    h("span.moment", span(edges[k], edges[k + 1])),
  ];
}

/** `restAt` is the step that is read out while nothing is pointed at: "first" or "last". */
export function chart({ onZoom, restAt = "last" } = {}) {
  const [legend, plot, cursor] = [h("div.legend"), h("div.plot"), h("div.cursor", { hidden: true })];
  const frame = h("div.frame", { tabindex: 0, role: "group", "aria-label": LABEL }, plot, cursor);
  let shown, step, plotly;
  const gutter = () => parseFloat(getComputedStyle(plot).getPropertyValue("--gutter"));
  const width = () => plot.clientWidth - shown.left - RIGHT_PIXELS;
  const resting = () => (restAt === "first" ? 0 : Math.max(0, shown.curves.demand_mw.findLastIndex((value) => value !== null)));

  function point(k) {
    if (!shown) return;
    const { edges } = shown;
    step = k === undefined ? k : Math.max(0, Math.min(k, edges.length - 2));
    fill(legend, readout(shown, step ?? resting()));
    cursor.hidden = step === undefined;
    const share = ((edges[step] + edges[step + 1]) / 2 - edges[0]) / (edges.at(-1) - edges[0]);
    if (!cursor.hidden) cursor.style.left = `${shown.left + share * width()}px`;
  }

  function zoomed(change) {
    if ("xaxis.range[0]" in change) onZoom(change["xaxis.range[0]"], change["xaxis.range[1]"]);
  }

  async function paint() {
    if (!shown || !plotly || !plot.clientWidth) return;
    const first = !plot.on;
    await plotly.react(plot, figure(plot, { ...shown, zoomable: Boolean(onZoom) }));
    if (first && onZoom) plot.on("plotly_relayout", zoomed);
    point(step);
  }

  frame.addEventListener("pointermove", ({ clientX }) => {
    if (!shown) return;
    const { edges, left } = shown;
    const time = edges[0] + ((clientX - plot.getBoundingClientRect().left - left) / width()) * (edges.at(-1) - edges[0]);
    point(edges.findLastIndex((edge) => edge <= time));
  });
  frame.addEventListener("pointerleave", () => point());
  frame.addEventListener("blur", () => {
    legend.removeAttribute("aria-live");
    point();
  });
  frame.addEventListener("keydown", (event) => {
    if (!shown || !Object.hasOwn(KEYS, event.key)) return;
    event.preventDefault();
    legend.setAttribute("aria-live", "polite");
    point((step ?? resting()) + KEYS[event.key]);
  });
  const resizes = new ResizeObserver(() => plot.layout?.width !== plot.clientWidth && paint());
  resizes.observe(plot);
  events.addEventListener("theme", paint);
  loadPlotly().catch(() => {}); // while the data is on its way; `draw` reports a failure

  return {
    node: h("div.chart", legend, frame),
    /** `present` marks a time, in milliseconds. */
    async draw(curves, present) {
      shown = { curves, present, edges: edgesOf(curves), fuels: stackOrder(Object.keys(curves.output_by_fuel_mw)), left: gutter() };
      point(step); // the read-out and its keys need not wait for Plotly
      plotly = await loadPlotly();
      await paint();
    },
    close() {
      shown = null;
      resizes.disconnect();
      events.removeEventListener("theme", paint);
      plotly?.purge(plot);
    },
  };
}
