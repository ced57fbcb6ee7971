// One instrument: its prices, book, chart and trades, and the ticket.

import { illustrative } from "./board.js";
import { intradayChart } from "./chart.js";
import { button, h, keyedList, panel, put, table, write } from "./dom.js";
import { change, dayOf, mark, percent, price, timeOfDay, tone, whole } from "./format.js";
import { depthLadder } from "./ladder.js";
import { command, known, watch } from "./link.js";
import { orderTicket } from "./ticket.js";
import { billions, phaseLabel } from "./timeline.js";
import { named, t } from "./words.js";

function facts(quote) {
  const fact = (label, text, shade) =>
    h("div", null, h("dt", null, t(label)), h("dd", { "data-tone": shade }, text || "–"));
  const priced = (name, shade) => fact(name, price(quote[name]), shade ?? tone(quote[name], quote));
  return [
    ["ceiling", "floor", "reference"].map((name) => priced(name, name)),
    ["open", "high", "low"].map((name) => priced(name)),
    fact("volume", whole(quote.volume)),
    fact("value", billions(quote.value)),
    quote.underlying
      ? [
          fact("underlying", `${quote.underlying} ${quote.ratio}:1`),
          fact("strike", price(quote.strike)),
          fact("maturity", quote.maturity && dayOf(quote.maturity)),
          quote.settlement_price && fact("settlement_price", price(quote.settlement_price)),
          quote.payout != null && fact("payout", whole(quote.payout)),
        ]
      : fact("foreign_room", whole(quote.foreign_room)),
  ];
}

/** `screen` is "wide" or "narrow". */
function haltButton(symbol, screen) {
  if (known.status.journal) return null;
  const action = () => (known.instrument.phase === "halted" ? "resume" : "halt");
  const send = () => command(`instruments/${encodeURIComponent(symbol)}/${action()}`);
  const node = button(t("halt"), send, { class: `halt ${screen}` });
  return { node, show: () => write(node, t(action())) };
}

function summary(symbol) {
  const [about, last, list] = [h("p.about"), h("p.last"), h("dl")];
  const halt = haltButton(symbol, "wide");
  const title = h("div.title", null, h("h2", null, symbol), about);
  return {
    node: h("section.panel.summary", null, title, last, list, halt?.node),
    show(quote) {
      const kind = `${quote.market} · ${named("kind", quote.kind)}`;
      put(about, h("span.name", null, quote.name), h("span", null, kind), phaseLabel(quote.phase));
      const moved = h("span", null, `${change(quote.last, quote)} (${percent(quote.last, quote)})`);
      const unit = h("small", null, t("thousand_dong"));
      put(last, h("b", null, price(quote.last) || "–", unit), quote.last ? moved : t("no_trades"));
      last.dataset.tone = tone(quote.last, quote);
      put(list, facts(quote));
      halt?.show();
    },
  };
}

function tradeRow({ time, price: dong, quantity, aggressor, board, status }) {
  const quote = known.instrument;
  const shade = { "data-tone": tone(dong, quote) };
  const isMatched = board === "round" || board === "odd";
  const how = isMatched && (aggressor ? t(aggressor) : t("auction"));
  const words = [how, board !== "round" && t(board), status !== "done" && t(status)];
  return h(
    "tr",
    null,
    h("td", null, timeOfDay(time)),
    h("td.number", shade, price(dong)),
    h("td.number", shade, `${mark(dong, quote)} ${price(Math.abs(dong - quote.reference))}`),
    h("td.number", null, whole(quantity)),
    h("td.how", null, words.filter(Boolean).join(" · ")),
  );
}

export function instrumentView(wanted) {
  const symbol = wanted || known.listing[0]?.[0] || "";
  const ticket = known.status.journal ? null : orderTicket(symbol);
  const [head, chart] = [summary(symbol), intradayChart()];
  const ladder = depthLadder(ticket?.takeLevel);
  // On a phone it comes last, where a thumb on its way to the ticket does not meet it.
  const halt = haltButton(symbol, "narrow");
  const trades = h("tbody");
  const showTrades = keyedList(
    trades,
    (trade) => `${trade.trade_id} ${trade.status} ${trade.price} ${known.instrument.reference}`,
    tradeRow,
  );
  const noTrades = h("p.empty");
  const heads = [t("time"), `>${t("price")}`, `>${t("change")}`, `>${t("volume")}`, t("taker")];
  const tradeList = h("div.scroll", { tabindex: 0 }, table(heads, trades), noTrades);
  const missing = h("p.empty", null, t("not_listed", symbol));
  const content = h(
    `div.instrument${ticket ? "" : ".read-only"}`,
    null,
    head.node,
    ladder.node,
    chart.node,
    ticket?.node,
    panel("trades", [t("trades"), t("in_thousands")], tradeList),
    h("footer", null, illustrative(), h("span.units", null, t("in_shares")), halt?.node),
  );
  watch({ symbol });

  function update(frame) {
    const isListed = known.listing.some((row) => row[0] === symbol);
    [missing.hidden, content.hidden] = [isListed, !isListed];
    const quote = known.instrument;
    if (quote?.symbol !== symbol) return;
    if (frame.instrument) [head, ladder, halt].forEach((part) => part?.show(quote));
    ticket?.show(quote);
    ticket?.showOrders(known.orders);
    const tape = known.tape?.symbol === symbol ? known.tape : null;
    showTrades(tape?.trades ?? []);
    write(noTrades, tape ? (tape.trades.length ? "" : t("no_trades")) : t("loading"));
    chart.show(tape?.chart ?? [], quote);
  }

  return { node: h("div.page", null, missing, content), update, close: chart.close };
}
