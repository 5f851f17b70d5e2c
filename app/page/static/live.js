// The page of `eyewrite live`. It has no single-key shortcuts, because `--output keys` may be typing into it.

import { byId, connect, element, setParagraphs, setText } from "./link.js";
import { ring } from "./bell.js";
import { plot } from "./plots.js";

const QUALITY = {
  good: "✓ Good", hum: "! Mains hum", flat: "✕ Flat", railed: "✕ At its limit", loose: "✕ Loose electrode",
  jaw: "✕ Muscle noise", lost: "✕ No signal", unused: "Not connected", ended: "Ended",
};
const LISTENING = { yes: "Listening for yes", call: "Listening for a call", lucid: "Listening for lucid signs" };
const GONE = "eyewrite is not running. This page goes on by itself when it is started again.";
const OFFERED_CHARACTERS = 160;
const PAUSE_MILLISECONDS = 2500;
const [SMALLEST_TILE, LARGEST_TILE] = [36, 130]; // pixels

let asleep = false;
let announced = null;
let candidatesTimer;

function showText({ text = "", partial = "" }) {
  setText("text", text);
  setText("partial", partial);
  byId("partial-label").hidden = !partial;
  byId("sheet").lang = /[\u3040-\u30ff]/.test(text + partial) ? "ja" : "en";
  byId("sheet").scrollTop = byId("sheet").scrollHeight;
  if (announced !== null && text !== announced) {
    const news = text.startsWith(announced) ? text.slice(announced.length).trim() || "space" : `Now ends: ${text.slice(-20) || "empty"}`;
    byId("news").replaceChildren(element("span", {}, news)); // a new node, so that a doubled letter is heard twice
  }
  announced = text;
}

function showCandidates(words) {
  const row = byId("candidates");
  const hadFocus = row.contains(document.activeElement);
  row.replaceChildren(...words.slice(0, 6).map((word) =>
    element("button", { onclick: () => send({ do: "choose", value: word }) }, word.trim() || "space")));
  // Other letters would flicker past after every symbol, so they wait until the writer pauses.
  row.hidden = words.every((word) => word.length === 1);
  clearTimeout(candidatesTimer);
  candidatesTimer = setTimeout(() => (row.hidden = !words.length), PAUSE_MILLISECONDS);
  if (hadFocus) (row.hidden ? byId("speak") : row.firstChild).focus();
}

function showAlphabet(tiles) {
  byId("chart").hidden = byId("modes").hidden = !tiles.length;
  byId("tiles").replaceChildren(...tiles.map(({ name, label, directions, picture, command }) =>
    element("li", { className: `${command ? "command" : ""} ${label.length > 3 ? "long" : ""}`, title: directions },
      element("img", { src: picture, alt: "" }),
      element("span", { ariaHidden: "true" }, label),
      element("span", { className: "unseen" }, `${name}: ${directions}`))));
  fitTiles();
}

// Someone who writes by eye cannot scroll, so take the fewest columns with which the whole alphabet is in view.
function fitTiles() {
  const list = byId("tiles");
  const most = Math.floor(list.clientWidth / SMALLEST_TILE);
  for (let columns = Math.ceil(list.clientWidth / LARGEST_TILE); columns > 0 && columns <= most; columns++) {
    list.style.setProperty("--columns", columns);
    if (list.scrollHeight <= list.clientHeight) break;
  }
}
new ResizeObserver(fitTiles).observe(byId("chart"));

function showPractice(practice) {
  byId("writing").hidden = Boolean(practice);
  byId("practice").hidden = !practice;
  byId("write").setAttribute("aria-pressed", !practice);
  byId("practise").setAttribute("aria-pressed", Boolean(practice));
  if (!practice) return;
  const { prompt, last, right, tries, perMinute } = practice;
  byId("picture").src = prompt.picture;
  setText("wanted", prompt.name);
  setText("directions", prompt.directions);
  const miss = last?.read ? `✕ ${last.wanted} was read as ${last.read}` : "Nothing was read. Try larger looks.";
  setText("verdict", !last ? "" : last.right ? `✓ Read as ${last.read}` : miss);
  byId("verdict").classList.toggle("wrong", Boolean(last && !last.right));
  setText("score", tries ? `${right} of ${tries} right · ${perMinute} characters a minute` : "Nothing is typed in practice.");
}

function showStatus(state) {
  const stopped = !state.connected || state.ended;
  asleep = state.asleep;
  setText("state", stopped ? "Stopped" : LISTENING[state.signal] ?? (state.practice ? "Practising" : asleep ? "Asleep" : "Awake"));
  byId("state").classList.toggle("off", Boolean(stopped || (asleep && !state.practice)));
  setText("sleep", asleep ? "Wake" : "Sleep");
  setText("source", [state.user, state.source].filter(Boolean).join(" · "));
  setParagraphs("notices", state.connected ? state.notices ?? [] : [GONE]);
  (state.quality ?? []).forEach((word, axis) => {
    setText(`quality-${axis}`, state.connected ? QUALITY[word] : "");
    byId(`quality-${axis}`).classList.toggle("bad", !["good", "unused", "ended"].includes(word));
  });
  byId("sleep").hidden = !state.canSleep;
  byId("call").hidden = !state.calling;
  ring(Boolean(state.calling && state.connected));
  byId("unclear").hidden = !state.canUnclear;
  byId("offer").hidden = !state.offer;
  setText("offered", (state.offer?.length > OFFERED_CHARACTERS ? "…" : "") + (state.offer ?? "").slice(-OFFERED_CHARACTERS));
  for (const button of document.querySelectorAll("button")) button.disabled = ["speak", "attend"].includes(button.id) ? !state.connected : stopped;
}

const send = connect((state, news) => {
  if ("alphabet" in news) showAlphabet(state.alphabet);
  if ("candidates" in news) showCandidates(state.candidates);
  if ("practice" in news) showPractice(state.practice);
  showStatus(state);
  if ("text" in news || "partial" in news) showText(state);
}, plot);

for (const id of ["speak", "delete", "clear", "unclear", "skip", "attend"]) byId(id).onclick = () => send({ do: id });
byId("sleep").onclick = () => send({ do: "asleep", value: !asleep });
byId("write").onclick = () => send({ do: "practice", value: false });
byId("practise").onclick = () => send({ do: "practice", value: true });
byId("restore").onclick = () => send({ do: "restore", value: true });
byId("decline").onclick = () => send({ do: "restore", value: false });
