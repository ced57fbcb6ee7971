// The message log, newest first, with its filters and one message's fields.

import { button, closeButton, h, keyedList, options, panel, put, table, write } from "./dom.js";
import { datedTime } from "./format.js";
import { showLife } from "./life.js";
import { complain, keepLines, known, read, watch } from "./link.js";
import { explained, named, t } from "./words.js";

const TYPES = {
  D: "NewOrderSingle",
  F: "OrderCancelRequest",
  G: "OrderCancelReplaceRequest",
  8: "ExecutionReport",
  9: "OrderCancelReject",
  3: "Reject",
  j: "BusinessMessageReject",
  A: "Logon",
  5: "Logout",
  2: "ResendRequest",
  4: "SequenceReset",
  V: "MarketDataRequest",
  AE: "TradeCaptureReport",
  Q: "DontKnowTrade",
  B: "News",
};
const GIST = [
  "ExecTransType",
  "ExecType",
  "Side",
  "OrderQty",
  "Symbol",
  "Price",
  "LastQty",
  "LastShares",
  "LastPx",
  "ClOrdID",
  "OrigClOrdID",
  "BeginSeqNo",
  "EndSeqNo",
  "NewSeqNo",
  "HeartBtInt",
  "TestReqID",
  "PossDupFlag",
  "DKReason",
  "Headline",
];
const ARROWS = { in: "→", out: "←", note: "•" };
const ORDER_MESSAGES = ["D", "F", "G", "H", "8", "9"];

const fieldOf = (line, name) => line.fields?.find((field) => field[1] === name);
const nameOf = (line) => (line.direction === "note" ? named("note", line.name) : line.name || "?");

function gist(line) {
  // In FIX 4.2 only ExecTransType(20) tells a bust or a correction from a fill, which has 0.
  const tells = (field) => field && !(field[1] === "ExecTransType" && field[2] === "0");
  const shown = GIST.map((name) => fieldOf(line, name)).filter(tells);
  return shown.map(([, name, value, meaning]) => [
    h("span.pair", null, h("i", null, name), ` ${meaning || value}`),
    " ",
  ]);
}

function lifeButton(line) {
  if (!ORDER_MESSAGES.includes(line.type) || !line.session) return null;
  const orderId = fieldOf(line, "OrderID")?.[2];
  const clOrdId = fieldOf(line, "ClOrdID")?.[2];
  const [id, session] = /^[1-9]\d*$/.test(orderId) ? [Number(orderId)] : [clOrdId, line.session];
  return id && button(t("life"), () => showLife(id, session), { class: "link" });
}

function details(line) {
  const row = ([tag, name, value, meaning]) =>
    h(
      "tr",
      null,
      h("td.number", null, `${tag}`),
      h("td", null, name),
      h("td.value", null, value, " ", meaning && h("i", null, meaning)),
    );
  return [
    h("h3", null, nameOf(line), h("small", null, t("real_time", datedTime(line.wall_time)))),
    line.text && h(line.problem ? "p.outcome.refusal" : "p", null, explained(line.text)),
    line.fields && table([">tag", "field", "field_value"], h("tbody", null, line.fields.map(row))),
    line.raw && h("code", null, line.raw),
  ];
}

function headings() {
  const head = (selector, key) => h(selector, null, t(key));
  return h(
    "div.line.heads",
    { "aria-hidden": "true" },
    head("span", "time"),
    head("span", "session"),
    head("span", "direction"),
    head("span.number", "sequence_number"),
    head("span", "message"),
    head("span.gist", "content"),
  );
}

function filterForm(onChange, { problems }) {
  const choice = (name, all, values, labelOf) => {
    const any = h("option", { value: "" }, t(all));
    return h("select", { name, "aria-label": t(name) }, any, options(values, labelOf));
  };
  const check = (name, checked) =>
    h("label", null, h("input", { type: "checkbox", name, checked }), t(`show_${name}`));
  return h(
    "form.filters",
    { oninput: onChange },
    choice("session", "all_sessions", known.status.sessions.map(({ comp_id }) => comp_id)),
    choice("direction", "all_directions", Object.keys(ARROWS), (way) => t(`way.${way}`)),
    choice("type", "all_types", Object.keys(TYPES), (type) => `${TYPES[type]} (${type})`),
    h("input", {
      type: "search",
      name: "text",
      maxlength: 256,
      placeholder: t("find"),
      "aria-label": t("find"),
    }),
    check("problems", problems),
    check("heartbeats", false),
  );
}

export function messageLog(preset) {
  const form = filterForm(refilter, preset);
  // In a busy log, lines move on before they can be read or chosen.
  const hold = h("input", { type: "checkbox" });
  form.append(h("label", null, hold, t("hold")));
  const detail = h(
    "aside.detail",
    { tabindex: 0, "aria-label": t("fields") },
    h("p.empty", null, t("choose_message")),
  );
  const [list, empty] = [h("ol.lines"), h("p.empty")];
  const older = button(t("older"), loadOlder, { class: "older", hidden: true });
  const showLines = keyedList(list, (line) => `${line.id} ${line.wall_time}`, makeLine);

  function filter() {
    const { session, direction, type, text, problems, heartbeats } = form.elements;
    return {
      session: session.value,
      ...(direction.value && { direction: direction.value }),
      type: type.value,
      text: text.value.trim(),
      problems: problems.checked,
      heartbeats: heartbeats.checked,
    };
  }

  function refilter({ target }) {
    if (target !== hold) hold.checked = false;
    if (!hold.checked) show();
    watch({ messages: filter() });
  }

  function makeLine(line) {
    const choose = () => {
      list.querySelector("[aria-current]")?.removeAttribute("aria-current");
      item.ariaCurrent = "true";
      const close = closeButton(() => detail.classList.remove("open"), { class: "narrow" });
      put(detail, close, details(line));
      detail.classList.add("open");
    };
    const parts = [
      h("time", null, datedTime(line.time)),
      h("span.who", null, line.session || "–"),
      h(
        `span.way.${line.direction}`,
        null,
        `${ARROWS[line.direction]} ${t(`way.${line.direction}`)}`,
      ),
      h("span.number", null, fieldOf(line, "MsgSeqNum")?.[2]),
      h("span.what", null, line.problem && "✕ ", nameOf(line)),
      h("span.gist", null, gist(line), line.text && h("span.cause", null, explained(line.text))),
    ];
    const item = h(
      line.problem ? "li.problem" : "li",
      null,
      button(parts, choose, { class: "line" }),
      lifeButton(line),
    );
    return item;
  }

  function show() {
    const { lines, mayHaveOlder } = known.log;
    showLines(lines ?? []);
    older.hidden = !mayHaveOlder;
    write(empty, lines ? (lines.length ? "" : t("no_messages")) : t("loading"));
  }

  async function loadOlder() {
    const before = known.log.lines.at(-1).id;
    const more = await read("messages", { ...filter(), before }).catch(complain);
    if (more && known.log.lines.at(-1)?.id === before) keepLines(known.log.lines, more);
    show();
  }

  watch({ messages: filter() });
  const body = h("div.split", null, h("div.scroll", null, headings(), list, empty, older), detail);
  return {
    node: panel("log", t("message_log"), form, body),
    update: ({ log }) => log && !hold.checked && show(),
  };
}
