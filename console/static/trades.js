// An instrument's latest trades, with the operator's mark on those that are not ordinary.

import { h, keyedList, panel, table, write } from "./dom.js";
import { change, price, timeOfDay, tone, whole } from "./format.js";
import { known } from "./link.js";
import { tradeButtons } from "./operator/buttons.js";
import { t } from "./words.js";

const canHover = matchMedia("(hover: hover)");

function tradeRow(trade) {
  const { trade_id, time, price: dong, quantity, aggressor, board, status } = trade;
  const quote = known.instrument;
  const shade = { "data-tone": tone(dong, quote) };
  const isMatched = board === "round" || board === "odd";
  const how = isMatched && (aggressor ? t(aggressor) : t("auction"));
  const words = [how, !["round", "forced"].includes(board) && t(board)].filter(Boolean);
  const marks = [board, status].filter((each) => ["forced", "busted", "corrected"].includes(each));
  return h(
    `tr.${status}`,
    { "data-trade": trade_id },
    h("td", { title: t("trade_n", trade_id) }, timeOfDay(time)),
    h("td.number", shade, price(dong, quote)),
    h("td.number", shade, change(dong, quote)),
    h("td.number", null, whole(quantity)),
    h("td.how", null, words.join(" · "), marks.map((each) => h(`span.tag.${each}`, null, t(each)))),
    h("td.acts", null, tradeButtons(trade, quote.symbol)),
  );
}

export function tradeList(unit) {
  const [rows, none] = [h("tbody"), h("p.empty")];
  const keyOf = (each) => `${each.trade_id} ${each.status} ${each.price} ${known.instrument.reference}`;
  const showRows = keyedList(rows, keyOf, tradeRow);
  const heads = ["time", ">price", ">change", ">volume", "taker", ""];
  const list = h("div.scroll", { tabindex: 0 }, table(heads, rows), none);

  function show(tape) {
    // New trades wait while a button is pointed at, or the click would meet another trade's.
    const isAimedAt = canHover.matches && rows.querySelector("button:hover");
    const newest = isAimedAt ? Number(rows.firstChild.dataset.trade) : Infinity;
    const trades = (tape?.trades ?? []).filter(({ trade_id }) => trade_id <= newest);
    showRows(trades);
    write(none, tape ? (trades.length ? "" : t("no_trades")) : t("loading"));
  }

  return { node: panel("trades", [t("trades"), unit], list), show };
}
