// The call and the alarm: their banners, their sound, and keeping the screen on for them.

import { _ } from "./language.js";
import { byId, send, setText } from "./link.js";

const EVERY_MILLISECONDS = 3000;
const PAUSE_MILLISECONDS = 120_000; // as in listening/bell.py
const NOTES = { call: [880, 660], alarm: [988, 988, 988] }; // as in outputs/tone.py

let state = {};
let audio, timer, pauseTimer, ringing, screenLock;
let answeredHere = false; // while eyewrite is away, only this page can take the answer

// A browser allows sound only after a press, and Safari only if the context is made within that press.
function allowSound() {
  if (audio?.state === "running") return;
  audio?.close();
  audio = new AudioContext();
  audio.onstatechange = () => showBell(state);
  audio.resume().catch(() => {});
}

function chime() {
  if (audio?.state !== "running") return; // its clock stands still, so chimes would pile up and all play at once
  NOTES[ringing].forEach((pitch, index) => {
    const at = audio.currentTime + 0.35 * index;
    const [tone, fade] = [new OscillatorNode(audio, { frequency: pitch }), new GainNode(audio)];
    fade.gain.setValueAtTime(0.5, at).exponentialRampToValueAtTime(0.001, at + 0.8);
    tone.connect(fade).connect(audio.destination);
    tone.start(at);
    tone.stop(at + 0.8);
  });
}

function ring(what) {
  if (what === ringing) return;
  ringing = what;
  clearInterval(timer);
  if (!what) return;
  chime();
  timer = setInterval(chime, EVERY_MILLISECONDS);
}

// The browser lets go of the lock whenever the page is hidden.
export function keepScreenOn() {
  if (screenLock || document.hidden) return;
  screenLock = navigator.wakeLock?.request("screen");
  screenLock?.then((lock) => (lock.onrelease = () => (screenLock = null)), () => (screenLock = null));
}

// Returns why a call could not be heard, if that is so.
export function showBell(now) {
  state = now;
  answeredHere &&= !state.connected;
  const gone = state.connected === false && state.onDuty;
  const obstacle = gone ? _("eyewrite is not running just now. If it does not come back by itself, start it again.") : state.cannotHear;
  const [calling, alarm] = [state.calling, gone || state.alarm].map((wanted) => Boolean(wanted) && !answeredHere);
  byId("call").hidden = !calling;
  setText("need", state.need ?? "");
  byId("alarm").hidden = !obstacle;
  setText("obstacle", obstacle ?? "");
  byId("answer-alarm").hidden = !alarm || calling;
  byId("muted").hidden = !state.onDuty || audio?.state === "running";
  ring(calling ? "call" : alarm ? "alarm" : null);
  if (state.onDuty || state.screen === "session") keepScreenOn();
  return obstacle;
}

function answerHere(answered) {
  answeredHere = answered;
  clearTimeout(pauseTimer);
  if (answered) {
    state.calling = false; // what comes back after the pause is the alarm, and not this call
    pauseTimer = setTimeout(answerHere, PAUSE_MILLISECONDS, false);
  }
  showBell(state);
}

for (const id of ["attend", "answer-alarm"]) byId(id).onclick = () => answerHere(!send({ do: "attend" }));
for (const kind of ["click", "keydown"]) addEventListener(kind, allowSound);
document.addEventListener("visibilitychange", () => showBell(state));
allowSound(); // a browser that knows the page may allow it unasked
