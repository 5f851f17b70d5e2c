// What was said: to search, to say again, and to delete.

import { _, N_ } from "./language.js";
import { askingTwice, byId, element, send, setText } from "./link.js";

function row({ time, when, text }) {
  const erase = askingTwice(element("button", {}, _("Delete")), N_("Really delete?"), () => send({ do: "erase", value: time }), "Delete");
  return element("li", { className: "card row" },
    element("div", { className: "grow" }, element("p", { className: "message" }, text), element("p", { className: "soft" }, when)),
    element("button", { className: "main", onclick: () => send({ do: "again", value: time }) }, _("Say again")),
    erase);
}

export function showHistory({ history }, news) {
  if (!("history" in news)) return;
  if (!history) return byId("messages").replaceChildren(); // those of the person before
  const { messages, count, sought } = history;
  byId("messages").replaceChildren(...messages.map(row));
  const none = sought ? _("Nothing was found.") : _("Nothing yet. Each message that is spoken is kept here.");
  setText("found", !count ? none : count > messages.length ? _("These are the newest of {count}. Search to find others.", { count }) : "");
}

byId("search").oninput = ({ target }) => send({ do: "history", value: target.value });
askingTwice(byId("erase-all"), N_("Really delete all?"), () => send({ do: "erase", value: "all" }));
