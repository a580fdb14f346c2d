// The full-screen cues, in the operator's window or in the person's own. Each is reported with the
// time at which it reached the screen.

import { byId, setText, shortcut, show } from "./dom.js";
import { until, whenShown } from "./frames.js";
import { followBar, send } from "./link.js";
import { enableTones, playTone } from "./tones.js";

const BAR_MS = 250;
/** Each outcome has a sign beside its words, and neither depends on colour. */
export const SIGNS = { found: "✓", kept_still: "✓", not_found: "–", other_hand: "✗", moved: "✗", no_signal: "?" };
export const isOwnWindow = location.search === "?person";

const dialog = byId("presenter");
let playing = null;
let starting = false;
let words = {};
let barExpiry;

/** `bar` is null while the service decides nothing. It stands no longer than a message. */
function drawBar(bar) {
  byId("bar").dataset.state = bar?.state ?? "unknown";
  byId("bar").firstElementChild.style.scale = `${bar?.reach ?? 0} 1`;
  const outcome = playing && bar?.outcome;
  setText("outcome", outcome ? `${SIGNS[outcome]} ${words[outcome]}` : "");
  clearTimeout(barExpiry);
  if (bar) barExpiry = setTimeout(drawBar, BAR_MS, null);
}

function draw(cue) {
  dialog.dataset.cue = cue;
  setText("cue-word", ["left", "right", "no_attempt"].includes(cue) ? words[cue] : "");
}

async function play({ lead_s, remaining, feedback }) {
  const mine = (playing = Symbol());
  if (feedback) followBar(drawBar, () => playing === mine);
  show("briefing", false);
  dialog.focus();
  let dueMs = (await whenShown(() => playing === mine && draw("rest"))) + 1000 * lead_s;
  const parts = remaining.flatMap(({ side, move_s, rest_s }) => [
    [side === "rest" ? "no_attempt" : side, side, move_s],
    ["rest", "rest", rest_s],
  ]);
  for (const [cue, label, seconds] of parts) {
    await until(dueMs);
    const shown_ms = await whenShown(() => playing === mine && draw(cue));
    if (playing !== mine) return;
    send("cue", { label, shown_ms });
    playTone(cue);
    dueMs = shown_ms + 1000 * seconds;
  }
  await until(dueMs);
  if (playing === mine) close();
}

/** Closing, for whatever reason, pauses the run; and that ends a run with no trials left. */
function close() {
  if (playing || (starting && !isOwnWindow && dialog.open)) send("pause_cues");
  playing = null;
  draw("");
  if (isOwnWindow || !dialog.open) return;
  dialog.close();
  if (document.fullscreenElement) document.exitFullscreen();
}

const fillScreen = () => document.documentElement.requestFullscreen().catch(() => {}); // the window will do

/** Shows the instructions. Call it from a click or a key, which full screen and sound need. */
export async function brief() {
  enableTones();
  await fillScreen();
  dialog.showModal();
  byId("begin").focus(); // and never the device's switch, which Space would turn on
}

function instruct(run) {
  words = run?.words ?? {};
  setText("instruction", words[run?.task] ?? "");
  setText("bar-instruction", run?.feedback ? words.bar : "");
  setText("circle-instruction", run?.no_attempt_trials ? words.circle : "");
  setText("cross-instruction", words.cross ?? "");
}

export function update(run) {
  starting = run?.starting;
  instruct(run);
  setText("trial-count", run ? `${run.done} of ${run.total}${run.running ? ", recording" : ""}${run.device ? ", device on" : ""}` : "");
  setText("run-warning", starting ? "Waiting for the decoder…" : (run?.warnings.join(" ") ?? ""));
  if (playing && !run?.mine) {
    playing = null;
    close();
  } else if (!playing && run?.mine && dialog.open && !document.hidden) {
    play(run);
  } else if (!playing && run?.mine) {
    send("pause_cues");
  }
  show("briefing", !playing);
  show("bar", playing && run.feedback);
}

byId("begin").onclick = () => starting || send("resume_cues");
byId("leave").onclick = close;
document.addEventListener("fullscreenchange", () => document.fullscreenElement || close());
if (isOwnWindow) {
  document.title = "rtbci: the person's window";
  document.body.className = "own-window";
  dialog.show();
  byId("fill-screen").onclick = () => {
    enableTones();
    fillScreen();
  };
  document.addEventListener("keydown", ({ code }) => ["Escape", "KeyP"].includes(code) && close());
} else {
  shortcut("KeyP", byId("leave"), "input");
  dialog.oncancel = close;
  document.addEventListener("visibilitychange", () => document.hidden && close());
}
