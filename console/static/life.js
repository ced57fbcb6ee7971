// One order's life, in a dialog: FIX in, what the exchange did, FIX out.

import { h, put, showDialog } from "./dom.js";
import { failure } from "./failure.js";
import { datedTime, whole } from "./format.js";
import { api, listed } from "./link.js";
import { orderButtons } from "./operator/buttons.js";
import { inUnits, named, t } from "./words.js";

const MESSAGES = { received: "→", sent: "←", resent: "←" };

function happening({ time, kind, session, text }) {
  const isMessage = kind in MESSAGES;
  const isRefusal = kind === "rejected" || kind === "change_refused";
  const sign = MESSAGES[kind] ?? (isRefusal ? "✕" : "●");
  return h(
    isMessage ? "li.message" : isRefusal ? "li.problem" : "li",
    null,
    h("time", null, datedTime(time)),
    h("b", { title: session }, `${sign} ${named("happened", kind)}`),
    h(isMessage ? "code" : "span", null, text),
  );
}

function story({ order, cl_ord_ids, happenings }, onUse) {
  const terms = order && [
    `#${order.order_id} `,
    h(`span.${order.side}`, null, t(order.side)),
    ` ${whole(order.quantity)} ${order.symbol} ${order.type}`,
    order.price != null && ` ${inUnits(order.price, listed(order.symbol))}`,
    h("span.phase", null, named("status", order.status)),
    h("span.acts", { onclick: onUse }, orderButtons(order)),
  ];
  const owner = order ? `${order.session} · ${t("account")} ${order.account} · ` : "";
  return h(
    "article",
    null,
    h("h3", null, terms ?? t("no_order")),
    h("p", null, `${owner}ClOrdID ${cl_ord_ids.join(" → ")}`),
    h("ol", null, happenings.map(happening)),
  );
}

/** `id` is a number for an OrderID, or text for a ClOrdID of `session`. */
export async function showLife(id, session) {
  const body = h("div.scroll", { tabindex: 0 }, h("p.empty", null, t("loading")));
  const dialog = showDialog("life", t("life"), body);
  // The exchange takes either kind of id, and one order's ClOrdID can be another's OrderID.
  const isIt = ({ order, cl_ord_ids }) =>
    typeof id === "number"
      ? order?.order_id === id
      : `${order?.order_id}` !== id || cl_ord_ids.includes(id);
  try {
    const lives = await api("trace", null, { id, ...(session && { session }) });
    put(body, lives.filter(isIt).reverse().map((life) => story(life, () => dialog.close())));
  } catch (error) {
    put(body, h("p.outcome.refusal", null, failure(error)));
  }
}
