// A state has a word and a shape as well as a colour.

import { h } from "../dom.js";
import { words } from "../format.js";
import { link } from "../session.js";

export const STATES = ["on", "preparing", "ramping_up", "ramping_down", "off"];
export const RULES = {
  must_run: "Must run",
  min_up: "Minimum up time",
  min_down: "Minimum down time",
  max_starts: "Starts per day",
  ramp_down: "Ramp-down rate",
  stop_limit: "Stop limit",
  trajectory: "Start or stop under way",
  outage: "Outage",
  must_off: "Must be off",
  fixed_output: "Fixed output",
};

export const stateLabel = (state) => h("span.state", h(`i.mark.${state}`), words(state));
export const statusLabel = (status) => h(`span.status.${status}`, status === "ok" ? "OK" : "Degraded");
export const unitLink = (id) => h("a.unit-link", { href: link("unit", { id }), title: id }, id);
