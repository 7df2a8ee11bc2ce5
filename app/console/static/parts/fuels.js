// Familiar fuels keep their colour and their place in the stack, with base load at the bottom.

const KNOWN = [
  [/nuclear/i, "#8d7bc0"],
  [/lignite/i, "#94765e"],
  [/coal/i, "#66758a"],
  [/hydro|water/i, "#4f8fd0"],
  [/gas|^ng$/i, "#6fb1c4"],
  [/oil|diesel/i, "#c9825c"],
  [/wind/i, "#7dba8a"],
  [/solar|^pv$/i, "#e3c15f"],
  [/renewable/i, "#a6c76c"],
];
const SPARE = ["#9aa7b8", "#c98fb0", "#57a39a", "#d9a066", "#7f8fd6", "#b5b06a", "#b86f74", "#8cc7b5", "#a68bb0", "#5d8a66", "#d6b9a0", "#4d7f9e"];

/** `[{name, colour}]`, from the bottom up. */
export function stackOrder(names) {
  const place = (name) => (KNOWN.findIndex(([pattern]) => pattern.test(name)) + KNOWN.length + 1) % (KNOWN.length + 1);
  const taken = new Set();
  return names
    .toSorted((a, b) => place(a) - place(b))
    .map((name) => {
      const colour = [KNOWN[place(name)]?.[1], ...SPARE].find((free) => free && !taken.has(free));
      taken.add(colour);
      return { name, colour };
    });
}
