// The settings. Each change is sent and saved at once, but for the list of phrases.

import { _, N_ } from "./language.js";
import { all, askingTwice, byId, element, send, setOptions, setParagraphs, setText } from "./link.js";

const NUMBERS = ["speed", "size", "pace"];
let edited = false;

function showNeeds(usual, own) {
  const fields = Object.entries(usual).map(([name, words]) => element("input", { name, placeholder: words, ariaLabel: words, value: own[name] ?? "", maxLength: 200 }));
  byId("needs").replaceChildren(...fields);
  byId("needs").onchange = () => {
    const needs = fields.map(({ name, value }) => [name, value.trim()]).filter(([, words]) => words);
    send({ do: "prefer", value: { needs: Object.fromEntries(needs) } });
  };
}

export function showSettings(state, news) {
  const { preferences, settings, voices } = state;
  for (const id of ["finish", "quit", "remove", "recalibrating", "computer"]) byId(id).hidden = !state.home;
  if ("preferences" in news) {
    for (const name of [...NUMBERS, "echo", "learning", "webhook"]) byId(name).value = preferences[name] ?? "";
    byId("guide-kind").value = preferences.guide;
    byId("title").value = state.title;
    byId("save-person").download = `eyewrite-${state.title}.zip`;
    byId("webhook_text").checked = preferences.webhook_text;
  }
  byId("webhook-tested").hidden = !state.webhookTested;
  byId("save-phrases").hidden = !settings;
  if (!settings) {
    // This person's have not come yet, and what was typed for another must not be saved over them.
    edited = false;
    return setText("saved", "");
  }
  setOptions(byId("voice"), [["", _("The usual one")], ...voices.map(({ name, title }) => [name, title])], preferences.voice ?? "");
  setOptions(byId("language"), Object.entries(settings.languages), state.language);
  if (!("settings" in news)) return;
  if (!byId("needs").contains(document.activeElement)) showNeeds(settings.needs, preferences.needs);
  if (!edited) byId("phrases").value = settings.phrases;
  setParagraphs("phrase-warnings", settings.warnings);
  setText("learnt-note", settings.words.length ? _("Press a word to have it forgotten.") : _("None yet. Words that are spelt, picked or spoken become likelier."));
  setText("learning-note", settings.hasLearnt ? _("It has learnt from spoken messages. Undo that if it now misreads more.") : _("Nothing has been learnt from spoken messages yet."));
  byId("unlearn").hidden = !settings.hasLearnt;
  byId("usual-shapes").hidden = !settings.hasShapes;
  byId("forget-all").hidden = !settings.words.length;
  byId("learnt").replaceChildren(...settings.words.map((word) =>
    element("button", { ariaLabel: _("Forget {word}", { word }), onclick: () => send({ do: "forget", value: word }) }, `${word} ✕`)));
}

for (const field of all("[data-prefer]")) {
  const name = field.dataset.prefer;
  field.onchange = () => {
    const value = field.type === "checkbox" ? field.checked : NUMBERS.includes(name) ? Number(field.value) : field.value.trim() || null;
    send({ do: "prefer", value: { [name]: value } });
    if (["voice", "speed"].includes(name)) send({ do: "sample" });
  };
}
byId("phrases").oninput = () => {
  edited = true;
  setText("saved", _("Not saved yet"));
};
byId("save-phrases").onclick = () => {
  edited = !send({ do: "phrases", value: byId("phrases").value });
  setText("saved", edited ? _("Not saved yet") : _("Saved"));
};
askingTwice(byId("forget-all"), N_("Really forget all?"), () => send({ do: "forget", value: "" }));
askingTwice(byId("unlearn"), N_("Really undo?"), () => send({ do: "unlearn" }));
askingTwice(byId("usual-shapes"), N_("Really forget their shapes?"), () => send({ do: "unlearn", value: "shapes" }));
askingTwice(byId("remove"), N_("Delete all that is kept of them?"), () => send({ do: "remove" }));
for (const field of all("[data-upload]")) {
  const fault = element("p", { className: "upload-fault", role: "alert" });
  field.parentNode.after(fault);
  field.onchange = async () => {
    if (!field.files.length) return;
    fault.textContent = "";
    if (edited && field.dataset.upload === "boards") byId("save-phrases").click(); // a later Save would drop what is added
    const answer = await fetch(`upload/${field.dataset.upload}`, { method: "POST", body: field.files[0] }).catch(() => null);
    if (!answer?.ok) fault.textContent = _("The file did not reach eyewrite. Check that eyewrite is running and that the file is under 200 MB, and choose it again.");
    field.value = "";
  };
}
