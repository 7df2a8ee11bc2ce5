// Plays a day of made-up demand on the demo fleet, through the same calls that any client makes.

import { call, get, serverNow } from "./api.js";
import { button } from "./dom.js";
import { may, poll, session } from "./session.js";
import { MINUTE, offset } from "./time.js";

const DAY_MINUTES = 1440;
const PLAY_MS = 30_000;
const REDRAW_MS = 600;
const HORIZON_HOURS = 36;
const HEADROOM = 0.25; // of the capacity, running above the first demand: the reserve, and the morning's rise
// The share of the fleet's capacity at each hour of the clock.
const SHAPE = [
  0.52, 0.49, 0.47, 0.46, 0.465, 0.49, 0.545, 0.61, 0.655, 0.675, 0.685, 0.69,
  0.695, 0.705, 0.72, 0.74, 0.765, 0.785, 0.79, 0.77, 0.73, 0.675, 0.615, 0.56,
];
let playing = null;
export let playFailure = null;

export const isDemo = () => session.fleet?.fleet === "demo";

function demandAt(ms, capacity) {
  const hour = ((ms + offset(ms)) / (60 * MINUTE)) % 24;
  const [before, after] = [0, 1].map((k) => SHAPE[(Math.floor(hour) + k) % 24]);
  const ripple = 0.003 * Math.sin(ms / (7 * MINUTE)) + 0.004 * Math.sin(ms / (23 * MINUTE));
  return Math.round(capacity * (before + (after - before) * (hour % 1) + ripple));
}

function forecastFrom(ms, capacity) {
  const hour = 60 * MINUTE;
  const start = Math.floor(ms / hour) * hour;
  const demand = Array.from({ length: HORIZON_HOURS }, (_, k) => demandAt(start + (k + 0.5) * hour, capacity));
  return { start: new Date(start).toISOString(), step_minutes: 60, demand_mw: demand };
}

/** A fleet with no history begins a day ago, so that the play ends in the present. */
async function outset() {
  await poll();
  const { next_period_start: next, settings } = session.fleets.find(({ fleet }) => fleet === "demo");
  const period = settings.period_minutes * MINUTE;
  const periods = Math.ceil(DAY_MINUTES / settings.period_minutes);
  const start = next ? Date.parse(next) : (Math.floor(serverNow() / period) - periods) * period;
  const { capacity_mw: capacity, units } = await get("fleets/demo/units", { limit: 10_000 });
  return { start, period, periods, capacity, unknown: units.filter((unit) => unit.state === "unknown") };
}

/** Readings of a system that is already running. From cold, it would be short for the hours that a start takes. */
function firstReadings(units, demand, capacity) {
  let [least, most] = [0, 0];
  const running = units.filter((unit) => {
    if (most >= demand + HEADROOM * capacity) return false;
    [least, most] = [least + unit.p_min_mw, most + unit.p_max_mw];
    return true;
  });
  const share = Math.min(Math.max((demand - least) / (most - least) || 0, 0), 1);
  const output = (unit) => unit.p_min_mw + share * (unit.p_max_mw - unit.p_min_mw);
  return units.map((unit) => (running.includes(unit) ? { id: unit.id, online: true, power_mw: output(unit) } : { id: unit.id, online: false }));
}

export async function demoForecast() {
  const { start, capacity } = await outset();
  return forecastFrom(start, capacity);
}

async function play(run) {
  const { start, period, periods, capacity, unknown } = await outset();
  const began = Date.now();
  let drawn = 0;
  for (let k = 0; k < periods && playing === run; k++) {
    const ms = start + k * period;
    const timing = { fleet: "demo", period_start: new Date(ms).toISOString() };
    const demand = { demand_mw: demandAt(ms + period / 2, capacity), forecast: forecastFrom(ms, capacity) };
    const telemetry = k ? [] : firstReadings(unknown, demand.demand_mw, capacity);
    await call("POST", "commit", { body: { ...timing, ...demand, telemetry } });
    run.share = (k + 1) / periods;
    if (Date.now() - drawn > REDRAW_MS) {
      await poll();
      drawn = Date.now();
    }
    await new Promise((resolve) => setTimeout(resolve, began + run.share * PLAY_MS - Date.now()));
  }
}

async function toggle() {
  const run = playing ? null : { share: 0 };
  [playing, playFailure] = [run, null];
  if (run) await play(run).catch((error) => (playFailure = error));
  if (playing === run) playing = null;
  await poll();
}

export function playButton() {
  if (!playing && !(isDemo() && may("operator"))) return null;
  // The label holds still, so that the button is not replaced under a pointer or the keyboard.
  document.documentElement.style.setProperty("--played", `${100 * (playing?.share ?? 0)}%`);
  return button(playing ? "Stop playing" : "Play a day", toggle, { class: playing ? "playing" : "primary", "data-key": "play" });
}
