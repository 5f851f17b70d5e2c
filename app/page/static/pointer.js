// Drawing on the nine places with a mouse, a finger or an eye-driven cursor.

import { byId, latest, send } from "./link.js";
import { drawInk } from "./stage.js";

const SEND_MILLISECONDS = 50;
const FADE_MILLISECONDS = 1200;
const INK_POINTS = 120; // a cursor that is never lifted leaves only a tail

let waiting = [];
let lines = [];
let pressed = false;
let fading;

function report(kind, { clientX, clientY }) {
  if (!latest.pointer || latest.screen !== "session") return;
  const { left, top, width, height } = byId("field").getBoundingClientRect();
  const point = [(2 * (clientX - left)) / width - 1, 1 - (2 * (clientY - top)) / height].map((value) => Number(value.toFixed(3)));
  if (!waiting.length) setTimeout(() => send({ do: "point", value: waiting.splice(0) }), SEND_MILLISECONDS);
  waiting.push([kind, ...point]);
  if (kind === "down" || !lines.length) lines = [...lines.slice(-2), []];
  lines.at(-1).push(point);
  if (!pressed) lines.at(-1).splice(0, lines.at(-1).length - INK_POINTS);
  drawInk(lines);
  clearTimeout(fading);
  fading = setTimeout(() => pressed || latest.practice?.judged || drawInk((lines = [])), FADE_MILLISECONDS);
}

const stage = byId("stage");
stage.onpointerdown = (event) => {
  if (!event.isPrimary || event.button || event.target.closest("button, select") || byId("hover").checked) return;
  stage.setPointerCapture(event.pointerId);
  pressed = true;
  report("down", event);
};
stage.onpointermove = (event) => event.isPrimary && (pressed || byId("hover").checked) && report("move", event);
stage.onpointerup = stage.onpointercancel = (event) => {
  if (!event.isPrimary) return; // a second finger neither draws nor ends the line
  if (pressed) report("up", event);
  pressed = false;
};
