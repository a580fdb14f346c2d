// Step 3, on the left: setting up a run of cues, following it, and fitting a model to the trials.

import { byId, count, fill, fillSelect, make, onSubmit, setText, show } from "./dom.js";
import { send } from "./link.js";
import * as presenter from "./presenter.js";

const form = byId("cue-form");
const SETTINGS = ["trials", "move_s", "rest_s"];

const OUTCOMES = {
  found: "found",
  not_found: "not found",
  other_hand: "other hand",
  kept_still: "no answer",
  moved: "answered",
  no_signal: "aborted",
};

let run;
let hasWindow;
let protocols = [];
let shownWanted;
let shownSuggestion;

const chosen = () => protocols.find(({ title }) => title === form.querySelector("[name=protocol]:checked")?.value);
const usual = (protocol, name) => [protocol[name]].flat()[0];

/** The settings that the operator has changed. */
function changes() {
  const given = SETTINGS.map((name) => [name, form[name].valueAsNumber]);
  if (!chosen().adjustable) return {};
  return Object.fromEntries(given.filter(([name, value]) => value > 0 && value !== usual(chosen(), name)));
}

function describe(protocol, { trials = protocol.trials, ...times }, hasModel) {
  const idle = protocol.no_attempt_trials;
  const mean = (name) => (times[name] ?? protocol[name][0]) + (protocol[name][1] - protocol[name][0]) / 2;
  const minutes = Math.max(1, Math.round((protocol.baseline_s + (trials + idle) * (mean("move_s") + mean("rest_s"))) / 60));
  const feedback = hasModel ? "The person sees a bar follow the model. Scored." : "Needs a model.";
  return `${trials} trials${idle ? ` and ${idle} with no attempt` : ""}, ${minutes} min. ${protocol.feedback ? feedback : "Ends with a new model."}`;
}

function protocolChoice({ title }) {
  const input = make("input", { type: "radio", name: "protocol", value: title });
  return make("label", { className: "choice" }, input, make("span", {}, title, make("small", {})));
}

function resetSettings() {
  for (const name of SETTINGS) form[name].value = usual(chosen(), name);
}

/** The place in `protocols` of what comes next: a calibration, a short check, or more feedback. */
function suggest({ model, visit, scores, finished }) {
  const next = protocols.findIndex(({ title }) => title === finished) + 1;
  const [check, practice = check] = protocols.flatMap(({ feedback }, index) => (feedback ? [index] : []));
  if (!model || model.generic) return Math.max(0, protocols.findIndex(({ feedback }) => !feedback));
  if (next && protocols[next] && !protocols[next].adjustable) return next;
  return (model.visit === visit.number || scores ? practice : check) ?? 0;
}

/** What the protocol's file settles can't be changed here. */
function showSettled({ task, hands, adjustable }) {
  const hand = { both: "", left: "left", right: "right" }[hands];
  const before = JSON.stringify(wanted());
  [form.task.disabled, form.hand.disabled] = [Boolean(task), hand !== undefined];
  [form.task.value, form.hand.value] = [task ?? form.task.value, hand ?? form.hand.value];
  form.hand.setCustomValidity(hands === "one" && !form.hand.value ? "Choose the hand to train." : "");
  for (const name of SETTINGS) form[name].disabled = !adjustable;
  if (JSON.stringify(wanted()) !== before) send("want_trials", wanted());
}

function showProtocols(session, { protocols: every, limits }) {
  fillSelect("courses", [...new Set(every.map(({ course }) => course))].map((course) => [course, course]));
  protocols = every.filter(({ course }) => course === byId("courses").value);
  if (!protocols.length || run) return;
  fill("protocols", protocols.map(({ title }) => ({ title })), protocolChoice);
  const { model, visit } = session;
  const inputs = [...byId("protocols").querySelectorAll("input")];
  const suggestion = JSON.stringify([suggest(session), visit.folder, protocols]);
  if (suggestion !== shownSuggestion || (chosen().feedback && !model)) {
    shownSuggestion = suggestion;
    inputs[suggest(session)].checked = true;
    resetSettings();
  }
  if (!session.source.is_recording) showSettled(chosen());
  protocols.forEach((protocol, index) => {
    const input = inputs[index];
    const text = describe(protocol, input.checked ? changes() : {}, model);
    const detail = input.parentElement.querySelector("small");
    input.disabled = protocol.feedback && !model;
    if (detail.textContent !== text) detail.textContent = text;
  });
  for (const [name, [min, max]] of Object.entries(limits)) {
    Object.assign(form[name], { min: Math.min(min, usual(chosen(), name)), max });
  }
}

function trialChip([cue, outcome], index) {
  const told = outcome ? `: ${presenter.SIGNS[outcome]} ${OUTCOMES[outcome]}` : "";
  const chip = make("li", {}, `${index + 1} ${cue === "rest" ? "no attempt" : cue}${told}`);
  chip.dataset.state = { "✓": "good", "✗": "bad" }[presenter.SIGNS[outcome]] ?? "rest";
  return chip;
}

function showRun(busy) {
  const { title, running, starting, done, total, why_paused, recordings, outcomes } = run;
  const state = run.service_ended ? "stopped" : running ? "running" : starting ? "starting" : done || why_paused ? "paused" : "ready";
  setText("run-title", `${title}, ${state}: ${done} of ${total} trials`);
  const saved = done && !running ? `The finished trials are in ${recordings[0]}.` : "";
  setText("run-text", starting ? "Waiting for the decoder…" : `${why_paused} ${saved}`.trim());
  setText("run-warnings", run.warnings.join(" "));
  setText("resume", state === "ready" && hasWindow ? "Begin" : "Resume");
  Object.assign(byId("run-progress"), { max: total, value: done });
  for (const label of document.querySelectorAll(".device")) {
    label.hidden = !run.device_allowed;
    Object.assign(label.control, { checked: run.device, disabled: !run.service_is_up });
  }
  const isNew = byId("outcomes").children.length !== outcomes.length;
  fill("outcomes", outcomes, trialChip);
  if (isNew) byId("outcomes").scrollTop = byId("outcomes").scrollHeight;
  show("resume", !run.service_ended);
  byId("resume").disabled = byId("abandon").disabled = running || starting || busy;
  byId("end-run").disabled = running || starting || busy || !done;
}

function showPool({ pool, wanted }, busy) {
  const { trials, visits, shortfall, advised, has_earlier } = pool;
  const which = `${wanted.task}${wanted.hand ? ` ${wanted.hand}-hand` : ""} trial`;
  const from = visits > 1 ? ` from ${visits} visits` : "";
  const enough = shortfall ? `A model needs ${shortfall} more.` : trials < advised ? `${advised} are advised.` : "";
  setText("pool-text", `${count(trials, which)}${from}. ${enough}`);
  show("earlier-label", has_earlier);
  byId("fit-now").disabled = busy || shortfall > 0 || Boolean(run?.running);
}

/** The session holds what is wanted, since a model that it offers brings its own task and hand. */
function showWanted(wanted) {
  if (JSON.stringify(wanted) === shownWanted) return;
  shownWanted = JSON.stringify(wanted);
  [form.task.value, form.hand.value, byId("earlier").checked] = [wanted.task, wanted.hand, wanted.earlier];
}

/** `session` is undefined without a connection, which ends any cues. */
export function update(session, choices, live) {
  [run, hasWindow] = [session?.run, session?.window];
  presenter.update(run);
  if (!session?.source) return;
  const replaying = session.source.is_recording;
  const busy = Boolean(live) || session.fitting || session.loading || session.scoring;
  show("cue-form", !replaying && !run);
  show("own-cues-form", replaying);
  show("run", run);
  show("pool", !replaying && !run?.running && (session.pool.trials || session.pool.has_earlier));
  for (const each of [form, byId("own-cues-form")]) each.querySelector("button").disabled = busy;
  setText("show-cues", hasWindow ? "Set up the run" : "Show the cues full screen");
  for (const button of document.querySelectorAll(".open-window")) button.hidden = hasWindow || run?.running;
  fill("protocol-faults", choices.protocol_faults, (fault) => make("li", {}, fault));
  if (run) showRun(busy);
  showWanted(session.wanted);
  showProtocols(session, choices);
  showPool(session, busy);
}

const wanted = () => ({ task: form.task.value, hand: form.hand.value, earlier: byId("earlier").checked });

byId("protocols").onchange = resetSettings;
for (const field of [form.task, form.hand, byId("earlier")]) field.onchange = () => send("want_trials", wanted());
form.addEventListener("invalid", () => (byId("timing").open = true), true);
onSubmit(form, ({ protocol }) => {
  send("calibrate", { protocol, ...wanted(), ...changes() });
  if (!hasWindow) presenter.brief();
});
onSubmit(byId("own-cues-form"), (fields) => send("fit", fields));
byId("resume").onclick = () => (hasWindow ? send("resume_cues") : presenter.brief());
for (const input of document.querySelectorAll(".device input")) {
  input.onclick = (event) => {
    event.preventDefault(); // it shows what the service has agreed to
    send("device", { on: !run.device });
    if (byId("presenter").open) byId("begin").focus(); // or Space would switch it back
  };
}
for (const button of document.querySelectorAll(".open-window")) {
  button.onclick = () => window.open("?person", "rtbci-person", "popup,width=900,height=600");
}
byId("end-run").onclick = () => send("end_run");
byId("abandon").onclick = () => send("abandon");
byId("fit-now").onclick = () => send("fit");
