// The text, what may come next, and the carer's buttons.

import { _, N_ } from "./language.js";
import { byId, element, send, setText } from "./link.js";
import { showGuide } from "./guide.js";
import { drawShape } from "./stage.js";
import { fitTiles, picture, showTiles } from "./tiles.js";

const QUALITY = {
  good: N_("✓ Good"), hum: N_("! Mains hum"), flat: N_("✕ Flat"), railed: N_("✕ At its limit"), loose: N_("✕ Loose electrode"),
  jaw: N_("✕ Muscle noise"), lost: N_("✕ No signal"), unused: N_("Not connected"), ended: N_("Ended"),
};
const PAUSE_MILLISECONDS = 2500;

let announced = null;
let candidatesTimer;

const toEnd = () => (byId("text-box").scrollTop = byId("text-box").scrollHeight);

// Above the answers there is room for one line, and half an answer could mislead. So only the last one is shown.
function lastAnswer(text, alphabet) {
  const endings = alphabet.filter(({ name, key }) => key && ` ${text}`.endsWith(` ${name}`)).map(({ name }) => name);
  return endings.sort((one, other) => other.length - one.length)[0] ?? "";
}

function showText({ text, partial, spelt, preferences, alphabet }, answering) {
  if (answering) spelt = partial ? ["", partial.trim()] : [lastAnswer(text, alphabet), ""];
  setText("text", spelt[0]);
  setText("partial", spelt[1]);
  byId("partial-label").hidden = !spelt[1];
  byId("text-box").lang = /[\u3040-\u30ff]/.test(spelt.join("")) ? "ja" : preferences.language ?? "en";
  toEnd();
  if (announced !== null && text !== announced) {
    const news = text.startsWith(announced) ? text.slice(announced.length).trim() || _("space") : (text ? _("Now ends: {text}", { text: text.slice(-20) }) : _("cleared"));
    byId("news").replaceChildren(element("span", {}, news)); // a new node, so that a doubled letter is heard twice
  }
  announced = text;
}

function showCandidates(words) {
  const row = byId("candidates");
  const hadFocus = row.contains(document.activeElement);
  row.replaceChildren(...words.slice(0, 5).map((word) =>
    element("button", { onclick: () => send({ do: "choose", value: word }) }, word.trim() || _("space"))));
  // Other letters would flicker past after every symbol, so they wait until the writer pauses.
  row.hidden = words.every((word) => word.length === 1);
  clearTimeout(candidatesTimer);
  candidatesTimer = setTimeout(() => (row.hidden = !words.length), PAUSE_MILLISECONDS);
  if (hadFocus) (row.hidden ? byId("speak") : row.firstChild).focus();
}

// In one small group, so that reading them is too small a movement to write anything.
function showSuggestions({ suggestions, alphabet, asleep }) {
  byId("suggestions").replaceChildren(...(asleep ? [] : suggestions).map((word, index) => {
    const tile = alphabet.find(({ name }) => name === `pick${index + 1}`);
    return element("button", { onclick: () => send({ do: `pick${index + 1}` }) }, element("span", {}, word), tile ? picture(tile) : "");
  }));
}

export function showWriting(state, news, view) {
  const answering = view === "targets" && state.wholeAnswers;
  const guided = Boolean(state.hints) && state.wholeAnswers;
  byId("writing").classList.toggle("answering", answering && !guided);
  document.body.classList.toggle("guided", guided);
  byId("answers").hidden = !answering || guided;
  if ("hints" in news) showGuide(state.hints, state.wholeAnswers);
  if ("alphabet" in news) {
    const call = !state.wholeAnswers && state.alphabet.find(({ name, command }) => command && name === "call");
    byId("way-to-call").replaceChildren(...(call ? [picture(call), _("To call")] : []));
    if (view === "targets") showTiles(byId("answers"), answering ? state.alphabet : []);
    else showTiles(byId("tiles"), state.alphabet, (tile) => drawShape(tile.strokes));
  }
  if ("candidates" in news) showCandidates(state.wholeAnswers ? [] : state.candidates);
  if ("suggestions" in news || "alphabet" in news || "asleep" in news) showSuggestions(state);
  if ("spelt" in news || "preferences" in news || "alphabet" in news) showText(state, answering);
  state.quality?.forEach((word, axis) => {
    setText(`quality-${axis}`, state.connected ? _(QUALITY[word]) : "");
    byId(`quality-${axis}`).classList.toggle("bad", !["good", "unused", "ended"].includes(word));
  });
  const waking = state.asleep && state.alphabet.find(({ name }) => name === "wake");
  const hint = waking ? _("Asleep. To wake: {directions}.", waking) : state.hint;
  Object.assign(byId("listening"), { hidden: !hint, textContent: hint });
  byId("claim").hidden = !state.setAside;
  setText("claim", _("Meant “{text}”? Make the shape wake, or press here.", { text: state.setAside }));
  byId("unclear").hidden = !state.canUnclear;
  byId("clear").hidden = state.canUnclear;
  const button = (id, shown, words, request) => {
    Object.assign(byId(id), { hidden: !shown, onclick: () => send(request) });
    setText(id, words);
  };
  const next = (state.mode + 1) % state.modes.length;
  button("sleep", state.canSleep, state.asleep ? _("Wake") : _("Sleep"), { do: "asleep", value: !state.asleep });
  button("mode", state.modes.length > 1, state.modes[next] ?? "", { do: "mode", value: next });
  const [other, words] = view === "chart" ? ["targets", _("Large view")] : ["chart", _("Chart")];
  button("view", view !== "pointer" && !state.signal, words, { do: "view", value: other });
}

for (const id of ["tiles", "answers"]) new ResizeObserver(() => fitTiles(byId(id))).observe(byId(id));
new ResizeObserver(toEnd).observe(byId("text-box"));
