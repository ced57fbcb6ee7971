// The kinds of field in a control's form: how each is drawn, read, and said back to the user.

import { h, options } from "../dom.js";
import { fullPrice, readDecimal, readPrice, readWhole, unitOf, whole } from "../format.js";
import { known } from "../link.js";
import { inUnits, named, t } from "../words.js";
import REFUSALS from "../words/refusals.vi.js";

const box = (attributes) => () => h("input", { autocomplete: "off", ...attributes });
const choice = (values, label) => ({ make: () => h("select", null, options(values(), label)) });
const withUnit = (label, quote) => t(`unit_${unitOf(quote)}`, label);

function readLevel(line, quote) {
  const parts = line.trim().split(/\s*[x×;]\s*|,?\s+/);
  return parts.length === 2 ? [readPrice(parts[0], quote), readWhole(parts[1])] : [NaN];
}

function negotiators() {
  const able = known.status.sessions.filter((s) => s.role === "trading" && s.version !== "FIX.4.2");
  return able.toSorted((a, b) => b.logged_on - a.logged_on).map(({ comp_id }) => comp_id);
}

/** `read` gives NaN, alone or within a list, for what it cannot read, and `hint` then says why. */
export const FIELDS = {
  text: { make: box() },
  hours: { make: box({ placeholder: "08:00-16:00" }) },
  password: { make: box({ type: "password", autocomplete: "new-password" }) },
  flag: { make: box({ type: "checkbox" }) },
  whole: { make: box({ inputmode: "numeric" }), read: readWhole, hint: () => t("bad_whole") },
  decimal: {
    make: box({ inputmode: "decimal" }),
    read: (text) => (/^\d+[.,]\d+$/.test(text) ? Number(text.replace(",", ".")) : readDecimal(text)),
    hint: () => t("bad_decimal"),
  },
  tags: {
    make: box({ placeholder: "5001, 9001" }),
    read: (text) => text.split(/[\s,;]+/).map(readWhole),
    hint: () => t("bad_tags"),
  },
  price: {
    make: box({ inputmode: "decimal" }),
    label: withUnit,
    read: readPrice,
    echo: inUnits,
    hint: (quote) => t(`bad_${unitOf(quote)}`),
  },
  levels: {
    make: ({ reference, lot }) => h("textarea", { rows: 6, placeholder: `${reference} ${lot * 10}` }),
    label: withUnit,
    read: (text, quote) => text.split(/\s*\n/).map((line) => readLevel(line, quote)),
    echo: (levels, quote) =>
      levels.map(([at, size]) => `${fullPrice(at, quote)} × ${whole(size)}`).join("; "),
    hint: () => t("bad_levels"),
  },
  side: choice(() => ["buy", "sell"], t),
  session: choice(negotiators),
  code: choice(() => Object.keys(REFUSALS).sort()),
  version: choice(() => ["FIX.4.2", "FIX.4.4", "FIX.5.0SP2"]),
  role: choice(() => ["trading", "drop-copy"], (role) => named("role", role)),
};
