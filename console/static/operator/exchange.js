// The whole exchange: each market's rules and halt, the bots, reset, deals and corporate actions.

import { h, panel, put, whenChanged, write } from "../dom.js";
import { dayOf } from "../format.js";
import { known, watch } from "../link.js";
import { phaseLabel } from "../timeline.js";
import { marketName, named, t } from "../words.js";
import { actionList, dealList } from "./affairs.js";
import { controlButton, switchButton } from "./form.js";

/** A key may be of one kind of instrument, like bond.band. */
function assumption(key) {
  const [rule, kind] = key.split(".").reverse();
  const words = [kind && named("kind", kind), named("rule", rule)].filter(Boolean);
  return h("span.tag.corrected", { title: key }, words.join(": "));
}

function rulesInForce([rulebook, { since, changes, assumed }]) {
  const fact = (label, text, title) => [h("dt", { title }, t(label)), h("dd", null, text)];
  const marked = assumed.length ? assumed.map(assumption) : t("nothing_assumed");
  const changed = h("p", { lang: "en" }, changes);
  return [
    h(
      "dl",
      null,
      fact("rules", h("b", null, rulebook)),
      fact("since", since ? dayOf(since) : t("undated")),
      fact("assumed", marked, t("assumed_means")),
    ),
    changes && h("details", null, h("summary", null, t("changes")), changed),
  ];
}

function marketCard(market) {
  const now = () => known.status.markets[market];
  const subject = () => ({ market, about: marketName(market) });
  const halt = switchButton(() => (now().halted ? "resume_market" : "halt_market"), subject);
  const [phase, rules] = [h("span"), h("div.rules")];
  const node = panel("card", marketName(market), rules);
  node.firstChild.append(phase, halt?.node ?? "");
  const showRules = whenChanged((inForce) => put(rules, rulesInForce(inForce)));
  function update() {
    put(phase, phaseLabel(now().phase));
    halt?.show();
    showRules([now().rulebook, now().rules]);
  }
  return { node, update };
}

function botsCard() {
  const toggle = switchButton(() => (known.status.bots ? "bots_off" : "bots_on"), () => ({}));
  const state = h("p");
  const node = panel("card", t("bots"), state);
  node.firstChild.append(toggle.node);
  function update() {
    toggle.show();
    state.className = known.status.bots ? "up" : "";
    write(state, t(known.status.bots ? "bots_are_on" : "bots_are_off"));
  }
  return { node, update };
}

function resetCard() {
  const node = panel("card", t("afresh"), h("p", null, t("afresh_means")));
  node.firstChild.append(controlButton("reset"));
  return { node };
}

export function exchangeView() {
  const groups = [
    ["cards", Object.keys(known.status.markets).map(marketCard)],
    ["cards", known.status.journal ? [] : [botsCard(), resetCard()]],
    ["affairs", [dealList(), actionList()]],
  ];
  watch({ affairs: true });
  const rows = groups.map(([name, parts]) => h(`div.${name}`, null, parts.map(({ node }) => node)));
  return {
    node: h("div.page", null, h("div.exchange", null, rows)),
    update: () => groups.flatMap(([, parts]) => parts).forEach((part) => part.update?.()),
  };
}
