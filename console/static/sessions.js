// The FIX sessions: their state, the faults that can be injected, and the message log.

import { button, field, h, keyedList, options, panel, put, table, write } from "./dom.js";
import { failure } from "./failure.js";
import { whole } from "./format.js";
import { api, known } from "./link.js";
import { messageLog } from "./log.js";
import { controlButton, controlButtons } from "./operator/form.js";
import { named, t } from "./words.js";

const FAULTS = [
  "disconnect",
  "skip_sequence",
  "duplicate",
  "corrupt_checksum",
  "split_writes",
  "resend_request",
  "delay",
  "silence",
];

/** Its cells are rewritten in place, so that a heartbeat takes no button from under a finger. */
function sessionRow({ comp_id, version, role }) {
  const about = { comp_id, about: comp_id };
  const names = [role === "trading" && "reject", "numbers", "logout"];
  return h(
    "tr",
    { "data-session": comp_id },
    h("th", { scope: "row" }, comp_id),
    h("td"),
    h("td.number"),
    h("td.number"),
    h("td.wide", null, version),
    h("td.wide", null, named("role", role)),
    h("td.wide"),
    h("td.acts", null, controlButtons(names, () => about)),
  );
}

function paintSession(row, { logged_on, address, next_in, next_out }) {
  const [, state, nextIn, nextOut, , , from, acts] = row.children;
  state.className = logged_on ? "on" : "off";
  write(state, logged_on ? `● ${t("logged_on")}` : `○ ${t("away")}`);
  write(nextIn, whole(next_in));
  write(nextOut, whole(next_out));
  write(from, address ?? "");
  if (acts.lastChild) acts.lastChild.disabled = !logged_on;
}

function faultPanel({ sessions }) {
  const names = options(sessions.map(({ comp_id }) => comp_id));
  const session = h("select", { onchange: () => (put(outcome), update()) }, names);
  session.value = (sessions.find((each) => each.logged_on) ?? sessions[0])?.comp_id;
  const seconds = h("input", { type: "number", min: 0.1, step: "any", value: 5 });
  const outcome = h("p.outcome", { role: "status" });

  async function inject(kind) {
    const path = `sessions/${encodeURIComponent(session.value)}/faults`;
    const error = await api(path, { kind, seconds: Number(seconds.value) }).then(
      () => null,
      (error) => error,
    );
    outcome.className = `outcome ${error ? "refusal" : "done"}`;
    const done = `✓ ${session.value}: ${t(`fault_does.${kind}`)}`;
    put(outcome, error ? ["✕ ", failure(error)] : done);
  }

  const fault = (kind) =>
    button(t(`fault.${kind}`), () => inject(kind), { title: t(`fault_does.${kind}`) });
  const buttons = FAULTS.map(fault);
  const away = h("p.away", null, t("fault_needs_logon"));

  function update() {
    const chosen = known.status.sessions.find(({ comp_id }) => comp_id === session.value);
    const isLoggedOn = Boolean(chosen?.logged_on);
    if (isLoggedOn && !away.hidden) put(outcome); // it told of an earlier connection
    for (const each of buttons) each.disabled = !isLoggedOn;
    away.hidden = isLoggedOn;
  }

  const node = panel(
    "faults",
    t("faults"),
    h("div.target", null, field(t("session"), session), field(t("fault_seconds"), seconds), away),
    h("div.kinds", null, buttons),
    outcome,
  );
  return { node, update };
}

export function sessionsView(argument) {
  const rows = h("tbody");
  const showRows = keyedList(rows, (session) => session.comp_id, sessionRow);
  const heads = ["session", "status", ">next_in", ">next_out", "version", "role", "address", ""];
  const list = panel("list", t("sessions"), h("div.scroll", { tabindex: 0 }, table(heads, rows)));
  list.firstChild.append(controlButton("add_session") ?? "");
  const log = messageLog({ problems: argument === "problems" });
  const faults = known.status.journal ? null : faultPanel(known.status);
  const top = h("div.top", null, list, faults?.node);
  return {
    node: h("div.page", null, h("div.sessions", null, top, log.node)),
    update(frame) {
      const shown = showRows(known.status.sessions);
      for (const each of known.status.sessions) paintSession(shown.get(each.comp_id), each);
      faults?.update();
      log.update(frame);
    },
  };
}
