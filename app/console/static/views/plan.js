// The look-ahead, on the axes of the history.

import { get } from "../api.js";
import { card, fill, h, tile } from "../dom.js";
import { count, mw, number, percent, usd } from "../format.js";
import { edgesOf } from "../parts/axis.js";
import { chart } from "../parts/chart.js";
import { networkFiles, planConstraints } from "../parts/constraints.js";
import { searchBox } from "../parts/forms.js";
import { empty, warningList } from "../parts/notices.js";
import { planner } from "../parts/planner.js";
import { statusLabel, unitLink } from "../parts/states.js";
import { NUMERIC, table } from "../parts/table.js";
import { axisPixels, timeline } from "../parts/timeline.js";
import { fleetPath, session } from "../session.js";
import { span, when } from "../time.js";

function summary(plan) {
  const edges = edgesOf(plan);
  const over = Date.parse(session.fleet.next_period_start) >= edges.at(-1);
  const source = plan.source === "steering" ? "Made to steer the commits" : "Made on request";
  const shortfall = Object.entries({ unserved_mw: "demand not served", surplus_mw: "surplus", reserve_mw: "reserve short", overload_mw: "network overloaded" })
    .filter(([name]) => plan.worst_shortfall[name] > 0)
    .map(([name, text]) => `${text}, up to ${mw(plan.worst_shortfall[name])}`);
  return [
    h("div.heading", h("h2", span(edges[0], edges.at(-1), true)), statusLabel(plan.status), h("span.quiet", `${source}, at ${when(plan.made_at)}`)),
    plan.revision !== session.fleet.revision && h("p.notice", "The fleet has been revised since this plan. Make a new one below."),
    over && h("p.notice", "The fleet has passed the end of this plan. Make a new one below."),
    plan.status === "degraded" && h("p.notice.bad", `This plan falls short: ${shortfall.join("; ")}. Check the forecast and the overrides.`),
    h(
      "dl.tiles",
      tile("Peak demand", number(Math.max(...plan.demand_mw)), "MW", `Lowest ${mw(Math.min(...plan.demand_mw))}`),
      tile("Cost", usd(plan.cost.total_usd), "", `${usd(plan.cost.start_usd + plan.cost.stop_usd)} of it to start and stop`),
      tile("Starts to come", number(plan.start_count), "", `Over ${count(plan.step_minutes.length, "step")}`),
      tile("Gap", percent(plan.objective.gap), "", "To the proven bound"),
    ),
  ];
}

function starts(plan) {
  if (!plan.start_count) return h("p.quiet", "No start is to come among these units.");
  const columns = [
    ["Unit", (start) => unitLink(start.id)],
    ["Fuel", (start) => start.fuel],
    ["Maximum", (start) => mw(start.p_max_mw), NUMERIC],
    ["Start in the step from", (start) => when(start.start_at)],
    ["On at", (start) => (start.on_at ? when(start.on_at) : "After the plan's end")],
  ];
  const more = plan.start_count > plan.starts.length && h("p.quiet", `The first ${number(plan.starts.length)} of ${number(plan.start_count)}. Search for others.`);
  return [table("Starts to come", columns, plan.starts), more];
}

export function plan({ reload }) {
  const [top, coming, lanes, limits, saving, warnings] = Array.from({ length: 6 }, () => h("div"));
  const network = card(["Binding constraints", networkFiles(() => ["/plan", "plan"], saving)], saving, limits);
  const plot = chart({ restAt: "first" });
  let search = "";
  let drawn;
  const finder = searchBox("Search by id or fuel", "", (text) => {
    search = text;
    reload();
  });
  const cards = h("div.rows.wide-gutter", card("Output and price", plot.node), card(["Unit states", finder], lanes), network, card("Starts to come", coming), warnings);

  async function load() {
    const { plan: latest } = await get(fleetPath("/plan/overview"), { search });
    const grid = latest && "overload_mw" in latest.worst_shortfall && (await get(fleetPath("/plan/constraints")));
    return async () => {
      cards.hidden = !latest;
      fill(top, latest ? summary(latest) : empty("There is no plan yet", "Make one from a forecast below, or send a forecast with each POST /commit."));
      if (!latest) return;
      network.hidden = !grid;
      if (drawn !== JSON.stringify(grid)) fill(limits, grid && planConstraints(grid.constraints, edgesOf(latest)));
      drawn = JSON.stringify(grid);
      fill(coming, starts(latest));
      fill(lanes, timeline(latest, axisPixels(lanes)));
      fill(warnings, latest.warnings.length > 0 && card("Warnings", warningList(latest.warnings)));
      await plot.draw(latest, Date.parse(session.fleet.next_period_start));
    };
  }
  return { title: "Plan", node: h("div.rows", top, cards, card("Make a plan", planner(reload))), load, close: plot.close };
}
