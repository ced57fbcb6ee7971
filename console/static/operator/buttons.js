// The controls of an order and of a trade, wherever one is shown.

import { fullPrice, whole } from "../format.js";
import { fetchQuote, known, listed } from "../link.js";
import { t } from "../words.js";
import { controlButtons } from "./form.js";

export const termsOf = ({ quantity, symbol, price, type }) =>
  `${whole(quantity)} ${symbol} @ ${fullPrice(price, listed(symbol)) || type}`;

export function orderButtons(order) {
  const { order_id, session, side, symbol, leaves, price } = order;
  const about = `#${order_id} · ${session} · ${t(side)} ${termsOf(order)}`;
  const subject = async () => ({
    order_id,
    about,
    quote: await fetchQuote(symbol),
    values: { quantity: leaves, price },
  });
  return leaves ? controlButtons(["fill", "cancel"], subject) : [];
}

export function tradeButtons(trade, symbol) {
  const { trade_id, price, status } = trade;
  const about = `${t("trade_n", trade_id)} · ${termsOf({ ...trade, symbol })}`;
  const subject = () => ({ trade_id, about, quote: known.instrument, values: { price } });
  return status === "busted" ? [] : controlButtons(["correct", "bust"], subject);
}
