// What must be seen from any view: a lost connection, the need for a token, and a new refusal.

import { closeButton, field, h, put } from "./dom.js";
import { failure } from "./failure.js";
import { known, useToken } from "./link.js";
import { t } from "./words.js";

const SHOWN_MS = 12000;

const isInLog = () => location.hash.startsWith("#/sessions");

/** What an error may have been about: once it changes, the error is no longer true. */
function circumstances() {
  const { time, markets } = known.status;
  return [time.slice(0, 10), ...Object.values(markets).map(({ phase }) => phase)].join();
}

/** The note of a failed logon begins with the CompID that it named. */
const hasLoggedOn = ({ name, text }) =>
  name === "logon_refused" &&
  known.status.sessions.some((each) => each.logged_on && text.startsWith(`${each.comp_id}: `));

export function notices() {
  const banner = h("div.banner", { role: "alert" });
  const toast = h("div.toast", { role: "alert" });
  let state, timer, problemsSeen;
  /** The pop-up's `when` it arose, and its `isMended` if it tells of a client and not the user. */
  let shown = null;

  function hide() {
    clearTimeout(timer);
    shown = null;
    put(toast);
  }

  function show(content, isMended) {
    hide();
    toast.className = "toast";
    shown = { when: known.status && circumstances(), isMended };
    timer = setTimeout(hide, SHOWN_MS);
    put(toast, h("p", null, content), closeButton(hide));
  }

  function showError(error) {
    if (error) show(failure(error));
    else if (!shown?.isMended) hide();
  }

  function showProblem(line) {
    const { session, text, name } = line;
    const link = h("a", { href: "#/sessions/problems" }, t("see_log"));
    const title = h("b", null, t(line.type === "Q" ? "disputed" : "refused"), session && ` · ${session}`);
    const cause = text && failure({ message: text, kind: name });
    // A second logon is refused just because the first is there.
    const couldLogOn = !hasLoggedOn(line);
    show([title, cause, " ", link], () => couldLogOn && hasLoggedOn(line));
  }

  function askForToken(label) {
    const input = h("input", { type: "password", autocomplete: "off" });
    const onsubmit = () => {
      if (!input.value) return;
      state = "";
      useToken(input.value);
    };
    put(banner, h("form", { onsubmit }, field(label, input), h("button", null, t("connect"))));
    input.focus();
  }

  return {
    node: h("div.notices", null, banner, toast),
    showError,
    showDone(text) {
      show(`✓ ${text}`);
      shown.when = null; // a control may itself change the phase
      toast.classList.add("done");
    },
    leaveView: () => (isInLog() ? hide() : showError(null)),
    showState(next) {
      if (next === state) return;
      if (state === "lost" || next === "lost") hide();
      state = next;
      if (state === "token") askForToken(t("token_needed"));
      else if (state === "wrong_token") askForToken(t("token_wrong"));
      else put(banner, state === "lost" && h("p", null, t("lost")));
    },
    update({ problems }) {
      if (shown && ((shown.when && shown.when !== circumstances()) || shown.isMended?.())) hide();
      if (!problems) return;
      if (problems.count > problemsSeen && !known.status.journal && !isInLog()) {
        showProblem(problems.latest);
      }
      problemsSeen = problems.count;
    },
  };
}
