// The page of `eyewrite eeg`. Whether anything may flicker is decided here, and never by what comes over the socket.

import { keepScreenOn, showBell } from "./bell.js";
import { _ } from "./language.js";
import { byId, connect, element, send, setParagraphs, setText } from "./link.js";
import { colourOf, flash, flicker, measureRefresh } from "./stimuli.js";

let state = {};
let refresh; // frames a second
let token = null; // set by Start alone
let playing = null; // the trial on the screen, and the function that stops it
let accepted = false;

function stop() {
  if (!token) return;
  send({ do: "stop", token });
  token = null;
  show();
  measure();
}

async function measure() {
  refresh = undefined;
  show();
  do {
    refresh = await measureRefresh();
    show();
  } while (!token && refresh < state.leastRefresh);
}

function layOut() {
  const { labels = [], hertz = [], cue } = state;
  const light = (items, index) => {
    const angle = -Math.PI / 2 + ((2 * index - 1) * Math.PI) / labels.length;
    const [x, y] = [Math.cos(angle), Math.sin(angle)];
    const list = element("ul", { className: items.length > 1 ? "many" : "" }, ...items.map((item) => element("li", {}, item)));
    const made = element("div", { className: `light ${x < -0.1 ? "left" : x > 0.1 ? "right" : "below"}` }, list);
    made.classList.toggle("cued", index === cue);
    made.style.setProperty("--x", x.toFixed(3));
    made.style.setProperty("--y", y.toFixed(3));
    return made;
  };
  const item = ([name], index) => {
    const made = element("li", { className: index === cue ? "cued" : "" }, name);
    made.style.color = colourOf(index);
    return made;
  };
  byId("lights").replaceChildren(...(hertz.length ? labels.map(light) : []));
  byId("items").replaceChildren(...(hertz.length ? [] : labels.map(item)));
  byId("flash").hidden = hertz.length > 0;
}

function play() {
  const trial = token && state.running === token ? state.trial : null;
  if (trial?.id === playing?.id) return;
  playing?.stop();
  playing = null;
  if (!trial) return;
  const report = (what) => send({ ...what, trial: trial.id });
  const halt = trial.hertz.length
    ? flicker([...byId("lights").children], trial, state.leastRefresh, report)
    : flash(byId("flash"), trial, state.flashSeconds, report);
  playing = { id: trial.id, stop: halt };
}

function screenVerdict() {
  if (!refresh || !state.leastRefresh) return _("Measuring the screen.");
  const fields = { frames: Math.round(refresh), needed: Math.ceil(state.leastRefresh) };
  if (refresh >= state.leastRefresh) return _("This screen shows {frames} frames a second, which is enough.", fields);
  return _("This screen shows {frames} frames a second, and needs {needed}. Turn off its power saving, or use another.", fields);
}

function show() {
  showBell(state);
  // Another page has been started, or eyewrite has gone.
  if (!state.connected || state.ended || (accepted && state.running !== token)) token = null;
  accepted = Boolean(token) && state.running === token;
  play();
  byId("warning").hidden = Boolean(token || state.ended);
  byId("floor").hidden = byId("stop").hidden = !token;
  byId("end").hidden = !state.ended;
  byId("start").disabled = !(state.connected && refresh >= state.leastRefresh);
  setText("screen", screenVerdict());
  setText("instruction", state.words ?? "");
  setText("outcome", state.outcome ?? _("eyewrite has ended."));
  const gone = state.connected === false && !state.ended && !state.onDuty ? [_("eyewrite has ended.")] : [];
  setParagraphs("notices", [...(state.notices ?? []), ...gone]);
  Object.assign(byId("progress"), { hidden: !state.total, max: state.total ?? 1, value: state.done ?? 0 });
}

connect((whole, news) => {
  state = whole;
  if ("labels" in news || "cue" in news) layOut();
  if ("said" in news) {
    const [last = "", ...earlier] = [...state.said].reverse();
    byId("said").replaceChildren(element("strong", {}, last), earlier.join(" · "));
  }
  show();
});

byId("start").onclick = () => {
  token = String(Math.random());
  byId("start").blur(); // or the key that stops it could start it again
  send({ do: "start", token, refresh });
  keepScreenOn(); // nobody will touch the keyboard for a long while
  show();
};
byId("stop").onclick = stop;
addEventListener("pointerdown", ({ target }) => target.matches("#attend, #answer-alarm") || stop());
addEventListener("keydown", stop, { capture: true });
// A page that has lost the keyboard could not be stopped by a key.
for (const name of ["blur", "pagehide"]) addEventListener(name, stop);
document.addEventListener("visibilitychange", stop);
measure();
