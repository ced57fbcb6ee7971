// The way to any moment of a journal. The slider counts commands, so nights take up no room on
// it, and orders that share one time can be told apart.

import { timeForm } from "./clock.js";
import { button, h, write } from "./dom.js";
import { dayOf, timeOfDay, whole } from "./format.js";
import { api, complain, known, moment, showMoment } from "./link.js";
import { t } from "./words.js";

const dayAndTime = (time) => `${dayOf(time)} ${timeOfDay(time)}`;

export function journalSlider() {
  const { first, last, steps } = known.status.journal;
  const slider = h("input", {
    type: "range",
    min: 1,
    max: steps,
    value: known.status.step,
    "aria-label": t("moment"),
    oninput: () => showMoment({ step: slider.valueAsNumber }),
  });
  const place = h("output");
  const end = (time) => h("span", null, dayAndTime(time));

  function nudge(steps) {
    slider.valueAsNumber += steps;
    showMoment({ step: slider.valueAsNumber });
  }

  async function goTo(written) {
    const hasDate = /\/|\d[-.]\d+[-.]\d|^\d{8}/.test(written);
    const ask = (at) => api("status", null, { at });
    // The exchange would take a time of day for one on the journal's last day, not the day shown.
    const onDayShown = () => ask(`${known.status.time.slice(0, 10)} ${written}`);
    const status = await (hasDate ? ask(written) : onDayShown()).catch(complain);
    if (status) showMoment({ at: status.time });
    return status;
  }

  const node = h(
    "section.controls.slider",
    { "aria-label": t("moment") },
    h("div.range", null, slider, end(first), end(last)),
    h(
      "div",
      null,
      button("‹", () => nudge(-1), { "aria-label": t("step_back") }),
      button("›", () => nudge(1), { "aria-label": t("step_on") }),
      place,
      timeForm(goTo),
    ),
  );

  function update() {
    const { step, time } = known.status;
    slider.value = moment.step ?? step;
    write(place, t("step_of", whole(step), whole(steps)));
    slider.ariaValueText = `${dayAndTime(time)}, ${place.textContent}`;
  }

  return { node, update };
}
