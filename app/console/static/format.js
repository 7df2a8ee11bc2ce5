// Quantities as text.

const formats = [0, 1, 2].map(
  (digits) => new Intl.NumberFormat("en-US", { maximumFractionDigits: digits, signDisplay: "negative" }),
);
const dollars = [0, 2].map(
  (digits) =>
    new Intl.NumberFormat("en-US", {
      style: "currency",
      currency: "USD",
      minimumFractionDigits: digits,
      maximumFractionDigits: digits,
      signDisplay: "negative",
    }),
);
export const NONE = "–";

/** Decimals only where they matter: a shortfall of 0.04 MW must not read as 0. */
export function number(value) {
  if (value == null) return NONE;
  const size = Math.abs(value);
  return size && size < 0.01 ? value.toPrecision(1) : formats[size < 1 ? 2 : size < 100 ? 1 : 0].format(value);
}

export const count = (value, noun) => `${formats[0].format(value)} ${noun}${value === 1 ? "" : "s"}`;
export const mw = (value) => (value == null ? NONE : `${number(Math.abs(value) < 1e-6 ? 0 : value)} MW`);
export const usd = (value) => (value == null ? NONE : dollars[0].format(value));
export const price = (value) => (value == null ? NONE : dollars[1].format(value));
export const percent = (share) => (share < 1e-5 ? "< 0.001%" : `${Number((100 * share).toPrecision(2))}%`);
export const words = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

export function signed(value, format) {
  const text = format(Math.abs(value));
  return text === format(0) ? "no change" : `${value > 0 ? "+" : "−"}${text}`;
}

export function duration(minutes) {
  if (minutes >= 1e9) return "a long time";
  const whole = Math.round(minutes);
  const [days, hours, rest] = [Math.floor(whole / 1440), Math.floor(whole / 60) % 24, whole % 60];
  const parts = [days && `${days} d`, hours && `${hours} h`, !days && rest && `${rest} min`];
  return parts.filter(Boolean).join(" ") || "0 min";
}
