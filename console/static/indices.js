// The indices at the head of the price board. Each opens its chart in full.

import { intradayChart, scale } from "./chart.js";
import { button, h, keyedList, put, showDialog, svg, write } from "./dom.js";
import { movement, price, seconds, tone } from "./format.js";
import { known } from "./link.js";
import { t } from "./words.js";

function asQuote({ reference, line }) {
  const values = line.map(([, value]) => value);
  const [open, high, low] = [values[0], Math.max(...values), Math.min(...values)];
  return { kind: "index", reference, open, high, low, ticks: [[0, 0.01]] };
}

const asChart = ({ line }) =>
  line.map(([minute, value]) => [`${known.status.time.slice(0, 11)}${minute}`, value, 0]);

/** In a box of 100 by 100, which is stretched to fit. */
function sparkline({ reference, line }) {
  const points = line.map(([minute, value]) => [seconds(minute), value]);
  const values = [reference - 0.01, reference + 0.01, ...points.map(([, value]) => value)];
  const start = points[0]?.[0];
  const x = scale(start, Math.max(points.at(-1)?.[0], start + 60), 0, 100);
  const y = scale(Math.min(...values), Math.max(...values), 100, 0);
  const path = points.map(([second, value]) => `L${x(second)} ${y(value)}`).join("");
  return [
    svg("path", { class: "base", d: `M0 ${y(reference)}H100` }),
    svg("path", { class: "line", d: `M0 ${y(reference)}${path}` }),
  ];
}

export function indexStrip() {
  const node = h("section.indices", { "aria-label": t("indices") });
  const showCards = keyedList(node, ({ name }) => name, card);
  let drawn, opened;

  function card({ name, market }) {
    // A basket of sample stocks bears a real index's name, and has not its members.
    const isSample = known.status.illustrative && !market;
    const mark = isSample && h("span.illustrative", null, t("illustrative_short"));
    const plot = svg("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" });
    const parts = [h("span", null, name, mark), h("b"), h("span.moved"), plot];
    return button(parts, () => open(name), { class: "index", "data-index": name });
  }

  function open(name) {
    const chart = intradayChart(t("in_points"));
    opened = { name, chart };
    showDialog("index-chart", name, chart.node).addEventListener("close", () => {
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
      write(moved, movement(index.value, quote));
      put(plot, sparkline(index));
      if (opened?.name === index.name) opened.chart.show(asChart(index), quote);
    }
  }

  function update() {
    if (!known.indices || known.indices === drawn) return;
    drawn = known.indices;
    draw();
  }

  return { node, update };
}
