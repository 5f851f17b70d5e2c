// The nine places, as far apart as the window allows. The nine looks, the lessons and the writing share them.

import { _ } from "./language.js";
import { byId, element } from "./link.js";

const [CENTRE, BLINK] = [4, 9];
const position = (place) => [(place % 3) - 1, 1 - Math.floor(place / 3)];

function put(node, place) {
  const [x, y] = position(place);
  Object.assign(node.style, { left: `${50 + 50 * x}%`, top: `${50 - 50 * y}%` });
  return node;
}

const targets = Array.from({ length: 9 }, (_, place) => put(element("span", { className: `place place-${place}` }), place));
byId("field").prepend(...targets);
let timers = [];

const asPath = (lines) => lines.filter((line) => line.length).map((line) => `M${line.map(([x, y]) => `${x},${-y}`).join("L")}`).join("");

// Lines of [x, y] in cells, right and up positive.
export const drawInk = (lines) => byId("ink").setAttribute("d", asPath(lines));

export function drawShape(strokes) {
  const lines = strokes.map((stroke) => stroke.filter((place) => place !== BLINK));
  byId("shape").setAttribute("d", asPath(lines.map((line) => (line.length === 1 ? [CENTRE, ...line] : line).map(position))));
  targets.forEach((target, place) => target.classList.toggle("first", place === lines[0]?.[0]));
  const order = lines.flat();
  targets.forEach((target, place) => (target.dataset.order = order.flatMap((each, index) => (each === place ? index + 1 : [])).join(" ")));
}

export function moveDot(place) {
  const dot = byId("dot");
  dot.hidden = place === null;
  dot.textContent = place === BLINK ? _("blink") : "";
  if (place === null || place === BLINK) return;
  dot.animate({ scale: [1.35, 1] }, 200); // so that a place which comes twice is seen twice
  put(dot, place);
}

export function stopDot() {
  timers.forEach(clearTimeout);
  timers = [];
  moveDot(null);
}

// The dot jumps and does not glide: eyes that follow a gliding dot make no saccades.
export function lead({ shapes, lead: wait, step }) {
  stopDot();
  const oneLine = shapes.slice(0, -1).every((strokes) => strokes.flat().length === 1); // as a word of `quick` is
  if (shapes.length > 1 && oneLine) shapes = [[shapes.flat(2)]];
  drawShape(shapes[0] ?? []);
  moveDot(CENTRE);
  if (!step) return;
  const stops = shapes.flatMap((strokes) => strokes.flat().map((place) => [place, strokes]));
  timers = [...stops, [CENTRE, shapes.at(-1)]].map(([place, strokes], index) =>
    setTimeout(() => {
      drawShape(strokes);
      moveDot(place);
    }, 1000 * (wait + index * step)));
}

export function clearStage() {
  stopDot();
  drawShape([]);
  drawInk([]);
  targets.forEach((target) => target.classList.remove("next"));
}

// Where letters share keys, each key's letters stand at the place that tells it from the others.
export function labelPlaces(tiles) {
  const outer = (tile) => tile.strokes.flat().filter((place) => place !== CENTRE);
  const keys = tiles.filter((tile) => tile.key && outer(tile).length <= 2);
  targets.forEach((target, place) => {
    const key = keys.find((tile) => outer(tile).at(-1) === place);
    target.textContent = key?.name === "space" ? "␣" : key?.label ?? ""; // the word would reach under the guide's labels
  });
}
