// The board's rows. Only those in sight exist, and only those are asked of the exchange.

import { shownPrice } from "./board_columns.js";
import { button, h, keyedList, write } from "./dom.js";
import { tone } from "./format.js";
import { instrumentLink } from "./header.js";
import { known, watch } from "./link.js";
import { named, t } from "./words.js";

const ROW_PX = 28;
const SPARE_ROWS = 15;
const MOST_ROWS = 300;
const WIDEST_STICKY_PX = 140; // a wider symbol would cover a phone's other columns
const NOT_TRADING = ["halted", "pending", "expired"];
const FLASH = [{ backgroundColor: "#ffffff38" }, {}];
const isCalm = matchMedia("(prefers-reduced-motion: reduce)");

const classesOf = ({ name, shaded, brief }) =>
  [name, shaded && "shaded", !brief && "wide"].filter(Boolean);

function heading(columns, onSort) {
  const cells = [
    { name: "symbol", label: t("symbol"), brief: t("symbol"), rank: true },
    ...columns,
  ];
  const groups = ["bids", "match", "asks"].map((group) => {
    const cell = h("div.group.wide", { "aria-hidden": "true" }, t(group));
    const span = cells.filter((column) => column.group === group).length;
    cell.style.gridColumn = `${cells.findIndex((c) => c.group === group) + 1} / span ${span}`;
    return cell;
  });
  const heads = cells.map((column, index) => {
    const { label, brief, group, rank } = column;
    const text = [h("span.wide", null, label), h("span.narrow", null, brief)];
    const cell = h(
      ["div", group ? "grouped" : "alone", ...classesOf(column)].join("."),
      { role: "columnheader", "aria-label": group && `${t(group)}: ${label}` },
      rank ? button(text, () => sortBy(cell, column)) : text,
    );
    cell.style.setProperty("--column", index + 1);
    return cell;
  });
  function sortBy(cell, { name, rank }) {
    const [first, second] =
      name === "symbol" ? ["ascending", "descending"] : ["descending", "ascending"];
    const order = cell.ariaSort === first ? second : first;
    for (const head of heads) head.ariaSort = head === cell ? order : null;
    onSort(name === "symbol" ? null : rank, order === "ascending" ? 1 : -1);
  }
  heads[0].ariaSort = "ascending";
  return h("div.row.heading", { role: "row", "aria-rowindex": 1 }, groups, heads);
}

/** Of the longest symbol, in the type of board.css. */
function symbolWidth(instruments) {
  const pen = document.createElement("canvas").getContext("2d");
  pen.font = `700 12px ${getComputedStyle(document.body).fontFamily}`;
  // The page gives all digits one width, and a canvas does not.
  const width = ([symbol]) => pen.measureText(symbol.replace(/\d/g, "0")).width;
  return Math.ceil(instruments.reduce((widest, each) => Math.max(widest, width(each)), 0));
}

function makeRow([symbol, name], columns) {
  const link = h("a", { href: instrumentLink(symbol), title: name || null, tabindex: -1 }, symbol);
  const cells = columns.map((column) =>
    h(["div", ...classesOf(column)].join("."), { role: "cell" }),
  );
  const first = h("div.symbol", { role: "rowheader" }, link, h("small"));
  const ondblclick = () => link.click();
  return h("div.row", { role: "row", "data-symbol": symbol, ondblclick }, first, cells);
}

function paint(row, quote, columns, mayFlash) {
  const [first, ...cells] = row.children;
  const isStopped = NOT_TRADING.includes(quote.phase);
  first.dataset.tone = tone(shownPrice(quote) ?? quote.reference, quote);
  write(first.lastChild, isStopped ? named("short", quote.phase) : "");
  row.classList.toggle("indicative", Boolean(quote.indicative));
  columns.forEach((column, index) => {
    const [cell, [text, shade]] = [cells[index], column.show(quote)];
    if (cell.dataset.tone !== shade) cell.dataset.tone = shade;
    if (cell.textContent === text) return;
    cell.textContent = text;
    if (mayFlash && column.flashes && text) cell.animate(FLASH, 600);
  });
}

export function boardGrid(columns, onSort) {
  const body = h("div.rows", { role: "rowgroup", onkeydown });
  const heads = heading(columns, onSort);
  const grid = h("div.grid", { role: "table", "aria-label": t("board") }, heads, body);
  const node = h("div.scroller", { onscroll: layOut }, grid);
  const showRows = keyedList(body, ([symbol]) => symbol, (each) => makeRow(each, columns));
  const resized = new ResizeObserver(layOut);
  const painted = new WeakSet();
  let listed = [];
  let measured;
  let rows = new Map();
  resized.observe(node);

  function layOut() {
    const top = Math.min(Math.floor(node.scrollTop / ROW_PX), Math.max(listed.length - 1, 0));
    const from = Math.max(top - SPARE_ROWS, 0);
    const count = Math.min(Math.ceil(node.clientHeight / ROW_PX) + 2 * SPARE_ROWS, MOST_ROWS);
    body.style.height = `${listed.length * ROW_PX}px`;
    body.style.paddingTop = `${from * ROW_PX}px`;
    rows = showRows(listed.slice(from, from + count));
    [...rows].forEach(([symbol, row], index) => {
      row.ariaRowIndex = from + index + 2;
      row.classList.toggle("even", (from + index) % 2 === 1);
      // Tab stops once in the board; the arrow keys do the rest.
      row.querySelector("a").tabIndex = from + index === top ? 0 : -1;
      if (!painted.has(row) && known.quotes.has(symbol)) show(known.quotes.get(symbol));
    });
    watch({ symbols: [...rows.keys()], indices: true });
  }

  function show(quote) {
    const row = rows.get(quote.symbol);
    if (!row) return;
    paint(row, quote, columns, painted.has(row) && !isCalm.matches && !known.status.journal);
    painted.add(row);
  }

  function focusRow(wanted) {
    const index = Math.min(Math.max(wanted, 0), listed.length - 1);
    const [top, inSight] = [index * ROW_PX, node.clientHeight - body.offsetTop];
    node.scrollTop = Math.min(Math.max(node.scrollTop, top + ROW_PX - inSight), top);
    layOut();
    rows.get(listed[index]?.[0])?.querySelector("a").focus({ preventScroll: true });
  }

  function onkeydown(event) {
    const page = Math.floor(node.clientHeight / ROW_PX) - 2;
    const moves = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page };
    const move = { ...moves, Home: -Infinity, End: Infinity }[event.key];
    if (!move) return;
    event.preventDefault();
    focusRow(Number(event.target.closest(".row").ariaRowIndex) - 2 + move);
  }

  function list(instruments) {
    if (measured !== known.listing) {
      measured = known.listing;
      const width = symbolWidth(measured);
      grid.style.setProperty("--symbol", `${width}px`);
      grid.classList.toggle("long-symbols", width > WIDEST_STICKY_PX);
    }
    listed = instruments;
    grid.ariaRowCount = listed.length + 1;
    layOut();
  }

  return { node, list, show, focusRow, close: () => resized.disconnect() };
}
