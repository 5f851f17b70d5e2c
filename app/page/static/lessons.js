// A lesson: the shape, the dot that traces it, and then the writer's own trace over it.

import { byId, element, send, setOptions, setText } from "./link.js";
import { drawInk, lead, stopDot } from "./stage.js";
import { picture } from "./tiles.js";

let turn = null;

// The letters are shaped like capitals, and a small l would look like an I.
const named = (name) => (name?.length === 1 ? name.toUpperCase() : name);

function verdictOn({ right, ...last }) {
  const [wanted, read] = [named(last.wanted), named(last.read)];
  if (right) return `✓ Right: ${wanted}`;
  return read ? `✕ ${wanted} was read as ${read}` : `Nothing was read for ${wanted}. Try larger looks.`;
}

function showWaysOut(alphabet) {
  const ways = [["wake", "To stop"], ["call", "To call"]].flatMap(([command, words]) =>
    alphabet.filter(({ name }) => name === command).map((tile) => element("figure", { title: tile.directions }, picture(tile), words)));
  byId("ways-out").replaceChildren(...ways, element("p", {}, "Resting for a minute ends the lesson."));
}

export function showLesson(state, news) {
  if (!("practice" in news)) return;
  byId("own-way").hidden = !state.practice?.mayBeOwn;
  const { prompt, dot, judged, last, right, tries, lesson, lessons, weak } = state.practice;
  const entered = news === state;
  if (entered) showWaysOut(state.alphabet);
  if (entered || dot.turn !== turn) {
    drawInk([]);
    lead(dot);
  }
  turn = dot.turn;
  if (judged) {
    stopDot();
    drawInk([last.trace]);
  }
  setText("wanted", named(prompt.name));
  setText("directions", judged ? "" : state.pointer ? "Draw it from dot to dot" : "Follow the dot with your eyes");
  setText("verdict", judged ? verdictOn(last) : "");
  byId("verdict").classList.toggle("wrong", judged && !last.right);
  setText("score", tries ? `${right} of ${tries} right` : "Nothing is typed in a lesson.");
  setText("weak", weak.length ? `Needs work: ${weak.slice(0, 6).map(named).join(", ")}` : "");
  const titles = lessons.map(({ title, done }, index) => [index, `${index + 1}. ${title}${done ? " ✓" : ""}`]);
  setOptions(byId("lessons"), [...titles, [-1, weak.length ? "The shapes that need work" : "All shapes once more"]], lesson);
}

byId("lessons").onchange = ({ target }) => {
  send({ do: "lesson", value: Number(target.value) });
  target.blur();
};
