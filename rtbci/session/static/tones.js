// The tones of a trial: high to begin, the same for every cue, and low to relax.

const PITCH_HZ = { left: 880, right: 880, no_attempt: 880, rest: 440 };
const LENGTH_S = 0.2;

let audio;

/** Browsers allow sound only after a click or a key: call this from one. */
export function enableTones() {
  audio ??= new AudioContext();
}

export function playTone(cue) {
  enableTones();
  if (audio.state !== "running") return; // or it would sound later, at the first click
  const now = audio.currentTime;
  const tone = new OscillatorNode(audio, { frequency: PITCH_HZ[cue] });
  const envelope = new GainNode(audio);
  envelope.gain.setValueCurveAtTime([0, ...Array(18).fill(0.2), 0], now, LENGTH_S);
  tone.connect(envelope).connect(audio.destination);
  tone.start(now);
  tone.stop(now + LENGTH_S);
}
