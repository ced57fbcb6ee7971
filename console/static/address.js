// The moment of a journal, kept in the address so that it can be sent to somebody: ?step=12 or
// ?at=2026-12-21T10:00:00. It stands before the #, so a link to another view keeps it.

const RETRY_MS = 1000;
let retry;

export function momentInAddress() {
  const query = new URLSearchParams(location.search);
  const [step, at] = [query.get("step"), query.get("at")];
  return { ...(step && { step: /^\d+$/.test(step) ? Number(step) : step }), ...(at && { at }) };
}

export function keepInAddress(moment) {
  clearTimeout(retry);
  const url = new URL(location.href);
  url.search = new URLSearchParams(moment).toString().replaceAll("%3A", ":");
  if (url.href === location.href) return;
  // A browser ignores or refuses changes that come as fast as a dragged slider's.
  retry = setTimeout(keepInAddress, RETRY_MS, moment);
  try {
    history.replaceState(null, "", url);
  } catch {}
}
