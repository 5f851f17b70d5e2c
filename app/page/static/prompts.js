// The prompts of a calibration or a recording.

import { byId, setParagraphs, setText } from "./link.js";
import { clearStage, lead, moveDot } from "./stage.js";

export function showPrompts(state, news) {
  const { place = null, dot = null } = state;
  setText("words", state.words ?? "");
  setParagraphs("advice", state.advice ?? []);
  Object.assign(byId("progress"), { max: state.total || 1, value: state.done ?? 0 });
  // Words on the screen would draw the eyes away from the dot. They stay for a screen reader.
  byId("words").classList.toggle("unseen", Boolean(state.looking));
  if (!("dot" in news || "place" in news)) return;
  clearStage();
  if (dot) lead(dot);
  else moveDot(place);
}
