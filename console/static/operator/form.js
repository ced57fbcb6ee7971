// The one form behind every control of table.js.
//
// A control's subject has the keys of its route, and may have `about` (what it is, in words),
// `quote` (by which prices are read) and the `values` that the form starts with.

import { button, h, put, showDialog, write } from "../dom.js";
import { failure } from "../failure.js";
import { announce, api, complain, known, withdrawComplaint } from "../link.js";
import { t } from "../words.js";
import { FIELDS } from "./fields.js";
import { CONTROLS } from "./table.js";

const isUnreadable = (value) => [value].flat(2).some(Number.isNaN);

function formField(key, written, start, quote) {
  const kind = FIELDS[written.replace("!", "")];
  const [input, echo, name] = [kind.make(quote), h("small.echo"), t(`field.${key}`)];
  const isFlag = input.type === "checkbox";
  if (start != null) input.value = start;

  function value() {
    if (isFlag) return input.checked || undefined;
    const text = input.type === "password" ? input.value : input.value.trim();
    return text ? (kind.read?.(text, quote) ?? text) : undefined;
  }

  function fault() {
    if (isUnreadable(value())) return `${name}: ${kind.hint(quote)}`;
    return value() === undefined && written.endsWith("!") ? t("required", name) : "";
  }

  const oninput = () => write(echo, (value() && !fault() && kind.echo?.(value(), quote)) || "");
  oninput();
  const title = h("span", null, kind.label?.(name, quote) ?? name);
  const label = isFlag ? h("label.flag", null, input, title) : h("label.field", null, title, input);
  return { key, input, value, fault, node: h("div", { oninput }, label, kind.echo && echo) };
}

function send(name, subject, values) {
  const { route, body } = CONTROLS[name];
  const path = route.replace(/\{(\w+)\}/g, (_, key) => encodeURIComponent(subject[key]));
  return api(path, { ...body?.(subject), ...values });
}

const tell = (name, { about }) => announce([t(`did.${name}`), about].filter(Boolean).join(": "));

function showForm(name, subject) {
  if (document.querySelector("dialog.control[open]")) return; // a double click
  const control = CONTROLS[name];
  const starts = { ...control.values, ...subject.values };
  const fields = Object.entries(control.fields).map(([key, kind]) =>
    formField(key, kind, starts[key], subject.quote),
  );
  const outcome = h("p.outcome.refusal", { role: "alert" });
  const back = button(t("back"), () => form.closest("dialog").close());
  const submit = h(control.isFinal ? "button.final" : "button.main", null, t(`do.${name}`));
  const form = h(
    "form",
    { onsubmit, oninput: () => put(outcome) },
    subject.about && h("p.subject", null, subject.about),
    h("p.does", null, t(`does.${name}`)),
    fields.map(({ node }) => node),
    outcome,
    h("div.choices", null, back, submit),
  );
  const dialog = showDialog("control", t(`do.${name}`), form);
  (fields[0]?.input ?? back).focus();
  fields[0]?.input.select?.();

  function succeed(answer) {
    if (!control.shows) {
      dialog.close();
      return tell(name, subject);
    }
    const result = h("code", null, answer[control.shows]);
    write(back, t("close"));
    const done = h("p.outcome.done", { role: "status" }, t(`did.${name}`), result);
    put(form, done, h("div.choices", null, back));
    // It may have been closed during the wait, and this answer is given only once.
    if (!dialog.open) showDialog("control", t(`do.${name}`), form);
    back.focus();
  }

  async function onsubmit() {
    if (form.ariaBusy) return; // a second Enter must not fill an order twice
    const faulty = fields.find((each) => each.fault());
    if (faulty) {
      put(outcome, "✕ ", faulty.fault());
      return faulty.input.focus();
    }
    const given = fields.map(({ key, value }) => [key, value()]);
    const values = Object.fromEntries(given.filter(([, value]) => value !== undefined));
    const refuse = (error) => (dialog.open ? put(outcome, "✕ ", failure(error)) : complain(error));
    form.ariaBusy = "true";
    await send(name, subject, values).then(succeed, refuse);
    form.ariaBusy = null;
  }
}

function useControl(name, subject) {
  withdrawComplaint();
  if (CONTROLS[name].fields) showForm(name, subject);
  else send(name, subject).then(() => tell(name, subject), complain);
}

/** `subjectOf` is asked at the click, and may take its time. A journal has no controls. */
export function controlButton(name, subjectOf = () => ({})) {
  const use = () => Promise.resolve(subjectOf()).then((it) => useControl(name, it), complain);
  return known.status.journal ? null : button(t(`do.${name}`), use);
}

/** A name that is false is left out. */
export const controlButtons = (names, subjectOf) =>
  known.status.journal ? [] : names.filter(Boolean).map((name) => controlButton(name, subjectOf));

/** One button for a control and its reverse, so that it keeps the focus. `nameOf` says which. */
export function switchButton(nameOf, subjectOf) {
  if (known.status.journal) return null;
  const node = button("", () => useControl(nameOf(), subjectOf()));
  return { node, show: () => write(node, t(`do.${nameOf()}`)) };
}
