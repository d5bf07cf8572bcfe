// The SVG shapes of nodes and edges, which the canvas, the answer graph and the schema share.

import { html, shortened, svg } from "./dom.js";

/** @import {Attributes} from "./dom.js" */
/** @typedef {{x: number, y: number}} Point */
/** @typedef {Point & {width: number}} Box */

export const NODE_HEIGHT = 30;

const ruler = /** @type {CanvasRenderingContext2D} */ (html("canvas").getContext("2d"));
ruler.font = "14px system-ui, sans-serif";

/** @param {string} name */
export function nodeWidth(name) {
  return Math.max(NODE_HEIGHT + 8, ruler.measureText(shortened(name)).width + 22);
}

/** @param {Box} box @param {string} name @param {boolean} isRound @param {Attributes} attributes */
export function nodeShape({ x, y, width }, name, isRound, attributes) {
  const rx = isRound ? NODE_HEIGHT / 2 : 5;
  const outline = svg("rect", { x: -width / 2, y: -NODE_HEIGHT / 2, width, height: NODE_HEIGHT, rx });
  return svg("g", { ...attributes, transform: `translate(${x} ${y})` }, outline, svg("text", {}, shortened(name)));
}

/** Where the line from the middle of a node towards a point leaves it. @param {Box} box @param {Point} towards */
function border(box, towards) {
  const [dx, dy] = [towards.x - box.x, towards.y - box.y];
  const share = Math.min((box.width / 2 + 2) / Math.abs(dx), (NODE_HEIGHT / 2 + 2) / Math.abs(dy), 1);
  return { x: box.x + dx * share, y: box.y + dy * share };
}

/** @param {Point} point @param {Point} from */
function tip(point, from) {
  const degrees = (Math.atan2(point.y - from.y, point.x - from.x) * 180) / Math.PI;
  return svg("path", {
    class: "tip",
    d: "M1 0L-10 -5V5Z",
    transform: `translate(${point.x} ${point.y}) rotate(${degrees})`,
  });
}

/**
 * An arrow whose middle lies `bend` to the left of the straight line, or a loop that much higher than the least.
 * A second line of the label goes under it.
 * @param {Box} from @param {Box} to @param {{label: string, bend: number, tips?: number, isCrowded?: boolean}} look @param {Attributes} attributes
 */
export function edgeShape(from, to, { label, bend, tips = 1, isCrowded = false }, attributes) {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const isLoop = length < 1;
  const offset = isLoop
    ? { x: 0, y: -42 - bend }
    : { x: ((to.y - from.y) / length) * bend, y: ((from.x - to.x) / length) * bend };
  const middle = { x: (from.x + to.x) / 2 + offset.x, y: (from.y + to.y) / 2 + offset.y };
  const control = (/** @type {number} */ side) => ({
    x: middle.x + offset.x / 3 + (isLoop ? 40 * side : 0),
    y: middle.y + offset.y / 3,
  });
  const [first, second] = [control(-1), control(1)];
  const [start, end] = [border(from, first), border(to, second)];
  const d = `M${start.x} ${start.y}C${first.x} ${first.y} ${second.x} ${second.y} ${end.x} ${end.y}`;
  const ends = [tip(end, second), ...(tips > 1 ? [tip(start, first)] : [])].slice(0, tips);
  // Thousands of labels would hide each other, and take long to lay out.
  if (isCrowded) return svg("g", attributes, svg("title", {}, label), svg("path", { class: "shaft", d }), ...ends);

  const [main, remark = ""] = label.split("\n").map((line) => shortened(line, 44));
  // A label that does not fit between two nodes side by side goes above them.
  const widest = Math.max(ruler.measureText(main).width, ruler.measureText(remark).width);
  const gap = !isLoop && !bend && Math.abs(to.y - from.y) < NODE_HEIGHT && widest > Math.abs(end.x - start.x) ? 25 : 12;
  const caption = svg(
    "g",
    {},
    svg("text", { x: middle.x, y: middle.y - gap }, main),
    remark && svg("text", { x: middle.x, y: middle.y + gap }, remark),
  );
  return svg("g", attributes, svg("path", { class: "grip", d }), svg("path", { class: "shaft", d }), ...ends, caption);
}

/** The bend of each edge, so that those between the same nodes stay apart. @param {[string | number, string | number][]} edges */
export function bends(edges, gap = 38) {
  const pairs = edges.map((ends) => JSON.stringify([...ends].sort()));
  const [counts, seen] = [new Map(), new Map()];
  pairs.forEach((pair) => counts.set(pair, (counts.get(pair) ?? 0) + 1));
  return edges.map(([from, to], at) => {
    const rank = seen.get(pairs[at]) ?? 0;
    seen.set(pairs[at], rank + 1);
    return from === to ? rank * 18 : (rank - (counts.get(pairs[at]) - 1) / 2) * (from < to ? gap : -gap);
  });
}
