// What must not be missed stays on top of every view, and in the tab's title.

import { serverNow } from "./api.js";
import { playFailure } from "./demo.js";
import { fill, h } from "./dom.js";
import { mw } from "./format.js";
import { link, session } from "./session.js";
import { MINUTE, when } from "./time.js";

const LATE_PERIODS = 1.5;
const SHORTFALLS = {
  unserved_mw: (amount) => `${amount} of demand is not served`,
  surplus_mw: (amount) => `output is ${amount} above demand`,
  peak_mw: (amount, steered) => `${steered ? "the reserve within an hour" : "the peak rule"} is short by ${amount}`,
  trough_mw: (amount) => `the trough rule is exceeded by ${amount}`,
  reserve_mw: (amount) => `the reserve products are short by ${amount}`,
  overload_mw: (amount) => `the network is overloaded by ${amount}`,
};

export const shortfalls = ({ shortfall, steered }) =>
  Object.entries(SHORTFALLS)
    .filter(([name]) => shortfall[name] > 0)
    .map(([name, say]) => say(mw(shortfall[name]), steered))
    .join("; ");

export const callsHaveStopped = ({ made_at: madeAt }) =>
  serverNow() - Date.parse(madeAt) > LATE_PERIODS * session.fleet.settings.period_minutes * MINUTE;

function* alarms({ me, failure, latest, fleet }) {
  if (!me) return;
  if (failure) yield ["Not connected", `${failure.message} What you see may be old. Check the service; this page keeps trying.`];
  if (playFailure) yield ["Play stopped", `${playFailure.message} Press Play a day to go on.`];
  if (!latest) return;
  if (latest.status === "degraded") {
    const look = h("a", { href: link("overrides") }, "overrides");
    yield ["Degraded", [`In the period of ${when(latest.period_start)}, ${shortfalls(latest)}. Check the demand and the `, look, "."]];
  }
  if (!failure && callsHaveStopped(latest)) {
    const next = fleet.fleet === "demo" ? "Play a day, or call POST /commit." : "Check the system that calls POST /commit.";
    yield ["Calls have stopped", `The last came at ${when(latest.made_at, true)}, so what you see is old. ${next}`];
  }
}

/** Returns their names. */
export function drawAlarms() {
  const raised = [...alarms(session)];
  fill(document.getElementById("alarms"), raised.map(([name, text]) => h("p.alarm", h("strong", name), " ", h("span", text))));
  return raised.map(([name]) => `⚠ ${name}`).join(" ");
}
