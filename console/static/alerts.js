// A journal's alerts. Each leads to its moment, with its orders beside the book.

import { h, panel, put } from "./dom.js";
import { failure } from "./failure.js";
import { datedTime, whole } from "./format.js";
import { instrumentLink } from "./header.js";
import { api, known, showMoment, watch } from "./link.js";
import { named, t } from "./words.js";

function alertItem({ kind, time, symbol, account, order_ids, text }) {
  const place = `${instrumentLink(symbol)}/${order_ids.join(",")}`;
  function onclick(event) {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    location.hash = place;
    showMoment({ at: time });
  }
  const link = h(
    "a",
    { href: `?at=${time}${place}`, onclick },
    h("time", null, datedTime(time)),
    h("span", null, h("span.tag.corrected", null, named("alert", kind))),
    h("b", null, symbol),
    h("span", null, account),
    h("span.evidence", { lang: "en" }, text),
  );
  return h("li", null, link);
}

export function alertsView() {
  const note = (text) => h("p.empty", null, text);
  const body = h("div", null, note(t(known.status.journal ? "loading" : "alerts_need_journal")));
  function show({ total, alerts }) {
    const cut = total > alerts.length && note(t("alerts_cut", whole(alerts.length), whole(total)));
    put(body, total ? h("ol", null, alerts.map(alertItem)) : note(t("no_alerts")), cut);
  }
  const refuse = (error) => put(body, h("p.outcome.refusal", null, failure(error)));
  if (known.status.journal) api("alerts").then(show, refuse);
  watch({});
  const list = panel("alerts", t("alerts"), h("p.does", null, t("alerts_mean")), body);
  return { node: h("div.page", null, h("div.exchange", null, list)), update() {} };
}
