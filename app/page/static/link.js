// The socket to eyewrite, and the few ways in which the pages are changed. Text is only ever set as text.

import { _, useLanguage } from "./language.js";

const RETRY_MILLISECONDS = 1000;
const SILENT_MILLISECONDS = 10_000; // the server sends something every second
const SECOND_PRESS_MILLISECONDS = [400, 6000]; // a double click is no second thought

export const byId = (id) => document.getElementById(id);
export const all = (selector) => document.querySelectorAll(selector);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A screen reader repeats a live region whenever it is set, so leave it alone unless it differs.
export function setText(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

export function setParagraphs(id, sentences) {
  if (byId(id).textContent !== sentences.join("")) {
    byId(id).replaceChildren(...sentences.map((sentence) => element("p", {}, sentence)));
  }
}

// Takes [value, words] pairs. A list that is open would close if it were touched, so leave it alone unless it differs.
export function setOptions(list, options, chosen) {
  const now = JSON.stringify([options, chosen]);
  if (list.dataset.shown === now) return;
  list.dataset.shown = now;
  list.replaceChildren(...options.map(([value, words]) => new Option(words, value)));
  list.value = chosen;
}

// In place of a dialog, which would cover a call. `question` and `words` are in English.
export function askingTwice(button, question, act, words = button.textContent) {
  let askedAt, timer;
  const reset = () => {
    clearTimeout(timer);
    button.firstChild.data = _(words);
    button.classList.remove("asking");
  };
  button.onclick = ({ timeStamp, detail }) => {
    if (!button.classList.contains("asking")) {
      [askedAt, timer] = [timeStamp, setTimeout(reset, SECOND_PRESS_MILLISECONDS[1])];
      button.firstChild.data = _(question);
      button.classList.add("asking");
    } else if (detail < 2 || timeStamp - askedAt > SECOND_PRESS_MILLISECONDS[0]) {
      reset();
      act();
    }
  };
  return button;
}

export const latest = {}; // the state
let socket;

// Returns whether it went out.
export function send(request) {
  if (socket?.readyState !== WebSocket.OPEN) return false;
  socket.send(JSON.stringify(request));
  return true;
}

// Calls show(state, news) whenever fields change, and draw(points) with new trace.
export function connect(show, draw = () => {}) {
  const update = (news) => {
    show(Object.assign(latest, news), news);
    useLanguage(latest.language, () => show(latest, latest));
  };
  let silence;
  const lose = () => {
    clearTimeout(silence);
    socket.onmessage = socket.onclose = null;
    socket.close();
    setTimeout(open, RETRY_MILLISECONDS);
    update({ connected: false });
  };
  // A program that has frozen, or a tunnel that has lost its network, does not close the socket.
  const awaitNews = () => {
    clearTimeout(silence);
    silence = setTimeout(lose, SILENT_MILLISECONDS);
  };
  const open = () => {
    socket = new WebSocket(new URL("socket", location.href).href.replace("http", "ws"));
    awaitNews();
    socket.onmessage = ({ data }) => {
      awaitNews();
      const { trace, ...news } = JSON.parse(data);
      if (Object.keys(news).length) update({ ...news, connected: true });
      if (trace.length) draw(trace, latest.traceRate);
    };
    socket.onclose = lose;
  };
  open();
}
