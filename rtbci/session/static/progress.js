// Step 3: the scores of the last feedback run, and the person's scores over their visits.

import { label, line, surface } from "./canvas.js";
import { byId, count, decimal, fill, make, percent, setText, show } from "./dom.js";
import { balanced, describeAccuracy } from "./models.js";

// Each has a mark of its own, so that colour is not the only sign.
const HITS = ["hits", "good", "●", "hits"];
const WRONG = ["wrong", "bad", "✕", "wrong"];
const NO_ATTEMPT = ["no_attempt_answers", "caution", "△", "no attempt"];
const MOST_LABELS = 10;

/** A run that opened trials is scored by their answers, and an older one by its commands. */
function figures(scores) {
  const shown = scores.asked ?? scores;
  const { delay_s, no_attempt_trials, no_attempt_answers } = shown;
  return [
    ["Hits", percent(balanced(shown, "hits"))],
    !(scores.hand && !shown.wrong) && ["Wrong hand", percent(balanced(shown, "wrong"))],
    no_attempt_trials && ["Answers with no attempt", percent(no_attempt_answers)],
    !scores.asked && ["False a minute", decimal(scores.false_per_minute)],
    ["Delay", delay_s === null ? decimal(null) : `${decimal(delay_s)} s`],
  ].filter(Boolean);
}

function explain({ asked, ...scores }) {
  if (!asked) return describeAccuracy(scores, scores.hand);
  const idle = asked.no_attempt_trials ? `, and ${asked.no_attempt_trials} with no attempt` : "";
  return `Balanced scores of the answers in ${count(asked.trials, "trial")}${idle}.`;
}

/** A dot for each run, spread within its visit, and a line through them. */
function drawVisits(runs, series) {
  const { context, width, height, rem } = surface(byId("visits"));
  const visits = [...new Set(runs.map(({ visit }) => visit))];
  const [left, right, top, bottom] = [3.2 * rem, width - 7.6 * rem, 0.6 * rem, height - 1.6 * rem];
  const slot = (right - left) / visits.length;
  const y = (share) => bottom - (bottom - top) * share;
  const x = (run) => {
    const same = runs.filter(({ visit }) => visit === run.visit);
    return left + slot * (visits.indexOf(run.visit) + (same.indexOf(run) + 1) / (same.length + 1));
  };
  for (const share of [0, 0.5, 1]) {
    line(context, [[left, y(share)], [right, y(share)]], "line");
    label(context, percent(share), left - rem / 3, y(share), "dim", "right");
  }
  label(context, "Visit", left - rem / 3, height - rem / 2, "dim", "right");
  visits.forEach((visit, index) => {
    if (index) line(context, [[left + slot * index, top], [left + slot * index, bottom]], "line");
    if (index % Math.ceil(visits.length / MOST_LABELS)) return;
    label(context, visit, left + slot * (index + 0.5), height - rem / 2, "dim", "center");
  });
  series.forEach(([key, tone, mark, name], index) => {
    const points = runs.filter((run) => key in run).map((run) => [x(run), y(balanced(run, key))]);
    if (!points.length) return;
    line(context, points, tone, rem / 9);
    for (const point of points) label(context, mark, ...point, tone, "center");
    label(context, `${mark} ${name}`, right + rem / 2, y(0.9 - 0.35 * index), tone);
  });
}

export function update({ scores, progress, wanted, model }) {
  show("progress", scores || progress.length);
  const which = scores?.model === model?.name ? "this model" : "the model before";
  setText("run-scores-title", scores ? `${scores.protocol}, with ${which}` : "Feedback runs so far");
  fill("run-scores", scores ? figures(scores) : [], ([name, value]) => (
    make("div", {}, make("dt", {}, name), make("dd", {}, value))));
  setText("run-chance", scores ? explain(scores) : "");
  show("visits", progress.length);
  byId("visits").ariaLabel = `Hits in each feedback run: ${progress.map((run) => `visit ${run.visit}, ${percent(balanced(run, "hits"))}`).join("; ")}`;
  if (byId("visits").offsetParent) drawVisits(progress, [HITS, ...(wanted.hand ? [] : [WRONG]), NO_ATTEMPT]);
}
