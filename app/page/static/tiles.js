// The alphabet as small pictures.

import { element } from "./link.js";

const [SMALLEST, LARGEST] = [36, 170]; // pixels

// A picture's path stays the same when the alphabet changes, so its shape goes into the address too.
export const picture = (tile) => element("img", { src: `.${tile.picture}?${tile.strokes.join("-")}`, alt: "" });

// In letters. Kana and kanji are wider, but a line of them may break anywhere.
const longestWord = (label) => Math.max(...label.split(/[ -]/).map((word) => (/[\u3040-\u9fff]/.test(word) ? Math.min(1.6 * word.length, 7) : word.length)));

export function showTiles(list, tiles, onclick = () => {}) {
  const amidLetters = tiles.some(({ label }) => label.length === 1);
  list.replaceChildren(...tiles.map((tile) => {
    const longest = Math.min(longestWord(tile.label), 12);
    const kinds = [tile.command && "command", (longest > 4 || tile.label.length > 3) && "long", amidLetters && longest > 7 && "wide"];
    const made = element("li", { className: kinds.filter(Boolean).join(" "), title: tile.directions, onclick: () => onclick(tile) },
      picture(tile),
      element("span", { ariaHidden: "true" }, tile.label),
      element("span", { className: "unseen" }, `${tile.called}: ${tile.directions}`));
    made.style.setProperty("--longest", Math.max(longest, 6));
    return made;
  }));
  fitTiles(list);
}

// Someone who writes by eye cannot scroll, so take the fewest columns with which the whole alphabet is in view.
export function fitTiles(list) {
  const most = Math.floor(list.clientWidth / SMALLEST);
  for (let columns = Math.ceil(list.clientWidth / LARGEST); columns > 0 && columns <= most; columns++) {
    list.style.setProperty("--columns", columns);
    if (list.scrollHeight <= list.clientHeight) break;
  }
}
