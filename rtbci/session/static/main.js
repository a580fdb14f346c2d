// Chooses the step in view, and hands every snapshot to the steps.

import * as connect from "./connect.js";
import * as cues from "./cues.js";
import { byId, setText, shortcut, show } from "./dom.js";
import { open, send } from "./link.js";
import * as live from "./live.js";
import * as models from "./models.js";
import * as presenter from "./presenter.js";
import * as progress from "./progress.js";
import * as results from "./results.js";
import * as signal from "./signal.js";

const STEPS = ["connect", "signal", "calibrate", "live"];

let step = "";
let previous = null;
let choices = { folder: "", people: [], streams: [], boards: [], recordings: [], models: [], protocols: [], protocol_faults: [], unfinished: [], limits: {} };

function go(next) {
  if (next === step) return;
  step = next;
  for (const name of STEPS) show(name, name === step);
  for (const button of byId("steps").children) {
    button.ariaCurrent = button.dataset.step === step ? "step" : null;
  }
  [...document.querySelectorAll(`#${step} [tabindex="-1"]`)].find((part) => part.offsetParent)?.focus();
}

function reachable({ source, model }, running) {
  const connected = Boolean(source) && source.status !== "connecting";
  return { connect: true, signal: connected, calibrate: connected, live: running || (connected && model) };
}

/** Joins a session where it stands, and moves on when a source starts sending. */
function navigate(session, running) {
  const allowed = reachable(session, running);
  for (const button of document.querySelectorAll("[data-step]")) {
    button.disabled = !allowed[button.dataset.step];
  }
  if (!previous?.session) {
    const started = session.run || session.model || session.fitting;
    go(running ? "live" : !allowed.signal ? "connect" : started ? "calibrate" : "signal");
  } else if (!allowed[step]) {
    go("connect");
  } else if (allowed.signal && !reachable(previous.session).signal) {
    go("signal");
  }
}

function describeOrigin({ source, visit } = {}, details) {
  setText("who", visit?.person ? `${visit.person}, visit ${visit.number}` : "");
  const name = source?.title ?? details?.stream;
  setText("origin", name ? `EEG from ${name}` : "");
  show("simulated", source?.simulated || details?.simulated);
}

function receive(snapshot) {
  const session = snapshot?.session;
  show("offline", !snapshot);
  document.querySelector("main").inert = !snapshot;
  show("problem", snapshot?.problem);
  setText("problem-text", snapshot?.problem ?? "");
  setText("briefing-problem", snapshot ? (snapshot.problem ?? "") : byId("offline").textContent);
  live.update(snapshot);
  if (snapshot) {
    show("steps", session);
    describeOrigin(session, live.details);
    if (session) navigate(session, Boolean(snapshot.live));
    else go("live");
  }
  choices = session?.choices ?? choices;
  if (session) connect.update(session, choices, snapshot.live);
  if (session) results.update(session, choices);
  cues.update(session, choices, snapshot?.live);
  if (session?.source) models.update(session, choices, snapshot.live);
  if (session?.source) progress.update(session);
  const beside = step === "calibrate" && session?.run;
  const home = byId(beside ? "run-signal" : "signal");
  if (byId("trace-panel").parentElement !== home) home.append(byId("trace-panel"));
  if (byId("trace-panel").offsetParent) signal.update(session?.source, live.details?.left_out);
  previous = snapshot;
}

for (const button of document.querySelectorAll("[data-step]")) {
  button.onclick = () => go(button.dataset.step);
}
[...byId("steps").children].forEach((button, index) => shortcut(`Digit${index + 1}`, button));
byId("dismiss").onclick = () => send("dismiss");
if (presenter.isOwnWindow) {
  const state = () => (document.hidden ? "hidden" : "person");
  open((snapshot) => presenter.update(snapshot?.session?.run), state);
  document.addEventListener("visibilitychange", () => send("seen", { step: state() }));
} else {
  open(receive, () => (byId("trace-panel").offsetParent ? "signal" : step));
}
