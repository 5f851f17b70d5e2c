// The guide: at each of the nine places, the choices whose next look goes there.

import { byId, element } from "./link.js";

const boxes = Array.from({ length: 9 }, (_, place) => element("ul", { className: `hints hints-${place}` }));
byId("guide").append(...boxes);

// Takes [{label, place, done, looks, command, known}], or nothing if there is no guide. `answers` are whole ones.
export function showGuide(hints, answers) {
  hints ??= [];
  const furthest = Math.max(0, ...hints.map(({ done }) => done));
  boxes.forEach((box, place) => {
    const here = hints.filter((hint) => hint.place === place).sort((one, other) => other.done - one.done || one.command - other.command);
    const letters = here.filter(({ label, done, command }) => label.length === 1 && done > 0 && !command && !answers); // they share a label, as there may be dozens
    const together = letters.slice(0, 1).map((first) => ({ ...first, label: letters.map(({ label }) => label).join(" "), looks: 0 }));
    box.replaceChildren(...[...together, ...here.filter((hint) => !letters.includes(hint))].map(({ label, done, looks, command, known }) => {
      const leads = done > 0 && done === furthest;
      const kinds = [leads && "leads", !leads && furthest > 1 && "behind", command && "command", known && !leads && "known"];
      return element("li", { className: kinds.filter(Boolean).join(" ") },
        element("span", {}, label), leads && looks ? element("small", {}, "●".repeat(done) + "○".repeat(looks - done)) : "");
    }));
    byId("field").children[place].classList.toggle("next", furthest > 0 && here.some(({ done }) => done === furthest));
  });
}
