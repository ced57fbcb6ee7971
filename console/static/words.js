import { fullPrice, unitOf } from "./format.js";
import controlsInEnglish from "./words/controls.en.js";
import controlsInVietnamese from "./words/controls.vi.js";
import en from "./words/en.js";
import refusalsInVietnamese from "./words/refusals.vi.js";
import vi from "./words/vi.js";

const preferred = localStorage.getItem("language") ?? navigator.language;
export const language = preferred.startsWith("vi") ? "vi" : "en";
const tables = language === "vi" ? [vi, controlsInVietnamese] : [en, controlsInEnglish];
const words = new Map(tables.flatMap(Object.entries));

export const t = (key, ...values) => words.get(key).replace(/\{(\d)\}/g, (_, n) => values[n]);

/** For names that come from the exchange: a user's rulebook can have phases of its own. */
export const named = (family, name) => words.get(`${family}.${name}`) ?? name.replaceAll("_", " ");

export const inUnits = (number, quote) => t(unitOf(quote), fullPrice(number, quote));

export const ownerName = (session) => words.get(`owner.${session}`) ?? session;

export const marketName = (name) => words.get(`market.${name}`) ?? name;

export const codeOf = (text) => /^[A-Z_]+(?=:)/.exec(text)?.[0];

export const meaningOf = (code) => refusalsInVietnamese[code];

/** A message's text is shown as it was sent, so Vietnamese gets its code's meaning in front. */
export function explained(text) {
  const meaning = language === "vi" && meaningOf(codeOf(text));
  return meaning ? `${meaning}. ${text}` : text;
}

export function switchLanguage() {
  localStorage.setItem("language", language === "vi" ? "en" : "vi");
  location.reload();
}
