// The page's words in its language.

import { byId } from "report/dom.js";
import { clock, two } from "report/scene.js";

export const { words, most_bytes: MOST_BYTES } = JSON.parse(byId("settings").textContent);
export const worded = (text, fields) => text.replace(/\{(\w+)\}/g, (_, key) => fields[key]);

// A time as files have it, where 25:10 is ten past one on the next day.
export function longClock(time) {
  const s = Math.abs(time);
  return `${time < 0 ? "-" : ""}${two(Math.floor(s / 3600))}${clock(s).slice(2)}`;
}
