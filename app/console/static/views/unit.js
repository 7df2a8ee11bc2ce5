// One unit: why it is on or off.

import { get } from "../api.js";
import { card, facts, fill, h } from "../dom.js";
import { duration, mw, number, usd } from "../format.js";
import { overrideForm, overrideList } from "../parts/overrides.js";
import { RULES, stateLabel } from "../parts/states.js";
import { fleetPath, link } from "../session.js";
import { when, zone } from "../time.js";

const rate = (value) => `${number(value)} MW/min`;
const LIMITS = [
  ["Minimum", "p_min_mw", mw],
  ["Maximum", "p_max_mw", mw],
  ["Ramp up", "ramp_up_mw_per_min", rate],
  ["Ramp down", "ramp_down_mw_per_min", rate],
  ["Start limit", "start_limit_mw", mw],
  ["Stop limit", "stop_limit_mw", mw],
  ["Minimum up time", "min_up_minutes", duration],
  ["Minimum down time", "min_down_minutes", duration],
  ["Starts per day", "max_starts_per_day", number],
  ["Stop cost", "stop_cost_usd", usd],
];

function limits(spec) {
  const start = (entry) => [`Start after ${duration(entry.after_off_minutes)} off`, `${usd(entry.cost_usd)}, ${duration(entry.prepare_minutes)} to prepare`];
  return facts([...LIMITS.map(([name, key, format]) => key in spec && [name, format(spec[key])]), ...(spec.starts ?? []).map(start)]);
}

function explanation(why) {
  const { unit } = why;
  const question = unit.state === "unknown" ? "Why has it no state?" : `Why is it ${unit.state.replace("_", " ")}?`;
  return card(
    [question, why.period_start && h("span.quiet", `Period of ${when(why.period_start, true)}`)],
    h("p.sentence", why.sentence),
    why.notes.map((note) => h("p.quiet", note)),
    why.period_start &&
      facts([
        ["Output", mw(unit.power_mw)],
        ["In this state", duration(unit.minutes_in_state)],
        ["Held by", RULES[unit.held_by] ?? unit.held_by ?? "No rule"],
        why.until && ["Until", when(why.until)],
        why.gain_usd_per_hour !== null && ["Gain from running", `${usd(why.gain_usd_per_hour)} an hour`],
      ]),
  );
}

export function unit({ params, reload }) {
  const id = params.get("id") ?? "";
  const [title, answer, description] = [h("div.heading"), h("div"), h("div")];
  const list = overrideList(reload, id);

  async function load() {
    const [why, drawList] = await Promise.all([get(fleetPath("/why"), { unit: id, timezone: zone }), list.load()]);
    return () => {
      fill(title, h("a", { href: link("units") }, "Units"), h("span.quiet", "/"), h("h2", id), stateLabel(why.unit.state), h("span.quiet", why.unit.fuel));
      fill(answer, explanation(why));
      fill(description, limits(why.limits));
      drawList();
    };
  }
  const cards = h("div.rows", answer, card("Overrides", list.node, overrideForm(reload, id)), card("Limits and costs", description));
  return { title: id, node: h("div", title, cards), load };
}
