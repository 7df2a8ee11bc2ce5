// The time axis that the chart and the timeline share. It is plain milliseconds, so a change of clocks is no gap.

import { MINUTE, offset, parts } from "../time.js";

const TICK_MINUTES = [1, 5, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080];
const TICK_PIXELS = 64;

export function edgesOf({ start, step_minutes: steps }) {
  const edges = [Date.parse(start)];
  for (const minutes of steps) edges.push(edges.at(-1) + minutes * MINUTE);
  return edges;
}

/** `[time, label]`, on round times of the chosen zone. */
export function ticks(from, to, pixels) {
  const fits = (minutes) => ((to - from) / (minutes * MINUTE)) * TICK_PIXELS <= pixels;
  const step = (TICK_MINUTES.find(fits) ?? TICK_MINUTES.at(-1)) * MINUTE;
  const found = new Map();
  for (let wall = Math.ceil((from + offset(from)) / step) * step; wall <= to + offset(to); wall += step) {
    const time = wall - offset(wall - offset(wall));
    const { day, month, hour, minute } = parts(time);
    found.set(time, hour + minute === "0000" ? `${day} ${month}` : `${hour}:${minute}`);
  }
  return [...found];
}
