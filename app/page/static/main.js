// Which view is shown, and the bar above it. No key is a shortcut, because `--output keys` may be typing into the page.

import { ring } from "./bell.js";
import { showHistory } from "./history.js";
import { showHome } from "./home.js";
import { showLesson } from "./lessons.js";
import { all, byId, connect, send, setParagraphs, setText } from "./link.js";
import { plot } from "./plots.js";
import "./pointer.js";
import { showPreview } from "./preview.js";
import { showPrompts } from "./prompts.js";
import { showSettings } from "./settings.js";
import { clearStage, labelPlaces } from "./stage.js";
import { showWriting } from "./writing.js";

const LISTENING = { yes: "Listening for yes", call: "Listening for a call", lucid: "Listening for lucid signs" };
const GONE = "eyewrite is not running just now. If it does not come back by itself, start it again.";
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

function statusOf() {
  if (state.screen === "prompts") return state.stage;
  if (state.screen !== "session") return "";
  if (!state.connected || state.ended) return "Stopped";
  const mode = state.mode ? state.modes[state.mode] : "Awake";
  return LISTENING[state.signal] ?? (state.practice ? "Learning" : state.asleep ? "Asleep" : mode);
}

function showBar(view) {
  const session = state.screen === "session";
  const status = statusOf();
  setText("state", status);
  byId("state").hidden = !status;
  byId("state").classList.toggle("off", ["Stopped", "Asleep"].includes(status));
  const meanwhile = panel && session && state.spelt.join("").slice(-60);
  setText("source", meanwhile || [state.title, session && state.source].filter(Boolean).join(" · "));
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
  setText("write", session ? "Write" : "Back");
}

function showBanners() {
  const gone = !state.connected && state.screen !== "closed" && !(state.screen === "prompts" && state.ended);
  setParagraphs("notices", gone ? [GONE] : [...(state.notices ?? []), state.screen === "prompts" && state.speechFault].filter(Boolean));
  byId("call").hidden = !state.calling;
  ring(Boolean(state.calling) && state.screen !== "closed"); // a crash must not silence it
  const offer = (state.screen === "session" && !state.ended && state.offer) || "";
  byId("offer").hidden = !offer;
  setText("offer-why", state.offerWhy ?? "");
  setText("offered", (offer.length > OFFERED_CHARACTERS ? "…" : "") + offer.slice(-OFFERED_CHARACTERS));
}

function show(now, news = {}) {
  state = now;
  if ("screen" in news || "heard" in news || !state.canManage) panel = null;
  const view = viewOf(state);
  if (view !== document.body.dataset.view) {
    document.body.dataset.view = view;
    for (const part of all("[data-in]")) part.hidden = !part.dataset.in.split(" ").includes(view);
    clearStage();
    news = state;
  }
  document.documentElement.style.setProperty("--size", state.preferences?.size ?? 1);
  byId("chart").hidden = !(["chart", "pointer"].includes(view) && state.alphabet.length);
  showBar(view);
  showBanners();
  if ("alphabet" in news) labelPlaces(state.screen === "session" && state.keyed ? state.alphabet : []);
  if ("preview" in news) showPreview(state.preview);
  if (["chart", "targets", "pointer"].includes(view)) showWriting(state, news, view);
  else if (view === "lesson") showLesson(state, news);
  else if (view === "prompts") showPrompts(state, news);
  else if (view === "history") showHistory(state, news);
  else if (view === "settings") showSettings(state, news);
  showHome(state, news);
  const over = !state.connected || (state.screen === "session" && state.ended);
  for (const button of all("button")) button.disabled = ["speak", "attend"].includes(button.id) ? !state.connected : over;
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
byId("decline").onclick = () => send({ do: "restore", value: false });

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
