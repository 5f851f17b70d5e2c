// Flicker and flashes, timed by the screen's own frames. Each ends by itself, whatever becomes of eyewrite.

const MEASURED_FRAMES = 60;
const JUDGED_FRAMES = 30;
const GAMMA = 2.2;
const LIT_SHARE = 0.75; // of the time from one flash to the next

// The frames a second of this screen. A median is not misled by a frame that was dropped.
export async function measureRefresh() {
  const times = [];
  while (times.length <= MEASURED_FRAMES) times.push(await new Promise((resolve) => requestAnimationFrame(resolve)));
  const steps = times.slice(1).map((time, index) => time - times[index]).sort((a, b) => a - b);
  return 1000 / steps[MEASURED_FRAMES / 2];
}

// Calls draw(seconds since the first frame, seconds since 1970) until it returns false. Returns a function that stops it.
function animate(draw, rest) {
  let first, request;
  const frame = (now) => {
    first ??= now;
    if (draw((now - first) / 1000, (Date.now() - (performance.now() - now)) / 1000)) request = requestAnimationFrame(frame);
    else rest();
  };
  request = requestAnimationFrame(frame);
  return () => {
    cancelAnimationFrame(request);
    rest();
  };
}

// Each light follows a sine that is sampled at every frame, so its rate need not divide the screen's.
export function flicker(lights, { hertz, seconds }, leastRefresh, report) {
  const times = [];
  return animate(
    (second, at) => {
      if (times.push(second) === 1) report({ do: "shown", index: 0, at });
      // One dropped frame does no harm, but a screen that has slowed down shows other rates than those that are read.
      if (times.length > JUDGED_FRAMES && JUDGED_FRAMES / (second - times.at(-1 - JUDGED_FRAMES)) < 0.9 * leastRefresh) {
        report({ do: "stutter" });
        return false;
      }
      lights.forEach((light, index) => {
        const grey = Math.round(255 * (0.5 - 0.5 * Math.cos(2 * Math.PI * hertz[index] * second)) ** (1 / GAMMA));
        light.style.background = `rgb(${grey} ${grey} ${grey})`;
      });
      return second < seconds;
    },
    () => lights.forEach((light) => light.style.removeProperty("background")),
  );
}

// Hues from yellow to violet, far apart for neighbours, by which an item is known sooner than by its words.
export const colourOf = (index) => `hsl(${50 + ((index * 89) % 230)} 85% 78%)`;

// The items take turns in one place, so that the eyes need not move.
export function flash(place, { labels, order }, flashSeconds, report) {
  let [index, since] = [-1, -Infinity];
  return animate(
    (second, at) => {
      if (second - since > flashSeconds - 0.004) {
        if (++index === order.length) return false;
        since = second;
        place.textContent = labels[order[index]][0];
        place.style.color = colourOf(order[index]);
        report({ do: "shown", index, at });
      }
      place.style.opacity = Number(second - since < LIT_SHARE * flashSeconds);
      return true;
    },
    () => {
      place.textContent = "";
      place.style.removeProperty("opacity");
    },
  );
}
