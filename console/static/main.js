// The page: a header, the day's timeline, and the view that the address names.

import { alertsView } from "./alerts.js";
import { boardView } from "./board.js";
import { clockControls } from "./clock.js";
import { h, keepFocus, put, whenChanged } from "./dom.js";
import { pageHeader } from "./header.js";
import { instrumentView } from "./instrument.js";
import { known, start } from "./link.js";
import { notices } from "./notices.js";
import { exchangeView } from "./operator/exchange.js";
import { sessionsView } from "./sessions.js";
import { journalSlider } from "./slider.js";
import { timeline, unfoldButton } from "./timeline.js";
import { language } from "./words.js";

const VIEWS = new Map([
  ["board", boardView],
  ["instrument", instrumentView],
  ["sessions", sessionsView],
  ["exchange", exchangeView],
  ["alerts", alertsView],
]);

const header = pageHeader();
const notice = notices();
const day = timeline();
const strip = h("div.strip");
const main = h("main", { tabindex: -1 });
let view, controls;

function route() {
  const [name, written = "", more] = location.hash.slice(2).split("/");
  try {
    return VIEWS.has(name) ? [name, decodeURIComponent(written), more] : ["board", ""];
  } catch {
    return [name, written];
  }
}

function openView() {
  if (!known.status) return;
  const [name, argument, more] = route();
  const refocus = keepFocus();
  view?.close?.();
  view = VIEWS.get(name)(argument, more);
  put(main, view.node);
  refocus();
  header.showView(name, argument);
  view.update({ ...known, quotes: [] });
}

// After a lost connection, another exchange or another journal may be at this address.
const showExchange = whenChanged(() => {
  controls = known.status.journal ? journalSlider() : clockControls();
  put(strip, day.node, unfoldButton(), controls.node);
  openView();
});

function onFrame(frame) {
  const { journal, sessions } = known.status;
  showExchange(journal ?? sessions.map((session) => session.comp_id));
  for (const part of [header, notice, day, controls, view]) part.update(frame);
}

function onState(state) {
  document.body.dataset.state = state;
  header.showState(state);
  notice.showState(state);
}

document.documentElement.lang = language;
put(document.body, header.node, notice.node, strip, main);
// Forms are sent by their own handlers, never by the browser.
addEventListener("submit", (event) => event.preventDefault());
addEventListener("hashchange", () => {
  notice.leaveView();
  openView();
  main.focus({ preventScroll: true });
});
onState("connecting");
start({ onFrame, onState, onError: notice.showError, onDone: notice.showDone });
