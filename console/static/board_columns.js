// The columns of the price board, in the order in which brokers draw them.

import { amount, change, percent, price, signed, tone } from "./format.js";
import { t } from "./words.js";

/** In an auction the price that would be struck now stands in for the last one. */
export const shownPrice = (quote) => quote.indicative?.price ?? quote.last;

/** ATO and ATC orders have no price yet, and are shown ahead of the best level. */
export function levels(quote, side) {
  const waiting = quote.at_auction[side === "bids" ? "buy" : "sell"];
  const type = quote.phase === "opening_auction" ? "ATO" : "ATC";
  return waiting ? [[type, waiting], ...quote[side]] : quote[side];
}

export const levelPrice = (level, quote) =>
  typeof level === "string" ? level : price(level, quote);
export const levelTone = (level, quote) => (typeof level === "string" ? "" : tone(level, quote));

function level(side, rank) {
  const show = (format) => (quote) => {
    const found = levels(quote, side)[rank - 1];
    return found ? [format(found, quote), levelTone(found[0], quote)] : ["", ""];
  };
  const column = { group: side, flashes: true };
  const brief = rank === 1 && t(`best_${side}`);
  return [
    { ...column, label: t("price_n", rank), brief, show: show(([at], of) => levelPrice(at, of)) },
    { ...column, label: t("volume_n", rank), show: show(([, size]) => amount(size)) },
  ];
}

function match(label, format, more) {
  const show = (quote) => [format(shownPrice(quote), quote), tone(shownPrice(quote), quote)];
  return { label: t(label), group: "match", shaded: true, show, ...more };
}

const limit = (name, brief) => ({
  label: t(`${name}_short`),
  brief: brief && t(`${name}_short`),
  shaded: true,
  show: (quote) => [price(quote[name], quote) || "–", name],
});

const extreme = (name) => ({
  label: t(name),
  shaded: true,
  show: (quote) => [price(quote[name], quote), tone(quote[name], quote)],
});

const rise = (quote) => (quote.last ? quote.last / quote.reference - 1 : 0);
const matched = (quote) => quote.indicative?.volume ?? (quote.last_quantity || null);

/** `brief` is a column's heading on a phone; one without it is left to the instrument's view. */
export const COLUMNS = [
  limit("ceiling"),
  limit("floor"),
  limit("reference", true),
  ...[3, 2, 1].flatMap((rank) => level("bids", rank)),
  match("price", (dong, quote) => (quote.indicative ? "≈" : "") + price(dong, quote), {
    name: "last",
    brief: t("last"),
    flashes: true,
    rank: (quote) => quote.last ?? quote.reference,
  }),
  match("volume_short", (_, quote) => amount(matched(quote)), { flashes: true }),
  match("change", change, { name: "change" }),
  match("percent", percent, { brief: t("percent"), rank: rise }),
  ...[1, 2, 3].flatMap((rank) => level("asks", rank)),
  {
    name: "volume",
    label: t("total_volume"),
    flashes: true,
    show: (quote) => [amount(quote.volume || null, 1e8), ""],
    rank: (quote) => quote.volume,
  },
  extreme("high"),
  extreme("low"),
  {
    name: "room",
    label: t("foreign_room"),
    show: (quote) => [amount(quote.foreign_room, 1e10) || "–", ""],
    rank: (quote) => quote.foreign_room ?? -1,
  },
];

const isPushedOffPhone = ({ label }) => [t("reference_short"), t("percent")].includes(label);

export const FUTURES_COLUMNS = [
  ...COLUMNS.slice(0, -1).map((each) => (isPushedOffPhone(each) ? { ...each, brief: false } : each)),
  {
    name: "basis",
    label: t("basis"),
    brief: t("basis"),
    show: (quote) => [signed(quote.basis), ["down", "", "up"][Math.sign(quote.basis) + 1]],
  },
  {
    name: "interest",
    label: t("open_interest_short"),
    brief: "OI",
    flashes: true,
    show: (quote) => [amount(quote.open_interest), ""],
    rank: (quote) => quote.open_interest,
  },
];
