// Times in the zone that the operator chose, always with its name.

export const MINUTE = 60_000;
const STORED = "rruc.zone";
const local = Intl.DateTimeFormat().resolvedOptions().timeZone;
export const zones = [...new Set([local, "UTC", ...Intl.supportedValuesOf("timeZone")])];
export let zone;
let formatter;

export function setZone(name) {
  localStorage.setItem(STORED, name);
  useZone(name);
}

function useZone(name) {
  zone = zones.includes(name) ? name : local;
  const date = { year: "numeric", month: "short", day: "numeric" };
  const clock = { hour: "2-digit", minute: "2-digit", hourCycle: "h23", timeZoneName: "short" };
  formatter = new Intl.DateTimeFormat("en-US", { timeZone: zone, ...date, ...clock });
}
useZone(localStorage.getItem(STORED));

export const parts = (time) =>
  Object.fromEntries(formatter.formatToParts(new Date(time)).map(({ type, value }) => [type, value]));

export function when(time, withYear = false) {
  const { day, month, year, hour, minute, timeZoneName } = parts(time);
  return `${day} ${month}${withYear ? ` ${year}` : ""}, ${hour}:${minute} ${timeZoneName}`;
}

export function span(from, to, withYear = false) {
  const [a, b] = [parts(from), parts(to)];
  if (to - from > 720 * MINUTE || a.timeZoneName !== b.timeZoneName) return `${when(from)} to ${when(to, withYear)}`;
  return when(from, withYear).replace(/ \S+$/, `–${b.hour}:${b.minute} ${b.timeZoneName}`);
}

/** How far the zone's clocks are ahead of UTC at that time. */
export function offset(ms) {
  const { day, month, year, hour, minute } = parts(ms);
  return Date.parse(`${day} ${month} ${year} ${hour}:${minute} UTC`) - Math.floor(ms / MINUTE) * MINUTE;
}

/** From a datetime-local field. Where the clocks change, a time can be missing or come twice. */
export function fromField(text) {
  if (!text) return null;
  const wall = Date.parse(`${text}Z`);
  const offsets = new Set([-1440, 1440].map((minutes) => offset(wall + minutes * MINUTE)));
  const times = [...offsets].map((ahead) => wall - ahead).filter((ms) => ms + offset(ms) === wall);
  if (times.length === 1) return new Date(times[0]).toISOString();
  const fault = times.length ? "comes twice" : "does not exist";
  throw new Error(`${text.replace("T", " ")} ${fault} in ${zone}. Choose the time zone UTC and enter it there.`);
}
