// The page of `eyewrite calibrate` and `eyewrite record`.

import { byId, connect, element, setParagraphs, setText } from "./link.js";

const dots = Array.from({ length: 9 }, () => element("span", {}));
byId("places").append(...dots);

connect((state, news) => {
  const { place = null, tiles = [] } = state;
  const gone = state.connected || state.ended ? [] : ["eyewrite is not running."];
  setText("stage", state.stage ?? "");
  setText("words", state.words ?? "");
  setParagraphs("advice", state.advice ?? []);
  setParagraphs("notices", [...(state.notices ?? []), state.speechFault, ...gone].filter(Boolean));
  Object.assign(byId("progress"), { max: state.total ?? 1, value: state.done ?? 0 });
  byId("places").hidden = place === null;
  byId("saying").classList.toggle("above", place !== null);
  // Words on the screen would draw the eyes away from the dot. They stay for a screen reader.
  byId("words").classList.toggle("unseen", Boolean(state.looking));
  byId("stagefloor").classList.toggle("writing", Boolean(state.writing));
  dots.forEach((dot, index) => dot.classList.toggle("lit", index === place));
  if ("tiles" in news) {
    byId("shown").replaceChildren(...tiles.map((tile) => element("img", { src: tile.picture, alt: `${tile.name}: ${tile.directions}` })));
  }
});
