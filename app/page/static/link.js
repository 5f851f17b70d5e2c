// The socket to eyewrite, and the few ways in which the pages are changed. Text is only ever set as text.

const RETRY_MILLISECONDS = 1000;

export const byId = (id) => document.getElementById(id);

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

// Calls show(state, news) whenever fields change, and draw(points) with new trace. Returns a function that sends.
export function connect(show, draw = () => {}) {
  const state = {};
  let socket;
  const update = (news) => show(Object.assign(state, news), news);
  const open = () => {
    socket = new WebSocket(`ws://${location.host}/socket`);
    socket.onmessage = ({ data }) => {
      const { trace, ...news } = JSON.parse(data);
      if (Object.keys(news).length) update({ ...news, connected: true });
      if (trace.length) draw(trace, state.traceRate);
    };
    socket.onclose = () => {
      update({ connected: false });
      setTimeout(open, RETRY_MILLISECONDS);
    };
  };
  open();
  return (request) => socket.readyState === WebSocket.OPEN && socket.send(JSON.stringify(request));
}
