// The screens before the writing: the people, the device, the signal, and what to do when it does not work.

import { _, N_ } from "./language.js";
import { all, askingTwice, byId, element, send, setOptions, setParagraphs, setText } from "./link.js";

const choice = (title, detail, request) =>
  element("button", { onclick: () => send(request) }, element("b", {}, title), element("span", {}, detail));

function showComputer({ icon, login, fault }) {
  for (const row of all(".computer")) {
    const box = element("input", { type: "checkbox", checked: login, onchange: () => send({ do: "login", value: box.checked }) });
    row.replaceChildren(
      icon ? element("p", { className: "soft" }, _("✓ There is an icon for eyewrite."))
        : element("button", { onclick: () => send({ do: "icon", value: true }) }, _("Make a desktop icon")),
      element("label", {}, box, _("Start at log-in")),
      fault);
  }
}

export function showHome(state, news) {
  if (news.home) showComputer(state.home);
  if (news.people) {
    byId("people").replaceChildren(...Object.entries(state.people).map(([name, title]) =>
      choice(title, _("Switch the device on, and press here"), { do: "person", value: name })));
  }
  byId("still-listening").hidden = !state.onDuty;
  byId("trials").hidden = byId("page-language").hidden = Boolean(state.onDuty);
  setText("listening-to", state.title ? _("{name} still relies on eyewrite to call.", { name: state.title }) : "");
  setOptions(byId("page-language"), Object.entries(state.languages ?? {}), state.language);
  byId("keep-device").hidden = !state.source;
  byId("simulated").hidden = !state.canSimulate;
  if ("devices" in news) {
    const devices = state.devices ?? [];
    byId("devices").replaceChildren(...devices.map(({ source, description }) => choice(description, source, { do: "source", value: source })));
    setText("searching", devices.length ? "" : state.devices ? _("No device yet. Still looking…") : _("Looking for devices…"));
  }
  setParagraphs("problems", state.problems ?? []);
  Object.assign(byId("link"), { hidden: !state.link, href: state.link ?? "" });
  setText("waiting", state.waiting ?? "");
  setText("reason", state.reason ?? "");
  setText("no-device", (state.reason !== state.cannotHear && state.reason) || ""); // or the banner has it
  if (state.screen === "check") {
    setText("sound", { true: _("✓ The signal is good"), false: _("✕ The signal is not good yet") }[state.sound] ?? _("Listening for a few seconds…"));
    byId("sound").className = { true: "quality", false: "quality bad" }[state.sound] ?? "soft";
    setParagraphs("check-advice", state.advice);
  }
  for (const button of all("#remedies [data-value]")) button.hidden = !state.choices?.includes(button.dataset.value);
  if ("hint" in news) for (const hint of all(".hint")) hint.textContent = state.hint;
  if (state.alphabets) for (const list of all(".alphabet")) setOptions(list, Object.entries(state.alphabets), state.preferences.alphabet);
}

for (const [field, button, name] of [["name", "add", "add"], ["address", "use-address", "source"]]) {
  byId(button).onclick = () => {
    if (!byId(field).value.trim()) return byId(field).focus();
    send({ do: name, value: byId(field).value });
    byId("name").value = "";
  };
  byId(field).addEventListener("keydown", ({ key, isComposing }) => key === "Enter" && !isComposing && byId(button).click());
}
byId("use-eeg").onclick = () => send({ do: "eeg", value: byId("amplifier").value });
for (const list of all(".alphabet")) list.onchange = () => send({ do: "alphabet", value: list.value });
byId("page-language").onchange = ({ target }) => send({ do: "language", value: target.value });
for (const [id, name] of [["finish", "finish"], ["finish-too", "finish"], ["quit", "quit"]]) {
  askingTwice(byId(id), N_("No more writing or calls?"), () => send({ do: name }));
}
