// Which view is shown, and the bar above it. No key is a shortcut, because `--output keys` may be typing into the page.

import { showBell } from "./bell.js";
import { showHistory } from "./history.js";
import { showHome } from "./home.js";
import { _, N_ } from "./language.js";
import { showLesson } from "./lessons.js";
import { all, byId, connect, send, setParagraphs, setText } from "./link.js";
import { plot } from "./plots.js";
import "./pointer.js";
import { showPreview } from "./preview.js";
import { showPrompts } from "./prompts.js";
import { showSettings } from "./settings.js";
import { clearStage, labelPlaces } from "./stage.js";
import { showWriting } from "./writing.js";

const LISTENING = { yes: N_("Listening for yes"), call: N_("Listening for a call"), lucid: N_("Listening for lucid signs") };
const OFFERED_CHARACTERS = 160;
const LEFT_ALONE_MILLISECONDS = 120_000; // after which the settings or the history give way to the writing again

let state = {};
let panel = null;
let panelTimer;

function viewOf({ screen, practice, pointer, preferences, signal }) {
  if (panel) return panel;
  if (screen !== "session") return screen ?? "";
  return practice ? "lesson" : pointer ? "pointer" : signal ? "chart" : preferences.view;
}

// The words in the bar, and their kind: "bad", "off" or none.
function statusOf(obstacle) {
  if (obstacle) return [_("Cannot hear a call"), "bad"];
  if (state.screen === "prompts") return [state.stage];
  if (state.screen !== "session") return [state.onDuty ? _(LISTENING.call) : ""];
  if (!state.connected || state.ended) return [_("Stopped"), "off"];
  if (state.signal) return [_(LISTENING[state.signal])];
  if (state.practice) return [_("Learning")];
  return state.asleep ? [_("Asleep"), "off"] : [state.mode ? state.modes[state.mode] : _("Awake")];
}

function showBar(view, obstacle) {
  const session = state.screen === "session";
  const [status, kind = ""] = statusOf(obstacle);
  setText("state", status ?? "");
  Object.assign(byId("state"), { hidden: !status, className: kind });
  byId("compiling").hidden = typeof state.compiling !== "number" || view === "closed";
  byId("compiling").lastChild.value = state.compiling ?? 0;
  byId("call-button").hidden = !(state.pointer && state.onDuty);
  const meanwhile = panel && session && state.spelt.join("").trim().slice(-120);
  byId("source").classList.toggle("tail", Boolean(meanwhile));
  setText("source", meanwhile ? `\u2066${meanwhile}\u2069` : [state.title, session && state.source].filter(Boolean).join(" · "));
  byId("stop").hidden = !state.home || ["people", "closed"].includes(view) || (state.canManage && (session || panel));
  byId("skip-step").hidden = !(view === "prompts" && state.skip);
  setText("skip-step", state.skip ?? "");
  const managing = state.canManage && !["prompts", "closed"].includes(state.screen);
  const buttons = [
    ["write", session || panel, session && !panel && view !== "lesson"],
    ["practise", session && state.alphabet.length, view === "lesson"],
    ["open-history", managing, view === "history"],
    ["open-settings", managing, view === "settings"],
  ];
  for (const [id, shown, pressed] of buttons) Object.assign(byId(id), { hidden: !shown, ariaPressed: Boolean(pressed) });
  setText("write", session ? _("Write") : _("Back"));
}

function showBanners(view, obstacle) {
  const gone = !state.connected && !obstacle && state.screen !== "closed" && !(state.screen === "prompts" && state.ended);
  const notices = gone ? [_("eyewrite is not running just now. If it does not come back by itself, start it again.")] : state.notices;
  setParagraphs("notices", (notices ?? []).filter((notice) => notice !== obstacle && !(view === "trouble" && state.reason.includes(notice))));
  // Amid the nine places they get a row below the text, since the places must not move and the text must not be hidden.
  const [banners, amid] = [byId("banners"), view === "targets"];
  if (amid !== (banners.parentNode === byId("writing"))) (amid ? byId("buttons") : document.querySelector("main")).before(banners);
  const offer = (state.screen === "session" && !state.ended && state.offer) || "";
  byId("offer").hidden = !offer;
  setText("offer-why", state.offerWhy ?? "");
  setText("offered", (offer.length > OFFERED_CHARACTERS ? "…" : "") + offer.slice(-OFFERED_CHARACTERS));
}

function show(now, news = {}) {
  state = now;
  const obstacle = showBell(state); // first, so that no fault in showing the rest can silence it
  if ((news !== now && ("screen" in news || "heard" in news)) || !state.canManage) panel = null;
  const view = viewOf(state);
  if (view !== document.body.dataset.view) {
    document.body.dataset.view = view;
    for (const part of all("[data-in]")) part.hidden = !part.dataset.in.split(" ").includes(view);
    clearStage();
    news = state;
  }
  document.documentElement.style.setProperty("--size", state.preferences?.size ?? 1);
  byId("chart").hidden = !(["chart", "pointer"].includes(view) && state.alphabet.length);
  showBar(view, obstacle);
  showBanners(view, obstacle);
  if ("alphabet" in news) labelPlaces(state.screen === "session" && state.keyed ? state.alphabet : []);
  if ("preview" in news) showPreview(state.preview);
  if (["chart", "targets", "pointer"].includes(view)) showWriting(state, news, view);
  else if (view === "lesson") showLesson(state, news);
  else if (view === "prompts") showPrompts(state, news);
  else if (view === "history") showHistory(state, news);
  else if (view === "settings") showSettings(state, news);
  showHome(state, news);
  const over = !state.connected || (state.screen === "session" && state.ended);
  for (const button of all("button:not(#attend, #answer-alarm)")) button.disabled = button.id === "speak" ? !state.connected : over;
}

function putOffClosing() {
  clearTimeout(panelTimer);
  panelTimer = setTimeout(() => open(null), LEFT_ALONE_MILLISECONDS);
}

function open(name) {
  panel = name;
  if (name) send({ do: name, value: byId("search").value });
  show(state);
}

byId("open-history").onclick = () => open("history");
byId("open-settings").onclick = () => open("settings");
for (const [id, value] of [["write", false], ["practise", true]]) {
  byId(id).onclick = () => {
    send({ do: "practice", value });
    open(null);
  };
}
byId("restore").onclick = () => send({ do: "restore", value: true });
// When a call's banner goes, this button moves to where "I am here" was, and would get the rest of a double click.
byId("decline").onclick = ({ detail }) => detail < 2 && send({ do: "restore", value: false });

addEventListener("click", ({ target, detail }) => {
  const button = target.closest("button");
  if (button?.dataset.do) send({ do: button.dataset.do, value: button.dataset.value });
  if (detail) button?.blur(); // or each space that `--output keys` types would press it again
});
for (const kind of ["keydown", "keyup"]) {
  addEventListener(kind, (event) => state.typesKeys && event.key === " " && event.target.matches("button") && event.preventDefault());
}
for (const kind of ["click", "keydown", "wheel"]) addEventListener(kind, putOffClosing, { passive: true });

connect(show, plot);
