// The depth ladder: offers above, bids below, and between them the spread or the auction's price.

import { levelPrice, levels, levelTone } from "./board_columns.js";
import { button, h, keyedList, panel, put, write } from "./dom.js";
import { price, tone, whole } from "./format.js";
import { known } from "./link.js";
import { t } from "./words.js";

const LEVELS = 10;

function middle(quote) {
  const { indicative, bids, asks } = quote;
  if (indicative) {
    const struck = h("b", { "data-tone": tone(indicative.price, quote) }, price(indicative.price, quote));
    return [t("indicative"), struck, `× ${whole(indicative.volume)}`];
  }
  if (bids.length && asks.length)
    return [t("spread"), h("b", null, price(asks[0][0] - bids[0][0], quote))];
  return levels(quote, "bids").length + levels(quote, "asks").length ? "–" : t("empty_book");
}

function otherBook(quote, name) {
  const best = (side) => {
    const [level] = quote[name][side];
    return level && h("span", null, `${t(`best_${side}`)} ${price(level[0], quote)} × ${whole(level[1])}`);
  };
  const sides = [best("bids"), best("asks")].filter(Boolean);
  return sides.length > 0 && h("p", null, h("b", null, t(name)), sides);
}

/** `onLevel(side, price)` is called with the side that would trade against a chosen level. */
export function depthLadder(unit, onLevel) {
  function half(side, taker) {
    const node = h(`div.half.${side}`, { role: "list", "aria-label": t(side) });
    const makeLevel = ([at]) => {
      const canTake = onLevel && typeof at === "number";
      const label = levelPrice(at, known.instrument);
      const cell = canTake ? button(label, () => onLevel(taker, at)) : h("span", null, label);
      return h("div.level", { role: "listitem" }, h("span.size"), cell);
    };
    const showLevels = keyedList(node, ([at]) => at, makeLevel);
    function show(shown, quote, largest) {
      const rows = showLevels(shown);
      for (const [at, quantity] of shown) {
        const [size, cell] = rows.get(at).children;
        write(size, whole(quantity));
        size.style.setProperty("--share", `${(100 * quantity) / largest}%`);
        cell.dataset.tone = levelTone(at, quote);
      }
    }
    return { node, show };
  }

  const [asks, bids] = [half("asks", "buy"), half("bids", "sell")];
  const [between, others] = [h("div.between"), h("div.others")];
  const heads = ["bid_volume", "price", "ask_volume"].map((key) => h("span", null, t(key)));
  const head = h("div.level.head", null, heads);
  return {
    node: panel("ladder", [t("depth"), unit], head, asks.node, between, bids.node, others),
    show(quote) {
      const [bid, offered] = ["bids", "asks"].map((side) => levels(quote, side).slice(0, LEVELS));
      const largest = Math.max(...[...bid, ...offered].map(([, quantity]) => quantity));
      asks.show(offered.reverse(), quote, largest);
      bids.show(bid, quote, largest);
      put(between, middle(quote));
      put(others, otherBook(quote, "odd_lots"), otherBook(quote, "post_close"));
    },
  };
}
