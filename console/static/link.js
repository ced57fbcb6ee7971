// The exchange as the page knows it: frames in over the WebSocket, and requests out over HTTP.

import { keepInAddress, momentInAddress } from "./address.js";
import { t } from "./words.js";

const SILENCE_MS = 15000;
const LONGEST_RETRY_MS = 3000;
const FULL_PAGE = 100; // of lines: with fewer, the exchange has no older ones
const MOST_LINES = 1000;

/** The latest of each part of a frame. */
export const known = { listing: [], quotes: new Map(), log: {} };

/** Enough of a quote to write its prices. */
export const listed = (symbol) => ({ kind: known.listing.find((row) => row[0] === symbol)?.[3] });

let token = sessionStorage.getItem("token") ?? "";
let socket, silence, retry, handlers;
let retryMs = 250;
let watched = {};
export let moment = momentInAddress();
let isAwaited = false;

const tokenBytes = () => [...new TextEncoder().encode(token)];
const unreachable = () => Promise.reject(new Error(t("unreachable")));

/** Resolves to the answer, or throws what `failure` can show. With a body, it is a POST. */
export async function api(path, body, query = {}) {
  const search = new URLSearchParams(body ? {} : query).toString();
  const response = await fetch(`api/${path}${search && "?"}${search}`, {
    method: body ? "POST" : "GET",
    body: body && JSON.stringify(body),
    headers: token ? { Authorization: `Bearer ${String.fromCharCode(...tokenBytes())}` } : {},
  }).catch(unreachable);
  const answer = await response.json().catch(unreachable);
  if (!response.ok) throw Object.assign(new Error(answer.error), { kind: response.status });
  return answer;
}

/** The same, for the moment of the journal that is being shown. */
export const read = (path, query) => api(path, null, { ...query, ...moment });

export const fetchQuote = (symbol) => api(`instruments/${encodeURIComponent(symbol)}`);

/** For a button: a failure is shown to the user, and gives undefined. */
export function command(path, body = {}) {
  withdrawComplaint();
  return api(path, body).catch(complain);
}

export function complain(error) {
  handlers.onError(error);
}

export const announce = (text) => handlers.onDone(text);

/** The user has moved on from whatever failed. */
export const withdrawComplaint = () => handlers.onError(null);

export function watch(parts) {
  watched = parts;
  ask();
}

export function showMoment(chosen) {
  moment = chosen;
  keepInAddress(moment);
  withdrawComplaint();
  ask();
}

export function useToken(given) {
  token = given.trim();
  sessionStorage.setItem("token", token);
  connect();
}

export function start(given) {
  handlers = given;
  addEventListener("popstate", () => keepInAddress(moment));
  connect();
}

export function keepLines(newer, older, mayHaveOlder = older.length === FULL_PAGE) {
  const lines = [...newer, ...older].slice(0, MOST_LINES);
  known.log = { lines, mayHaveOlder: mayHaveOlder && lines.length < MOST_LINES };
}

function ask() {
  if (isAwaited || socket?.readyState !== WebSocket.OPEN) return;
  socket.send(JSON.stringify({ ...watched, ...moment }));
  // A journal can take its time over a far moment; a running exchange always answers soon.
  if (!known.status?.journal) expectFrame();
}

function expectFrame() {
  clearTimeout(silence);
  silence = setTimeout(lose, SILENCE_MS);
}

async function connect() {
  clearTimeout(retry);
  try {
    // A WebSocket that is refused does not say why, so this asks first.
    await api("status");
  } catch (error) {
    return error.kind === 401 ? handlers.onState(token ? "wrong_token" : "token") : lose();
  }
  const url = new URL("api/stream", location.href);
  url.protocol = url.protocol.replace("http", "ws");
  const hex = tokenBytes().map((byte) => byte.toString(16).padStart(2, "0"));
  socket = new WebSocket(url, token ? ["vnxsim", `bearer.${hex.join("")}`] : ["vnxsim"]);
  socket.onclose = lose;
  socket.onmessage = (message) => receive(JSON.parse(message.data));
  known.quotes.clear();
  expectFrame();
}

function receive(frame) {
  clearTimeout(silence);
  retryMs = 250;
  const { quotes = [], messages, error, ...parts } = frame;
  Object.assign(known, parts);
  for (const quote of quotes) known.quotes.set(quote.symbol, quote);
  if (messages?.replace) keepLines([], messages.lines);
  else if (messages) keepLines(messages.lines, known.log.lines, known.log.mayHaveOlder);
  // The next frame is asked for once this one is drawn, so a slow or hidden page gets fewer.
  if (!isAwaited) {
    isAwaited = true;
    requestAnimationFrame(() => {
      isAwaited = false;
      ask();
    });
  }
  if (error) {
    showMoment({});
    complain({ message: error, kind: 400 });
  } else {
    handlers.onState(known.status.journal ? "journal" : "live");
    handlers.onFrame({ ...frame, log: messages && known.log });
  }
}

function lose() {
  clearTimeout(silence);
  if (socket) {
    socket.onclose = socket.onmessage = null;
    socket.close();
    socket = null;
  }
  handlers.onState("lost");
  retry = setTimeout(connect, retryMs);
  retryMs = Math.min(retryMs * 2, LONGEST_RETRY_MS);
}
