// Each market's day: its phases on one time scale, where the clock stands, and its totals.

import { button, h, put, whenChanged, write } from "./dom.js";
import { amount, clockFace, price, seconds } from "./format.js";
import { known } from "./link.js";
import { marketName, named, t } from "./words.js";

export const phaseLabel = (phase) =>
  h(`span.phase.${phaseKind(phase)}`, null, named("phase", phase));

function phaseKind(phase) {
  if (phase === "continuous" || phase === "halted") return phase;
  if (["closed", "break", "pending", "expired"].includes(phase)) return "shut";
  return phase.endsWith("auction") ? "auction" : "other";
}

/** Neighbours with one label, like HNX's two post-close phases, share a block wide enough for it. */
function blocks(timetable) {
  const found = [];
  for (const [i, { phase, start }] of timetable.slice(0, -1).entries()) {
    const [label, end] = [named("short", phase), timetable[i + 1].start];
    if (found.at(-1)?.label !== label) found.push({ label, phase, start, titles: [] });
    found.at(-1).end = end;
    found.at(-1).titles.push(`${named("phase", phase)} ${start}–${end}`);
  }
  return found;
}

/** A phone shows only each market's phase until this is pressed. */
export function unfoldButton() {
  const toggle = () => (node.ariaExpanded = node.ariaExpanded !== "true");
  const node = button(t("clock_short"), toggle, { class: "unfold narrow", "aria-expanded": "false" });
  return node;
}

export function timeline() {
  const node = h("section.timeline", { "aria-label": t("timeline") });
  let opens, closes, totals;

  const share = (second) => Math.min(Math.max((second - opens) / (closes - opens), 0), 1) * 100;

  function stretch({ label, phase, start, end, titles }) {
    const title = titles.join("\n");
    const part = h(`span.${phaseKind(phase)}`, { title }, h("span", null, label));
    part.style.left = `${share(seconds(start))}%`;
    part.style.right = `${100 - share(seconds(end))}%`;
    return part;
  }

  function scale() {
    const hours = [];
    for (let hour = Math.ceil(opens / 3600); hour * 3600 <= closes; hour++) {
      hours.push(h("span", null, clockFace(hour * 3600).slice(0, 5)));
      hours.at(-1).style.left = `${share(hour * 3600)}%`;
    }
    const heads = h("div.totals", null, ["breadth", "volume", "value"].map(head));
    return h("div.market.scale", { "aria-hidden": "true" }, heads, h("div.track", null, hours));
  }

  const head = (key) => h(`span.${key}`, null, t(key));

  const draw = whenChanged((markets) => {
    const starts = markets.flatMap(([, market]) => market.timetable.map((s) => seconds(s.start)));
    [opens, closes] = [Math.min(...starts), Math.max(...starts)];
    totals = new Map();
    const rows = markets.map(([name, { phase, rulebook, timetable, trades_today }]) => {
      const cells = ["up", "reference", "down", "volume", "value"].map((kind) => h(`span.${kind}`));
      totals.set(name, cells);
      const parts = blocks(timetable).map(stretch);
      return h(
        "div.market",
        { "data-market": name },
        h("b", { title: rulebook }, marketName(name)),
        phaseLabel(phase),
        h("div.totals", null, cells),
        h("div.track", null, trades_today ? [parts, h("i.needle")] : h("em", null, t("holiday"))),
      );
    });
    put(node, scale(), rows);
  });

  function update() {
    const { markets, time } = known.status;
    draw(Object.entries(markets));
    node.style.setProperty("--now", `${share(seconds(time.slice(11)))}%`);
    for (const [name, cells] of totals) {
      const { up, flat, down, volume, value } = known.totals[name];
      const texts = [`▲ ${up}`, `■ ${flat}`, `▼ ${down}`, amount(volume, 1e9), billions(value)];
      cells.forEach((cell, i) => write(cell, texts[i]));
    }
  }

  return { node, update };
}

// A price is in thousands, so millions written as one are billions.
export const billions = (dong) => t("billions", price(Math.round(dong / 1e7) * 10));
