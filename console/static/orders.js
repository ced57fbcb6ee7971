// An instrument's orders: other sessions' live ones and the ticket's, or those that an alert names.

import { button, h, keyedList, table } from "./dom.js";
import { fullPrice, unitOf, whole } from "./format.js";
import { showLife } from "./life.js";
import { known, listed } from "./link.js";
import { orderButtons } from "./operator/buttons.js";
import { named, ownerName, t } from "./words.js";

const lifeButton = (id) => button(`#${id}`, () => showLife(id), { class: "link", title: t("life") });

/** `onBots(wanted)` asks for the bots' orders too. `cancelOwn` is for those of the ticket. */
export function orderList(symbol, ids, onBots, cancelOwn) {
  function orderRow(order) {
    const { order_id, session, account, side, leaves } = order;
    if (!session) {
      const absent = h("td", { colspan: 4 }, t("not_entered"));
      return h("tr", null, h("td", null, lifeButton(order_id)), absent);
    }
    const buttons = orderButtons(order);
    if (buttons.length && session === "web console") {
      buttons[1] = button(t("do.cancel"), () => cancelOwn(order));
    }
    const owner = h("small", { title: `${session} · ${account}` }, ids.length ? account : ownerName(session));
    return h(
      "tr",
      { "data-order": order_id },
      h("td", null, lifeButton(order_id), owner),
      h(`td.${side}`, null, t(side)),
      h("td.number", null, fullPrice(order.price, listed(symbol)) || order.type),
      h("td.number", null, `${whole(order.filled)}/${whole(order.quantity)}`),
      h("td.acts", null, leaves && buttons.length ? buttons : named("status", order.status)),
    );
  }

  const [rows, none] = [h("tbody"), h("p.empty", null, t("no_orders"))];
  const showRows = keyedList(rows, (order) => JSON.stringify(order), orderRow);
  const heads = ["order", "side", `>price_in_${unitOf(listed(symbol))}`, ">filled", ">status"];
  const bots = h("input", { type: "checkbox", onchange: () => onBots(bots.checked) });
  const title = ids.length
    ? t("named_orders")
    : [t("ticket_orders"), h("label", null, bots, t("bots_too"))];

  function update() {
    const others = (known.others ?? []).filter((order) => order.symbol === symbol);
    const byId = (order_id) => others.find((each) => each.order_id === order_id) ?? { order_id };
    const shown = ids.length ? ids.map(byId) : [...others, ...known.orders];
    showRows(shown);
    none.hidden = shown.length > 0;
  }

  const node = h("div.scroll.orders", { tabindex: -1 }, h("h3", null, title), table(heads, rows), none);
  return { node, update };
}
