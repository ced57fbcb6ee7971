// The indices at the head of the price board. Each opens its chart in full.

import { intradayChart, scale } from "./chart.js";
import { button, h, keyedList, put, showDialog, svg, write } from "./dom.js";
import { change, percent, price, seconds, tone } from "./format.js";
import { known } from "./link.js";
import { t } from "./words.js";

function asQuote({ reference, chart }) {
  const values = chart.map(([, value]) => value);
  const [open, high, low] = [values[0], Math.max(...values), Math.min(...values)];
  return { kind: "index", reference, open, high, low, ticks: [[0, 0.01]] };
}

/** In a box of 100 by 100, which is stretched to fit. */
function sparkline({ reference, chart }) {
  const points = chart.map(([time, value]) => [seconds(time.slice(11)), value]);
  const values = [reference - 0.01, reference + 0.01, ...points.map(([, value]) => value)];
  const start = points[0]?.[0];
  const x = scale(start, Math.max(points.at(-1)?.[0], start + 60), 0, 100);
  const y = scale(Math.min(...values), Math.max(...values), 100, 0);
  const line = points.map(([second, value]) => `L${x(second)} ${y(value)}`).join("");
  return [
    svg("path", { class: "base", d: `M0 ${y(reference)}H100` }),
    svg("path", { class: "line", d: `M0 ${y(reference)}${line}` }),
  ];
}

export function indexStrip() {
  const node = h("section.indices", { "aria-label": t("indices") });
  const showCards = keyedList(node, ({ name }) => name, card);
  let drawn, opened;

  function card({ name, illustrative }) {
    const mark = illustrative && h("span.illustrative", null, t("illustrative_short"));
    const plot = svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" });
    const parts = [h("span", null, name, mark), h("b"), h("span.moved"), plot];
    return button(parts, () => open(name), { class: "index", "data-index": name });
  }

  function open(name) {
    const chart = intradayChart(t("in_points"));
    opened = { name, chart };
    showDialog("index-chart", name, t("close"), chart.node).addEventListener("close", () => {
      chart.close();
      opened = null;
    });
    draw();
  }

  function draw() {
    const cards = showCards(drawn);
    for (const index of drawn) {
      const [, value, moved, plot] = cards.get(index.name).children;
      const quote = asQuote(index);
      for (const part of [value, moved, plot]) part.dataset.tone = tone(index.value, quote);
      write(value, price(index.value, quote));
      write(moved, `${change(index.value, quote)} (${percent(index.value, quote)})`);
      put(plot, sparkline(index));
      if (opened?.name === index.name) opened.chart.show(index.chart, quote);
    }
  }

  function update() {
    if (!known.indices || known.indices === drawn) return;
    drawn = known.indices;
    draw();
  }

  return { node, update };
}
