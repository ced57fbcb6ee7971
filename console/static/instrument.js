// One instrument: its prices, book, chart and trades, the ticket, and the operator's controls.

import { illustrative } from "./board.js";
import { intradayChart } from "./chart.js";
import { h, put } from "./dom.js";
import { dayOf, isInPoints, movement, price, signed, tone, whole } from "./format.js";
import { depthLadder } from "./ladder.js";
import { fetchQuote, known, listed, watch } from "./link.js";
import { actionList, dealList } from "./operator/affairs.js";
import { controlButtons, switchButton } from "./operator/form.js";
import { orderList } from "./orders.js";
import { orderTicket } from "./ticket.js";
import { billions, phaseLabel } from "./timeline.js";
import { tradeList } from "./trades.js";
import { marketName, named, t } from "./words.js";

function facts(quote) {
  const fact = (label, text, shade) =>
    h("div", null, h("dt", null, t(label)), h("dd", { "data-tone": shade }, text || "–"));
  const priced = (name, shade) =>
    fact(name, price(quote[name], quote), shade ?? tone(quote[name], quote));
  return [
    ["ceiling", "floor", "reference"].map((name) => priced(name, name)),
    ["open", "high", "low"].map((name) => priced(name)),
    fact("volume", whole(quote.volume)),
    fact("value", billions(quote.value)),
    quote.underlying
      ? [
          isInPoints(quote)
            ? [
                fact("index", `${quote.underlying} ${price(quote.index_value, { kind: "index" })}`),
                fact("basis", signed(quote.basis)),
                fact("open_interest", whole(quote.open_interest)),
              ]
            : [
                fact("underlying", `${quote.underlying} ${quote.ratio}:1`),
                fact("strike", price(quote.strike)),
              ],
          fact("maturity", quote.maturity && dayOf(quote.maturity)),
          quote.settlement_price && fact("settlement_price", price(quote.settlement_price, quote)),
          quote.payout != null && fact("payout", whole(quote.payout)),
        ]
      : fact("foreign_room", whole(quote.foreign_room)),
  ];
}

/** `screen` is "wide" or "narrow". */
function toolbar(symbol, screen) {
  if (known.status.journal) return null;
  const bare = () => ({ symbol, about: symbol });
  async function subject() {
    const quote = await fetchQuote(symbol);
    const values = { foreign_room: quote.foreign_room, price: quote.last ?? quote.reference };
    return { ...bare(), quote, values };
  }
  const action = () => (known.instrument.phase === "halted" ? "resume" : "halt");
  const halt = switchButton(action, bare);
  const names = ["lay", "propose", "override", !isInPoints(listed(symbol)) && "room"];
  const buttons = controlButtons(names, subject);
  return {
    node: h(`div.tools.${screen}`, { role: "group", "aria-label": t("controls") }, buttons, halt.node),
    show: halt.show,
  };
}

function summary(symbol) {
  const [about, last, list] = [h("p.about"), h("p.last"), h("dl")];
  const tools = toolbar(symbol, "wide");
  const title = h("div.title", null, h("h2", null, symbol), about);
  return {
    node: h("section.panel.summary", null, title, last, list, tools?.node),
    show(quote) {
      const kind = `${marketName(quote.market)} · ${named("kind", quote.kind)}`;
      put(about, h("span.name", null, quote.name), h("span", null, kind), phaseLabel(quote.phase));
      const moved = h("span", null, movement(quote.last, quote));
      const unit = h("small", null, t(isInPoints(quote) ? "index_points" : "thousand_dong"));
      put(last, h("b", null, price(quote.last, quote) || "–", unit), quote.last ? moved : t("no_trades"));
      last.dataset.tone = tone(quote.last, quote);
      put(list, facts(quote));
      tools?.show();
    },
  };
}

/** `orderIds`, such as "12,15", are shown in place of the live orders. */
export function instrumentView(wanted, orderIds = "") {
  const symbol = wanted || known.listing[0]?.[0] || "";
  const inPoints = isInPoints(listed(symbol));
  const unit = t(inPoints ? "in_points" : "in_thousands");
  const order_ids = (orderIds.match(/\d{1,15}/g) ?? []).slice(0, 100).map(Number);
  const follow = (bots) => watch({ symbol, bots, order_ids, affairs: true });
  const orders = orderList(symbol, order_ids, follow, (order) => ticket.cancel(order));
  const ticket = known.status.journal ? null : orderTicket(symbol, orders.node);
  const [head, chart, trades] = [summary(symbol), intradayChart(unit), tradeList(unit)];
  const ladder = depthLadder(unit, ticket?.takeLevel);
  const affairs = [dealList(symbol), actionList(symbol)];
  // On a phone it comes last, where a thumb on its way to the ticket does not meet it.
  const tools = toolbar(symbol, "narrow");
  const volumeUnit = h("span.units", null, t(inPoints ? "in_contracts" : "in_shares"));
  const missing = h("p.empty", null, t("not_listed", symbol));
  const content = h(
    "div.instrument",
    null,
    head.node,
    ladder.node,
    chart.node,
    ticket?.node ?? h("section.panel.beside", null, orders.node),
    trades.node,
    h("div.affairs", null, affairs.map((each) => each.node)),
    h("footer", null, illustrative(), volumeUnit, tools?.node),
  );
  follow(false);

  function update(frame) {
    const isListed = known.listing.some((row) => row[0] === symbol);
    [missing.hidden, content.hidden] = [isListed, !isListed];
    const quote = known.instrument;
    if (quote?.symbol !== symbol) return;
    if (frame.instrument) [head, ladder, tools].forEach((part) => part?.show(quote));
    ticket?.show(quote);
    ticket?.showOrders(known.orders);
    orders.update();
    for (const each of affairs) each.update();
    const tape = known.tape?.symbol === symbol ? known.tape : null;
    trades.show(tape);
    chart.show(tape?.chart ?? [], quote);
  }

  return { node: h("div.page", null, missing, content), update, close: chart.close };
}
