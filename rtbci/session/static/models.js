// Step 3, on the right: the model in use, its verdict, and the saved ones to choose from.

import { byId, count, decimal, fillSelect, onSubmit, percent, setText, show } from "./dom.js";
import { send } from "./link.js";

export const VERDICTS = {
  usable: "Usable",
  marginal: "Marginal",
  chance: "No better than chance",
  untested: "Not tested on this person",
};
export const CAUTIONS = {
  chance: "Its commands will be random: connect nothing that moves.",
  untested: "Nobody knows yet how well it reads this person: connect nothing that moves.",
};
const NO_MODEL = "Calibrate, or start at once with the generic model, which was fitted to other people.";

let models = [];
let person = null;

/** Whose it is, when it was made and for what; or its file's name, where nobody knows whose. */
export function nameModel({ generic, name, person, visit, made, task, hand, simulated }) {
  if (generic) return "generic, fitted to other people";
  const whose = person ? [person, visit && `visit ${visit}`] : [name];
  return [...whose, made, task, hand && `${hand} hand`, simulated && "simulated"].filter(Boolean).join(", ");
}

/** A good verdict is only ever about the person that the model was fitted to. */
export function verdictOn({ model, visit }) {
  return model.person === visit.person || model.verdict === "chance" ? model.verdict : "untested";
}

/** Scores that rtbci 0.2 stored have only the plain share. */
export function balanced(scores, key) {
  return scores[`balanced_${key}`] ?? scores[key];
}

/** What the accuracy tells apart, how well, and what guessing reaches. */
export function describeAccuracy(scores, hand) {
  const [accuracy, chance, trials] = [balanced(scores, "accuracy"), balanced(scores, "chance"), scores.trials];
  const told = hand ? "Movement against rest" : "Left against right";
  const guessing = chance < 1 ? `Guessing stays below ${percent(chance)} in 19 tries of 20.` : "So few could be guessed.";
  return `${told}: ${percent(accuracy)} of ${count(trials, "trial")}. ${guessing}`;
}

function describeScores({ summary, hand }) {
  const wrong = hand ? "" : `${percent(balanced(summary, "wrong"))} wrong, `;
  return `${describeAccuracy(summary, hand)}\n`
    + `Commands: ${percent(balanced(summary, "hits"))} hits, ${wrong}${decimal(summary.false_per_minute)} false a minute. Cross-validated.`;
}

function advise(model, { visit, scores }) {
  const checked = scores?.model === model.name;
  if (model.generic) return checked ? "" : "A short check will show how well it works.";
  if (model.person !== visit.person) return "";
  if (model.visit !== visit.number && !checked) return "That was on an earlier visit. A short check will show how it does today.";
  return model.verdict === "usable" ? "" : (model.summary.advice?.join("\n") ?? "");
}

function warn(model, { visit, source }) {
  const leftOut = Object.entries(model.summary.channels_left_out ?? {}).map(([name, why]) => `${name} (${why})`);
  const warnings = [
    leftOut.length && `Fitted without ${leftOut.join(", ")}.`,
    !model.generic && model.person !== visit.person && `Those scores are ${model.person ?? "an unknown person"}'s.`,
    model.simulated && !source.simulated && "Fitted to simulated EEG.",
    ...(model.verdict === "usable" ? (model.summary.warnings ?? []) : []),
    model.unusable,
    model.lacking.length && `It has to do without ${model.lacking.join(", ")}.`,
  ];
  return warnings.filter(Boolean).join(" ");
}

function showModel(session) {
  const coming = session.fitting ? "Fitting…" : session.loading ? "Loading…" : session.scoring ? "Saving the run…" : null;
  const model = coming ? null : session.model;
  const verdict = model ? verdictOn(session) : "";
  setText("verdict", VERDICTS[verdict] ?? coming ?? "No model yet", verdict);
  setText("model-name", model ? `Model: ${nameModel(model)}` : "");
  setText("scores", model && !model.generic ? describeScores(model) : model || coming ? "" : NO_MODEL);
  setText("advice", model ? advise(model, session) : "");
  setText("model-warning", model ? warn(model, session) : "");
  setText("model-file", model && !model.generic ? model.path : "");
  show("to-live", model);
  show("use-generic", !model && !coming);
}

/** The person's own models come first, and stay newest first. */
function showChoices(session, live) {
  const option = (model) => [model.name, `${nameModel(model)}: ${VERDICTS[model.verdict].toLowerCase()}`];
  const [own, others] = [true, false].map((mine) => models.filter((model) => (model.person === person) === mine));
  const generic = { generic: true, name: "generic", verdict: "untested" };
  fillSelect("models", [["", "Choose another model…"], ...[...own, generic, ...others].map(option)]);
  show("model-form", models.length);
  for (const part of [...byId("model-form").elements, byId("use-generic")]) {
    part.disabled = Boolean(live || session.fitting || session.loading || session.scoring || session.run?.feedback);
  }
}

export function update(session, choices, live) {
  [models, person] = [choices.models, session.visit.person];
  showModel(session);
  showChoices(session, live);
}

function choose({ name }) {
  const model = models.find((each) => each.name === name);
  byId("model-form").reset();
  if (!model || model.person === person) return send("load_model", { name });
  const dialog = byId("confirm");
  const whose = model.person ? `This is ${model.person}'s model` : "Nobody knows whose model this is";
  setText("confirm-text", `${whose}, and ${person ? `${person} is in the chair` : "no person is chosen"}.`);
  dialog.returnValue = "";
  dialog.onclose = () => dialog.returnValue === "yes" && send("load_model", { name, confirmed: true });
  dialog.showModal();
}

onSubmit(byId("model-form"), choose);
byId("use-generic").onclick = () => choose({ name: "generic" });
