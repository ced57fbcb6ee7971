// The day's round-lot prices as a line around the reference, with volume below.

import { h, panel, put, svg } from "./dom.js";
import { clockFace, price, seconds, tickAt, tone } from "./format.js";
import { t } from "./words.js";

const MARGIN = { left: 12, right: 70, top: 14, bottom: 24 };
const TIME_STEPS_S = [10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600];

export const scale = (from, to, start, end) => (value) =>
  start + ((value - from) / (to - from)) * (end - start);

function multiples(step, from, to) {
  const found = [];
  for (let value = Math.ceil(from / step) * step; value <= to; value += step) found.push(value);
  return found;
}

/** 1, 2 or 5 times a power of ten. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((times) => times * power).find((step) => step >= least);
}

function draw(chart, quote, width, height) {
  const points = chart.map(([time, dong, volume]) => [seconds(time.slice(11)), dong, volume]);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const hasVolume = points.some(([, , volume]) => volume);
  const volumeHeight = hasVolume ? (bottom - MARGIN.top) * 0.18 : 0;
  const prices = [quote.reference, ...points.map(([, dong]) => dong)];
  const tick = tickAt(quote.reference, quote);
  const pad = Math.max((Math.max(...prices) - Math.min(...prices)) * 0.1, tick * 1.2);
  const [low, high] = [Math.min(...prices) - pad, Math.max(...prices) + pad];
  const [start, last] = [Math.floor(points[0][0]), points.at(-1)[1]];
  const end = Math.max(points.at(-1)[0], start + 60);
  const x = scale(start, end, MARGIN.left, right - 8);
  const y = scale(low, high, bottom - volumeHeight - 6, MARGIN.top);

  const rule = (dong, kind) =>
    svg("line", { class: kind, x1: MARGIN.left, x2: right, y1: y(dong), y2: y(dong) });
  const label = (dong, shade) =>
    svg("text", { x: right + 8, y: y(dong) + 4, "data-tone": shade }, price(dong, quote));
  const isClear = (dong, ...others) => others.every((other) => Math.abs(y(dong) - y(other)) > 13);
  const priceStep = roundStep(Math.max((high - low) / (height / 60), tick));
  const grid = multiples(priceStep, low, high).map((dong) => [
    rule(dong, "rule"),
    isClear(dong, quote.reference, last) && label(dong),
  ]);

  const step = TIME_STEPS_S.find((each) => x(start + each) - x(start) >= 76) ?? 43200;
  const times = multiples(step, start, end).map((second) => {
    const anchor = x(second) < 36 ? "start" : "middle";
    const face = clockFace(second).slice(0, step < 60 ? 8 : 5);
    return svg("text", { x: x(second), y: height - 7, "text-anchor": anchor }, face);
  });

  const largest = Math.max(...points.map(([, , volume]) => volume));
  const bars = points.map(
    ([second, , volume]) =>
      `M${x(second)} ${bottom}v${-Math.max((volume / largest) * volumeHeight, 1)}`,
  );
  // A price holds until the next trade, so the line steps and never slopes.
  const steps = points.map(([second, dong]) => `H${x(second)}V${y(dong)}`).join("");
  const line = `M${x(points[0][0])} ${y(points[0][1])}${steps}`;
  const area = `${line}V${y(quote.reference)}H${x(points[0][0])}Z`;
  const halves = [
    ["up", 0, y(quote.reference)],
    ["down", y(quote.reference), height - y(quote.reference)],
  ].map(([shade, top, tall]) =>
    svg(
      "svg",
      { y: top, width, height: tall, viewBox: `0 ${top} ${width} ${tall}`, "data-tone": shade },
      svg("path", { class: "area", d: area }),
      svg("path", { class: "line", d: line }),
    ),
  );
  const figures = [quote.open, last, quote.high, quote.low];
  const about = t("chart_about", ...figures.map((each) => price(each, quote)));
  return svg(
    "svg",
    { width, height, role: "img", "aria-label": about },
    grid,
    times,
    hasVolume && svg("path", { class: "bars", d: bars.join("") }),
    halves,
    rule(quote.reference, "base"),
    isClear(quote.reference, last) && label(quote.reference, "reference"),
    label(last, tone(last, quote)),
    svg("circle", { cx: x(points.at(-1)[0]), cy: y(last), r: 3.5, "data-tone": tone(last, quote) }),
  );
}

export function intradayChart(unit) {
  const area = h("div.plot");
  let [chart, quote] = [[], null];
  function redraw() {
    const { clientWidth: width, clientHeight: height } = area;
    const canDraw = chart.length && width && height;
    put(area, canDraw ? draw(chart, quote, width, height) : h("p.empty", null, t("no_trades")));
  }
  const resized = new ResizeObserver(redraw);
  resized.observe(area);
  return {
    node: panel("chart", [t("chart"), unit], area),
    show(nextChart, nextQuote) {
      const isSame = nextChart === chart && nextQuote.reference === quote?.reference;
      [chart, quote] = [nextChart, nextQuote];
      if (!isSame) redraw();
    },
    close: () => resized.disconnect(),
  };
}
