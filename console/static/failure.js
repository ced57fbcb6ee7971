// What went wrong, in the reader's language.

import { button, h } from "./dom.js";
import { dayOf } from "./format.js";
import { codeOf, language, meaningOf, t } from "./words.js";
import { KINDS, SENTENCES } from "./words/errors.vi.js";

const ISO_TIME = /(\d{4}-\d\d-\d\d)T(?=\d\d:)/g;

/** `kind` is an HTTP status or the kind of a note. An error with none is the page's own. */
export function failure({ message, kind }) {
  if (language === "en" || kind === undefined) return message;
  const original = h("small.original", { lang: "en" }, message);
  const reveal = button(t("original"), () => reveal.replaceWith(original), { class: "link" });
  return [inVietnamese(message, kind), " ", reveal];
}

function inVietnamese(text, kind) {
  const code = codeOf(text);
  const meaning = meaningOf(code) ?? KINDS[code];
  // A coded sentence can quote a client's text, which must not pass for another sentence.
  const [pattern, sentence] =
    SENTENCES.find(([each]) => (!meaning || each.source.includes(code)) && each.test(text)) ?? [];
  if (!pattern) {
    const cause = meaning ?? KINDS[kind] ?? t("not_done");
    const about = [code, /\b[A-Z]\w+\(\d+\)/.exec(text)?.[0]].filter(Boolean).join(", ");
    return about ? `${cause} (${about}).` : `${cause}.`;
  }
  const groups = pattern.exec(text);
  const said = sentence
    .replace(/\$(\d)/g, (_, n) => groups[n])
    .replace(ISO_TIME, (_, day) => `${dayOf(day)} `);
  return meaning ? `${said} (${code}).` : `${said}.`;
}
