// The two traces and the gaze trail. They are for the eye only: the recogniser does its own normalising.

import { byId } from "./link.js";

const TRACE_SECONDS = 12;
const TRAIL_SECONDS = 2;
const FORGET_SECONDS = 60; // how long the size of a look is remembered
const QUIET_SCALE = 25; // times the noise: the least that counts as a look, so that rest is drawn as rest

let points = [];
let rate = 50;
let waiting = false;
const reach = [0, 0];

const quantile = (values, share) => Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))] ?? 0;

function pen(id) {
  const canvas = byId(id);
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.lineJoin = context.lineCap = "round";
  return { context, width, height };
}

// The level of the centre and the size of a look, on one axis.
function frame(axis) {
  const values = points.filter(Boolean).map((point) => point[axis]);
  const [low, high] = [quantile(values, 0.03), quantile(values, 0.97)];
  const noise = quantile(values.slice(1).map((value, index) => Math.abs(value - values[index])), 0.5);
  reach[axis] = Math.max(reach[axis], (high - low) / 2, QUIET_SCALE * noise, 1e-9);
  // While writing fills the grid the centre lies midway; otherwise it is where the gaze mostly rests.
  const busy = quantile(values, 0.85) - quantile(values, 0.15) > 1.2 * reach[axis];
  const centre = busy ? (low + high) / 2 : quantile(values, 0.5);
  return (point) => (point[axis] - centre) / reach[axis];
}

function drawTrace(axis, place, colour, faint) {
  const { context, width, height } = pen(`trace-${axis}`);
  context.fillStyle = faint;
  context.fillRect(0, height / 2, width, 1);
  context.beginPath();
  points.forEach((point, index) => {
    if (!point) return;
    const x = width * (1 - (points.length - index) / (TRACE_SECONDS * rate));
    const y = (height / 2) * (1 - Math.max(-1.45, Math.min(1.45, place(point))) / 1.5);
    if (points[index - 1]) context.lineTo(x, y);
    else context.moveTo(x, y);
  });
  context.strokeStyle = colour;
  context.lineWidth = 1.8;
  context.stroke();
}

function drawTrail(places, colour, faint) {
  const { context, width, height } = pen("trail");
  const step = Math.min(width, height) * 0.37;
  const at = (x, y) => [width / 2 + step * x, height / 2 - step * y];
  const dot = ([x, y], radius) => {
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
  };
  context.fillStyle = faint;
  for (const x of [-1, 0, 1]) for (const y of [-1, 0, 1]) dot(at(x, y), 3);
  const trail = points
    .slice(-TRAIL_SECONDS * rate)
    .map((point) => point && at(...places.map((place) => Math.max(-1.2, Math.min(1.2, place(point))))));
  context.strokeStyle = context.fillStyle = colour;
  trail.forEach((point, index) => {
    if (!point || !trail[index - 1]) return;
    context.globalAlpha = (index + 1) / trail.length;
    context.lineWidth = 1 + 3 * context.globalAlpha;
    context.beginPath();
    context.moveTo(...trail[index - 1]);
    context.lineTo(...point);
    context.stroke();
  });
  if (trail.at(-1)) dot(trail.at(-1), 7);
}

function redraw() {
  waiting = false;
  if (byId("signal").hidden) return;
  const style = getComputedStyle(document.documentElement);
  const [accent, second, line, edge] = ["accent", "second", "line", "edge"].map((name) => style.getPropertyValue(`--${name}`));
  const places = [frame(0), frame(1)];
  drawTrace(0, places[0], accent, line);
  drawTrace(1, places[1], second, line);
  drawTrail(places, accent, edge);
}

// Takes [horizontal, vertical] points, with null for a gap.
export function plot(fresh, pointsASecond) {
  rate = pointsASecond ?? rate;
  points = points.concat(fresh).slice(-TRACE_SECONDS * rate);
  for (const axis of [0, 1]) reach[axis] *= Math.exp(-fresh.length / rate / FORGET_SECONDS);
  if (!waiting) requestAnimationFrame(redraw);
  waiting = true;
}

addEventListener("resize", () => plot([]));
