// Plotly's traces and layout. Plotly reads tags in its texts, so no name of a unit or a fuel is given to it.

import { parts } from "../time.js";
import { ticks } from "./axis.js";

export const RIGHT_PIXELS = 20;

/** The value of a colour of the theme, as it now stands. */
function colour(node, name) {
  node.style.color = `var(--${name})`;
  return getComputedStyle(node).color;
}

/** A level line over each step, and a break where there is no value. */
function stairs(edges, values, rest) {
  const x = values.flatMap((_, k) => [edges[k], edges[k + 1]]);
  return { x, y: values.flatMap((value) => [value, value]), mode: "lines", hoverinfo: "skip", ...rest };
}

function stack(edges, curves, fuels, outline) {
  let tops = curves.demand_mw.map(() => 0);
  const layers = fuels.map(({ name, colour: fillcolor }) => {
    tops = tops.map((below, k) => below + curves.output_by_fuel_mw[name][k]);
    return stairs(edges, tops, { fill: "tozeroy", fillcolor, line: { width: 0.75, color: outline } });
  });
  return layers.reverse();
}

function degradedBands(edges, degraded, color) {
  const firsts = degraded.flatMap((bad, k) => (bad && !degraded[k - 1] ? [k] : []));
  const band = (k) => ({ x0: edges[k], x1: edges.at(degraded.indexOf(false, k)), y0: 0, y1: 1, yref: "paper" });
  return {
    shapes: firsts.map((k) => ({ type: "rect", ...band(k), fillcolor: color, opacity: 0.22, line: { width: 1, color } })),
    annotations: firsts.map((k) => ({ x: (band(k).x0 + band(k).x1) / 2, y: 1, yref: "paper", yanchor: "bottom", text: "▼", showarrow: false, borderpad: 0, font: { color } })),
  };
}

export function figure(node, { curves, edges, fuels, left, zoomable, present }) {
  const [text, quiet, grid, paper, accent, bad] = ["text", "quiet", "line", "card", "price", "bad"].map((name) => colour(node, name));
  const range = [edges[0], edges.at(-1)];
  const marks = ticks(...range, node.clientWidth - left);
  const axis = { gridcolor: grid, zeroline: false, ticklabelstandoff: 6 };
  const yaxis = (title, domain) => ({ ...axis, domain, fixedrange: true, tickformat: ",~f", title: { text: title, standoff: 10, font: { size: 12 } } });
  const zoneNames = [...new Set(range.map((time) => parts(time).timeZoneName))].join(", then ");
  const spread = [curves.price_min_usd_per_mwh, curves.price_max_usd_per_mwh].filter(Boolean);
  const data = [
    ...stack(edges, curves, fuels, paper),
    stairs(edges, curves.demand_mw, { line: { color: text, width: 1.75 } }),
    ...spread.map((values) => stairs(edges, values, { yaxis: "y2", opacity: 0.35, line: { color: accent, width: 1 } })),
    stairs(edges, curves.price_usd_per_mwh, { yaxis: "y2", line: { color: accent, width: 1.5 } }),
  ];
  const layout = {
    width: node.clientWidth,
    height: node.clientHeight,
    margin: { l: left, r: RIGHT_PIXELS, t: 16, b: 44, autoexpand: false },
    font: { family: getComputedStyle(node).fontFamily, size: 12, color: quiet },
    paper_bgcolor: paper,
    plot_bgcolor: paper,
    showlegend: false,
    hovermode: false,
    dragmode: zoomable && "zoom",
    xaxis: {
      ...axis,
      type: "linear",
      range,
      anchor: "y2",
      fixedrange: !zoomable,
      tickvals: marks.map(([time]) => time),
      ticktext: marks.map(([, label]) => label),
      title: { text: `Time, ${zoneNames}`, standoff: 8, font: { size: 12 } },
    },
    yaxis: { ...yaxis("Output, MW", [0.32, 1]), rangemode: "tozero" },
    yaxis2: { ...yaxis("Price, $/MWh", [0, 0.25]), nticks: 4 },
    ...degradedBands(edges, curves.degraded, bad),
  };
  if (range[0] < present && present < range[1]) {
    layout.shapes.push({ type: "line", x0: present, x1: present, y0: 0, y1: 1, yref: "paper", line: { color: text, width: 1, dash: "dot" } });
    layout.annotations.push({ x: present, y: 1, yref: "paper", yanchor: "bottom", text: "Next period", showarrow: false, borderpad: 0 });
  }
  return { data, layout, config: { displayModeBar: false, showTips: false, doubleClick: false, showAxisDragHandles: false } };
}
