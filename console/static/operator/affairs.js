// Negotiated deals and corporate actions: one instrument's, or all.

import { h, keyedList, panel, table } from "../dom.js";
import { dayOf, whole } from "../format.js";
import { instrumentLink } from "../header.js";
import { known } from "../link.js";
import { named, t } from "../words.js";
import { termsOf } from "./buttons.js";
import { controlButton, controlButtons } from "./form.js";

const link = (symbol, text) => h("a", { href: instrumentLink(symbol) }, text);

/** An instrument's page has the list only while there is something in it. */
function affairList(name, heads, makeRow, symbol) {
  const [rows, none] = [h("tbody"), h("p.empty", null, t(`no_${name}`))];
  const showRows = keyedList(rows, (each) => JSON.stringify(each), makeRow);
  const grid = table([...heads, ""], rows);
  const node = panel(name, t(name), h("div.scroll", { tabindex: 0 }, grid, none));
  function update() {
    const shown = (known[name] ?? []).filter((each) => !symbol || each.symbol === symbol);
    showRows(shown);
    [grid.hidden, none.hidden] = [!shown.length, shown.length > 0];
    node.hidden = Boolean(symbol) && !shown.length;
  }
  return { node, update };
}

function dealRow(deal) {
  const { deal_id, status, side, started_by } = deal;
  const party = ({ session, account }) =>
    h("td", { title: account }, session === "web console" ? t("operator") : session);
  const subject = () => ({ deal_id, about: `${t("deal_n", deal_id)} · ${termsOf(deal)}` });
  const answers = side === started_by ? ["withdraw_deal"] : ["accept", "decline"];
  const names = status === "open" && side ? answers : [];
  return h(
    "tr",
    null,
    h("td", null, `#${deal_id} `, link(deal.symbol, termsOf(deal))),
    party(deal.buyer),
    party(deal.seller),
    h("td", null, h(`span.tag.${status}`, null, named("deal", status))),
    h("td.acts", null, controlButtons(names, subject)),
  );
}

function actionRow({ id, symbol, ex_date, type, amount, ratio, price, market, last_day, status }) {
  const terms = [
    named("action_type", type),
    amount && t("dong", whole(amount)),
    ratio && t("ratio_of", ratio),
    price && `@ ${t("dong", whole(price))}`,
    market && t("to_market", market),
    last_day && t("last_day", dayOf(last_day)),
  ].filter(Boolean);
  const subject = () => ({ id, about: [symbol, dayOf(ex_date), ...terms].join(" · ") });
  return h(
    "tr",
    null,
    h("td", null, link(symbol, symbol)),
    h("td", null, dayOf(ex_date)),
    h("td.terms", null, terms.join(" · ")),
    h("td", null, h(`span.tag.${status}`, null, named("action", status))),
    h("td.acts", null, status === "coming" && controlButton("withdraw_action", subject)),
  );
}

export const dealList = (symbol) =>
  affairList("deals", ["terms", "buyer", "seller", "status"], dealRow, symbol);

export const actionList = (symbol) =>
  affairList("actions", ["symbol", "ex_date", "terms", "status"], actionRow, symbol);
