// The order ticket, for playing the counterparty.

import { field, h, options, panel, put, whenChanged, write } from "./dom.js";
import { failure } from "./failure.js";
import { readPrice, readWhole, tickAt, tidy, unitOf, whole } from "./format.js";
import { api, known, listed } from "./link.js";
import { inUnits, named, t } from "./words.js";

/** The up and down arrows move a box's number by `stepAt(number)`. */
function steppingBox(name, read, stepAt) {
  const box = h("input", { name, inputmode: "decimal", autocomplete: "off" });
  box.addEventListener("keydown", (event) => {
    const number = read(box.value) || 0;
    if (event.key === "ArrowUp") box.value = tidy(number + stepAt(number));
    else if (event.key === "ArrowDown") box.value = tidy(Math.max(number - stepAt(number - 0.001), 0));
    else return;
    event.preventDefault();
    box.dispatchEvent(new Event("input", { bubbles: true }));
  });
  return box;
}

export function orderTicket(symbol, orders) {
  const unit = unitOf(listed(symbol));
  const side = (value) =>
    h(`label.${value}`, null, h("input", { type: "radio", name: "side", value }), t(value));
  const type = h("select", { name: "type" });
  const inDong = (text) => readPrice(text, known.instrument ?? {});
  const price = steppingBox("price", inDong, (dong) => tickAt(dong, known.instrument));
  const quantity = steppingBox("quantity", readWhole, () => known.instrument.lot);
  const account = h("input", { name: "account", placeholder: t("optional"), autocomplete: "off" });
  const [send, outcome] = [h("button.send"), h("p.outcome", { role: "status" })];
  const form = h(
    "form",
    { onsubmit, oninput: edited },
    h("div.sides", { role: "radiogroup", "aria-label": t("side") }, side("buy"), side("sell")),
    field(t(`price_in_${unit}`), price),
    field(t("quantity"), quantity),
    field(t("order_type"), type),
    field(t("account"), account),
    send,
    outcome,
  );
  form.elements.side.value = "buy";
  let confirmed = null; // the order that the outcome tells of

  function refresh() {
    const chosen = form.elements.side.value;
    price.disabled = type.value !== "LO";
    send.className = `send ${chosen}`;
    const dong = price.disabled ? NaN : inDong(price.value);
    const terms = Number.isNaN(dong) ? "" : ` · ${inUnits(dong, listed(symbol))}`;
    write(send, `${t(chosen)} ${symbol}${terms}`);
  }

  /** The outcome is of the order as it was written, in the phase that it was sent in. */
  function forgetOutcome() {
    confirmed = null;
    put(outcome);
  }

  function edited() {
    forgetOutcome();
    refresh();
  }

  function report(text, isRefusal) {
    confirmed = null;
    outcome.className = `outcome ${isRefusal ? "refusal" : "done"}`;
    put(outcome, h("b", null, isRefusal ? `✕ ${t("refused")}` : "✓"), " ", text);
  }

  function confirm(order) {
    const status = named("status", order.status);
    report(t("order_outcome", order.order_id, status, whole(order.filled), whole(order.quantity)));
    confirmed = order;
  }

  const request = (path, body) =>
    api(path, body).then(confirm, (error) => report(failure(error), true));

  function onsubmit() {
    const order = {
      symbol,
      side: form.elements.side.value,
      type: type.value,
      quantity: readWhole(quantity.value),
      price: type.value === "LO" ? inDong(price.value) : null,
      account: account.value.trim(),
    };
    if (Number.isNaN(order.price)) report(t(`bad_${unit}`), true);
    else if (Number.isNaN(order.quantity)) report(t("bad_quantity"), true);
    else request("orders", order);
  }

  const showPhase = whenChanged(forgetOutcome);
  const showTypes = whenChanged((offered) => {
    const kept = offered.includes(type.value) ? type.value : offered[0];
    put(type, options(offered)).value = kept;
  });

  return {
    node: panel("ticket", [t("ticket"), t(`in_${unit}`)], form, orders),
    show(quote) {
      showPhase([quote.phase, known.status.time.slice(0, 10)]);
      const isFirst = !type.options.length;
      if (isFirst) {
        price.value = quote.asks[0]?.[0] ?? quote.last ?? quote.reference;
        quantity.value = quote.lot;
      }
      // With the book closed LO is still offered: the refusal is what a tester came to see.
      showTypes(quote.order_types.length ? quote.order_types : ["LO"]);
      refresh();
    },
    showOrders(list) {
      const latest = list.find((order) => order.order_id === confirmed?.order_id);
      // A frame can be older than the answer to a request, and what is left never grows.
      if (latest && latest.leaves < confirmed.leaves) confirm(latest);
    },
    cancel: (order) => request(`orders/${order.order_id}/cancel`, {}),
    takeLevel(taker, dong) {
      form.elements.side.value = taker;
      price.value = dong;
      edited();
      quantity.select();
      quantity.focus();
    },
  };
}
