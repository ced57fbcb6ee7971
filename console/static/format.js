// Numbers as Vietnam's price boards write them, in either language: 25.05 is 25,050 dong.
// A future or an index is in points, so a price is written by way of its quote.

const WHOLE = new Intl.NumberFormat("en-US");
const PRICE = new Intl.NumberFormat("en-US", { minimumFractionDigits: 2 });
const POINTS = new Intl.NumberFormat("en-US", { minimumFractionDigits: 1, useGrouping: false });
const SHORT = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 4 });
const WITH_DECIMALS = /^(.+)[.,](\d{1,2})$/;

/** What says the same as each colour, from the highest price to the lowest. */
export const MARKS = { ceiling: "CE", up: "▲", reference: "■", down: "▼", floor: "FL" };

export const whole = (number) => (number == null ? "" : WHOLE.format(number));
export const isInPoints = (quote) => quote?.kind === "future" || quote?.kind === "index";
export const unitOf = (quote) => (isInPoints(quote) ? "points" : "dong");

export function price(number, quote) {
  if (number == null) return "";
  if (quote?.kind === "future") return POINTS.format(number);
  return PRICE.format(quote?.kind === "index" ? number : number / 1000);
}

/** As FIX has it: dong or points. */
export const fullPrice = (number, quote) => (isInPoints(quote) ? price : whole)(number, quote);
/** A sum of points, without what binary fractions add to it. */
export const tidy = (number) => Number(number.toFixed(6));
/** In full up to `limit`, which is as much as its column holds. */
export const amount = (number, limit = 1e6) =>
  number >= limit ? SHORT.format(number) : whole(number);

export const timeOfDay = (time) => time.slice(11, 19);
export const dayOf = (time) => time.slice(0, 10).split("-").reverse().join("/");
export const datedTime = (time) => `${dayOf(time)} ${time.slice(11).padEnd(12, ".000")}`;

/** "09:15" or "09:15:30.250" as seconds of the day. */
export function seconds(face) {
  const [hour, minute, second = 0] = face.split(":").map(Number);
  return hour * 3600 + minute * 60 + second;
}

export const clockFace = (second) => new Date(second * 1000).toISOString().slice(11, 19);

/** The class that colours a price. */
export function tone(dong, quote) {
  if (dong == null) return "";
  if (dong === quote.reference) return "reference";
  if (dong === quote.ceiling) return "ceiling";
  if (dong === quote.floor) return "floor";
  return dong > quote.reference ? "up" : "down";
}

export const change = (dong, quote) =>
  dong == null ? "" : `${MARKS[tone(dong, quote)]} ${price(Math.abs(dong - quote.reference), quote)}`;

export const signed = (number) =>
  number == null ? "" : `${number > 0 ? "+" : ""}${number.toFixed(2)}`;

export function percent(dong, { reference }) {
  if (dong == null || !reference) return "";
  return `${signed(((dong - reference) / reference) * 100)}%`;
}

export const movement = (dong, quote) => `${change(dong, quote)} (${percent(dong, quote)})`;

export const tickAt = (dong, { ticks }) => ticks.findLast(([from]) => from <= Math.max(dong, 0))[1];

/**
 * Dong, from 25050, 25,050 or 25.050, or from the board's thousands: 25.05, 25 or 1,250.5.
 * A whole number is thousands only where, as dong, it would be beyond the limits and further
 * from the reference. A future's is in points. NaN if it is no price.
 */
export function readPrice(text, quote) {
  if (isInPoints(quote)) return readDecimal(text);
  const { reference, floor, ceiling } = quote;
  const [, before, decimals] = WITH_DECIMALS.exec(text.trim()) ?? [];
  if (decimals) return readWhole(before) * 1000 + Number(decimals.padEnd(3, "0"));
  const number = readWhole(text);
  const isWithinLimits = floor != null && floor <= number && number <= ceiling;
  const isNearerAsThousands = number * number * 1000 < reference * reference;
  return !isWithinLimits && isNearerAsThousands ? number * 1000 : number;
}

/** 1921.7, 1921,7, 1,921.7 or 1.921,7. */
export function readDecimal(text) {
  const [, before, decimals] = WITH_DECIMALS.exec(text.trim()) ?? [];
  if (decimals) return Number(`${readWhole(before)}.${decimals}`);
  // In 1921.755 the point cannot part thousands: the exchange says what is wrong with it.
  return /^\d{4,}\.\d+$/.test(text.trim()) ? Number(text) : readWhole(text);
}

export function readWhole(text) {
  const isWhole = /^(\d+|\d{1,3}([., ]\d{3})+)$/.test(text.trim());
  return isWhole ? Number(text.replace(/\D/g, "")) : NaN;
}

/** For searching: "Hòa Phát" is found by "hoa phat". */
export const plain = (text) =>
  text.toLowerCase().normalize("NFD").replace(/\p{M}/gu, "").replaceAll("đ", "d");
