// The strip on every step that says what is going out or being recorded, and both Pause buttons.

import { byId, setText, shortcut, show } from "./dom.js";
import { send } from "./link.js";

const DOUBLE_PRESS_MS = 700;
const TYPING = "input:not([type]), dialog, dialog *"; // from anywhere else, P must pause

const buttons = [byId("pause"), byId("quick-pause")];
let serving = false;
let paused = false;
let pressedMs = -Infinity;

export function nameOutputs({ endpoint, websocket, lsl_outlet }) {
  const others = [websocket && `ws://127.0.0.1:${websocket}/`, lsl_outlet && `the LSL stream ${lsl_outlet}`];
  return [endpoint, ...others].filter(Boolean).join(" and ");
}

function describeOutput(live, message, run) {
  if (run?.service_ended) return ["The service has ended", "bad"];
  if (!live) return run?.running ? ["Cues are running", "good"] : ["Cues are paused", "paused"];
  if (!message) return live.heard ? ["The service is silent", "bad"] : ["Waiting for the service", "unknown"];
  return paused ? ["Paused: no commands go out", "paused"] : ["Live: commands go out", "good"];
}

/** `message` is the one in force, and `details` what the service says of itself. */
export function update(live, message, details, session) {
  const run = session?.run;
  const cueing = run?.running || run?.starting;
  serving = Boolean(live);
  paused = message?.reason === "paused";
  show("activity", serving || cueing || run?.feedback);
  show("quick-pause", serving || cueing);
  setText("output", ...describeOutput(live, message, run));
  const device = run?.device ? ["Device ON: answers move it", "paused"] : ["Device off", "unknown"];
  setText("device-state", ...(run?.feedback ? device : [""]));
  show("recording", cueing || (run?.feedback && !run.service_ended) || details?.recording);
  setText("endpoint", live || run?.device ? nameOutputs(session ?? live) : "");
  setText("warnings", [session?.source?.doubt, ...(details?.warnings ?? [])].filter(Boolean).join(" "));
  for (const button of buttons) {
    const word = paused ? "Resume" : "Pause";
    if (button.firstElementChild.textContent !== word) button.firstElementChild.textContent = word;
    button.classList.toggle("paused", paused);
  }
}

function press({ timeStamp }) {
  // Someone in a hurry presses twice, which must not undo the pause.
  if (!serving) send("pause_cues");
  else if (!paused || timeStamp - pressedMs > DOUBLE_PRESS_MS) send("pause", { paused: !paused });
  pressedMs = timeStamp;
}

for (const button of buttons) {
  button.onclick = press;
  shortcut("KeyP", button, TYPING);
}
