// The controls of a running exchange's clock.

import { button, h, options, put, whenChanged, write } from "./dom.js";
import { whole } from "./format.js";
import { command, known, withdrawComplaint } from "./link.js";
import { t } from "./words.js";

const SPEEDS = [1, 5, 10, 60, 300, 1800];

/** A box for a time of day, or a date and time. */
export function timeForm(go) {
  const input = h("input", { "aria-label": t("go_to"), placeholder: "14:30" });
  const onsubmit = async () => {
    const written = input.value.trim();
    if (!written) input.focus();
    else if (await go(written)) input.value = "";
  };
  return h("form.go", { onsubmit, oninput: withdrawComplaint }, input, h("button", null, t("go")));
}

export function clockControls() {
  const setSpeed = (speed) => command("clock", { speed });
  const speed = h("select", {
    "aria-label": t("speed"),
    onchange: () => known.status.speed && setSpeed(Number(speed.value)),
  });
  const run = button("", () => setSpeed(known.status.speed ? 0 : Number(speed.value)), {
    id: "run",
  });
  const node = h(
    "section.controls",
    { "aria-label": t("clock") },
    h(
      "div",
      null,
      run,
      speed,
      timeForm((to) => command("clock", { to })),
    ),
    h(
      "div",
      null,
      button(t("next_phase"), () => command("clock/next-phase")),
      button(t("next_day"), () => command("clock/next-day")),
    ),
  );

  const showSpeed = whenChanged((shownSpeed) => {
    const chosen = shownSpeed || Number(speed.value) || 1;
    const speeds = [...new Set([...SPEEDS, chosen])].sort((a, b) => a - b);
    put(speed, options(speeds, (each) => `${whole(each)}×`)).value = chosen;
    write(run, t(shownSpeed ? "pause" : "run"));
    run.className = shownSpeed ? "running" : "paused";
  });

  return { node, update: () => showSpeed(known.status.speed) };
}
