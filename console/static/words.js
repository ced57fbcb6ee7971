import en from "./words/en.js";
import refusalsInVietnamese from "./words/refusals.vi.js";
import vi from "./words/vi.js";

const preferred = localStorage.getItem("language") ?? navigator.language;
export const language = preferred.startsWith("vi") ? "vi" : "en";
const words = new Map(Object.entries(language === "vi" ? vi : en));

export const t = (key, ...values) => words.get(key).replace(/\{(\d)\}/g, (_, n) => values[n]);

/** For names that come from the exchange: a user's rulebook can have phases of its own. */
export const named = (family, name) => words.get(`${family}.${name}`) ?? name.replaceAll("_", " ");

export const meaningOf = (code) => refusalsInVietnamese[code];

/** A message's text is shown as it was sent, so Vietnamese gets its code's meaning in front. */
export function explained(text) {
  const code = /^[A-Z_]+(?=:)/.exec(text)?.[0];
  const meaning = language === "vi" && meaningOf(code);
  return meaning ? `${meaning}. ${text}` : text;
}

export function switchLanguage() {
  localStorage.setItem("language", language === "vi" ? "en" : "vi");
  location.reload();
}
