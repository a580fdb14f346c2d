// Runs that a crash left unfinished, and the report of a course.

import { byId, count, fill, make, setText, show } from "./dom.js";
import { send } from "./link.js";

function offer([name, trials]) {
  const button = (text, keep) => make("button", { onclick: () => send("recover", { name, keep }), disabled: keep && !trials }, text);
  const text = `A run was cut short after ${count(trials, "whole trial")}: ${name}`;
  return make("div", { className: "alert caution" }, make("span", {}, text), button("Keep", true), button("Discard", false));
}

export function update({ report, visit, run }, { unfinished, people }) {
  fill("unfinished", run ? [] : unfinished, offer);
  show("report", people.length);
  show("report-person", visit.person);
  setText("report-person", `Report ${visit.person}'s course`);
  byId("report-person").disabled = byId("report-everyone").disabled = report.busy || Boolean(run);
  setText("report-text", report.busy ? "Decoding the recordings…" : report.path ? `Saved as ${report.path}` : "Trials and scores over the visits.");
  show("report-link", report.path);
}

byId("report-person").onclick = () => send("report", { everyone: false });
byId("report-everyone").onclick = () => send("report", { everyone: true });
