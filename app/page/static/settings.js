// The settings. Each change is sent and saved at once, but for the list of phrases.

import { all, askingTwice, byId, element, send, setOptions, setParagraphs, setText } from "./link.js";

const NUMBERS = ["speed", "size", "pace"];
let edited = false;

export function showSettings(state, news) {
  const { preferences, settings, voices } = state;
  for (const id of ["finish", "quit", "recalibrating", "computer"]) byId(id).hidden = !state.home;
  if ("preferences" in news) for (const name of [...NUMBERS, "echo", "learning"]) byId(name).value = preferences[name];
  if (!settings) return;
  setOptions(byId("voice"), [["", "The usual one"], ...voices.map(({ name, title }) => [name, title])], preferences.voice ?? "");
  setOptions(byId("language"), Object.entries(settings.languages), preferences.language ?? "en");
  if (!("settings" in news)) return;
  if (!edited) byId("phrases").value = settings.phrases;
  setParagraphs("phrase-warnings", settings.warnings);
  setText("learnt-note", settings.words.length ? "Press a word to have it forgotten." : "None yet. Words that are spelt, picked or spoken become likelier.");
  setText("learning-note", settings.hasLearnt ? "It has learnt from spoken messages. Undo that if it now misreads more." : "Nothing has been learnt from spoken messages yet.");
  byId("unlearn").hidden = !settings.hasLearnt;
  byId("usual-shapes").hidden = !settings.hasShapes;
  byId("forget-all").hidden = !settings.words.length;
  byId("learnt").replaceChildren(...settings.words.map((word) =>
    element("button", { ariaLabel: `Forget ${word}`, onclick: () => send({ do: "forget", value: word }) }, `${word} ✕`)));
}

for (const field of all("[data-prefer]")) {
  const name = field.dataset.prefer;
  field.onchange = () => {
    send({ do: "prefer", value: { [name]: NUMBERS.includes(name) ? Number(field.value) : field.value || null } });
    if (["voice", "speed"].includes(name)) send({ do: "sample" });
  };
}
byId("phrases").oninput = () => {
  edited = true;
  setText("saved", "Not saved yet");
};
byId("save-phrases").onclick = () => {
  edited = !send({ do: "phrases", value: byId("phrases").value });
  setText("saved", edited ? "Not saved yet" : "Saved");
};
askingTwice(byId("forget-all"), "Really forget all?", () => send({ do: "forget", value: "" }));
askingTwice(byId("unlearn"), "Really undo?", () => send({ do: "unlearn" }));
askingTwice(byId("usual-shapes"), "Really forget their shapes?", () => send({ do: "unlearn", value: "shapes" }));
askingTwice(byId("finish"), "No more writing or calls?", () => send({ do: "people" }));
askingTwice(byId("quit"), "No more writing or calls?", () => send({ do: "quit" }));
