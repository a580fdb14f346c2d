// The WebSocket to rtbci. The page asks for one snapshot at a time, so a page that freezes builds
// no backlog, and it knows how old a snapshot can be: no older than the question.

const POLL_MS = 50;
const RETRY_MS = 1000;

let socket;

/** Every request carries the page's clock, from which rtbci learns to convert the cues' times. */
export function send(action, fields = {}) {
  if (socket.readyState !== WebSocket.OPEN) return;
  socket.send(JSON.stringify({ ...fields, action, now_ms: performance.now() }));
}

/** Calls `receive` with each snapshot, and with null while there is no connection. */
export function open(receive, currentStep) {
  let askedMs;
  let timer;
  const ask = () => {
    askedMs = performance.now();
    send("poll", { step: currentStep() });
  };
  socket = new WebSocket(`ws://${location.host}/socket`);
  socket.onopen = ask;
  socket.onmessage = (event) => {
    timer = setTimeout(ask, askedMs + POLL_MS - performance.now());
    receive({ ...JSON.parse(event.data), askedMs });
  };
  socket.onclose = () => {
    clearTimeout(timer);
    setTimeout(open, RETRY_MS, receive, currentStep);
    receive(null);
  };
}

/** Calls `draw` at each of the service's messages. It has a socket of its own, so that no cue waits. */
export function followBar(draw, isWanted) {
  const own = new WebSocket(socket.url);
  const ask = () => own.send(JSON.stringify({ action: "bar", now_ms: performance.now() }));
  own.onopen = ask;
  own.onmessage = (event) => {
    if (!isWanted()) return own.close();
    ask();
    draw(JSON.parse(event.data).bar);
  };
}
