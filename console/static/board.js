// The price board: its tabs, search and order, around the grid.

import { COLUMNS, FUTURES_COLUMNS } from "./board_columns.js";
import { boardGrid } from "./board_grid.js";
import { button, h, put, write } from "./dom.js";
import { MARKS, plain, whole } from "./format.js";
import { instrumentLink } from "./header.js";
import { indexStrip } from "./indices.js";
import { complain, known, read } from "./link.js";
import { marketName, named, t } from "./words.js";

// It outlives the view, so that coming back from an instrument finds the board as it was.
const chosen = { tab: "", search: "" };

export const illustrative = () =>
  known.status.illustrative && h("span.illustrative", null, t("illustrative"));

export function boardView() {
  let columns = COLUMNS;
  let grid = boardGrid(columns, sort);
  const [indices, units] = [indexStrip(), h("span.units")];
  const tabs = h("div.tabs", { role: "group", "aria-label": t("markets") });
  const search = h("input", {
    type: "search",
    placeholder: t("search"),
    "aria-label": t("search"),
    value: chosen.search,
    oninput: () => choose({ search: search.value }),
    onkeydown,
  });
  const count = h("span.listed", { role: "status" });
  const legend = Object.entries(MARKS).map(([tone, mark]) =>
    h("span", { "data-tone": tone }, `${mark} ${t(tone)}`),
  );
  const node = h(
    "div.board",
    null,
    indices.node,
    h("div.toolbar", null, search, tabs, count, illustrative()),
    grid.node,
    h(
      "footer",
      null,
      legend,
      h("span", null, t("indicative_mark")),
      units,
    ),
  );
  let listed = [];
  let ranks = null;
  let direction = 1;

  function choose(changes) {
    Object.assign(chosen, changes);
    grid.node.scrollTop = 0;
    list();
  }

  // Rows keep their places between clicks, since a row that jumps cannot be read.
  async function sort(rank, wanted) {
    const quotes = rank && (await read("instruments").catch(complain));
    ranks = quotes && new Map(quotes.map((quote) => [quote.symbol, rank(quote)]));
    direction = wanted;
    choose({});
  }

  /** A tab of futures alone has columns of its own. */
  function chooseColumns(inTab) {
    const futures = inTab.filter((row) => row[3] === "future").length;
    const wanted = futures && futures === inTab.length ? FUTURES_COLUMNS : COLUMNS;
    node.classList.toggle("futures", wanted === FUTURES_COLUMNS);
    write(units, t(wanted === FUTURES_COLUMNS ? "units_futures" : futures ? "units_mixed" : "units"));
    if (wanted === columns) return;
    const former = grid;
    [columns, ranks, direction] = [wanted, null, 1];
    grid = boardGrid(columns, sort);
    former.close();
    former.node.replaceWith(grid.node);
  }

  function list() {
    const inTab = known.listing.filter(([, , market, kind]) => ["", market, kind].includes(chosen.tab));
    chooseColumns(inTab);
    const words = plain(chosen.search.trim());
    listed = inTab.filter(([symbol, name]) => !words || plain(`${symbol} ${name}`).includes(words));
    const starts = (symbol) => Number(symbol.toLowerCase().startsWith(words));
    const isFuture = (kind) => Number(kind === "future"); // their codes would come first
    const byRank = (a, b) => ranks && ranks.get(a) - ranks.get(b);
    listed.sort(
      ([a, , , kindA], [b, , , kindB]) =>
        starts(b) - starts(a) ||
        direction * (byRank(a, b) || isFuture(kindA) - isFuture(kindB) || (a < b ? -1 : 1)),
    );
    for (const tab of tabs.children) tab.ariaPressed = tab.value === chosen.tab;
    write(count, listed.length ? t("listed", whole(listed.length)) : t("none_found"));
    count.classList.toggle("none", !listed.length);
    grid.list(listed);
  }

  function drawTabs() {
    const kinds = new Set(known.listing.map((row) => row[3]));
    for (const kind of ["stock", "future"]) kinds.delete(kind); // a market's tab has them
    const tab = (value, label) => button(label, () => choose({ tab: value }), { value });
    put(
      tabs,
      tab("", t("all")),
      Object.keys(known.status.markets).map((market) => tab(market, marketName(market))),
      [...kinds].sort().map((kind) => tab(kind, named("kinds", kind))),
    );
  }

  function onkeydown(event) {
    if (event.key === "Enter" && listed.length) location.hash = instrumentLink(listed[0][0]);
    if (event.key === "ArrowDown") grid.focusRow(0);
  }

  function shortcut(event) {
    if (event.key !== "/" || event.target.matches("input")) return;
    event.preventDefault();
    search.select();
    search.focus();
  }
  addEventListener("keydown", shortcut);

  return {
    node,
    update({ listing, quotes = [] }) {
      indices.update();
      if (listing) {
        drawTabs();
        list();
      }
      quotes.forEach(grid.show);
    },
    close() {
      removeEventListener("keydown", shortcut);
      grid.close();
    },
  };
}
