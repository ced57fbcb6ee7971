// The name, the views, the exchange's time and the state of the connection.

import { button, h, write } from "./dom.js";
import { dayOf, timeOfDay, whole } from "./format.js";
import { known } from "./link.js";
import { language, named, switchLanguage, t } from "./words.js";

export const instrumentLink = (symbol) => `#/instrument/${encodeURIComponent(symbol)}`;

export function pageHeader() {
  const problems = h("span.count", { title: t("problems_counted"), hidden: true });
  const links = {
    board: h("a", { href: "#/board" }, t("board")),
    instrument: h("a", { href: "#/instrument" }, t("instrument")),
    sessions: h("a", { href: "#/sessions" }, t("sessions"), problems),
    exchange: h("a", { href: "#/exchange" }, t("exchange")),
    alerts: h("a", { href: "#/alerts", hidden: true }, t("alerts")),
  };
  const time = h("time", { id: "time", title: t("exchange_time") });
  const date = h("span.date");
  const state = h("span.state", { id: "state", role: "status" });
  const other = language === "vi" ? "en" : "vi";
  const otherName = language === "vi" ? "English" : "Tiếng Việt";
  const node = h(
    "header",
    null,
    h("h1", null, h("img", { src: "static/icon.svg", alt: "" }), h("span", null, "vnxsim")),
    h("nav", { "aria-label": t("views") }, Object.values(links)),
    h("div.now", null, time, date),
    state,
    button(other.toUpperCase(), switchLanguage, { lang: other, "aria-label": otherName }),
  );
  return {
    node,
    showState: (name) => write(state, named("state", name)),
    showView(name, argument) {
      if (name === "instrument") links.instrument.href = instrumentLink(argument);
      for (const [each, link] of Object.entries(links)) {
        link.ariaCurrent = each === name ? "page" : null;
      }
      document.title = `${(name === "instrument" && argument) || t(name)} · vnxsim`;
    },
    update() {
      write(time, timeOfDay(known.status.time));
      write(date, dayOf(known.status.time));
      links.alerts.hidden = !known.status.journal;
      problems.hidden = !known.problems?.count;
      write(problems, `! ${whole(known.problems?.count)}`);
    },
  };
}
