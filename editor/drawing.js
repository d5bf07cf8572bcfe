// The drawing of one statement: its nodes, its edges, and the items that have no picture.

import { work } from "./work.js";

/** @import {Item, Link, Piece, Statement} from "./server.js" */
/** @import {Point} from "./shapes.js" */
/**
 * Each has a `key` that stays the same when its text is edited, except that a node's key is its text.
 * @typedef {{key: string, text: string, pieces: Piece[]}} DrawnNode
 * @typedef {{key: string, item: Item, at: number, link: Link, from: DrawnNode, to: DrawnNode, isHead: boolean}} DrawnEdge
 * @typedef {{key: string, item: Item, isHead: boolean}} Note
 * @typedef {{statement: Statement | undefined, nodes: DrawnNode[], edges: DrawnEdge[], notes: Note[]}} Drawing
 */

/** What the canvas shows. A position past the last statement stands for a question that has no text yet. */
export const focus = { statement: Infinity, selected: "", tool: "variable" };

/** @param {string} text */
export function isVariable(text) {
  return /^[\p{Lu}_][\p{L}\p{N}_]*$/u.test(text);
}

/** @returns {Drawing} */
export function currentDrawing() {
  const statement = work.outline.statements.at(focus.statement === Infinity ? -1 : focus.statement);
  /** @type {Drawing} */
  const drawing = { statement, nodes: [], edges: [], notes: [] };
  const nodeOf = (/** @type {string} */ text, /** @type {Piece[]} */ pieces) => {
    // Each `_` is a node of its own.
    const key = text === "_" ? `_ ${drawing.nodes.filter((node) => node.text === "_").length}` : text;
    const node =
      drawing.nodes.find((known) => known.key === key) ??
      drawing.nodes[drawing.nodes.push({ key, text, pieces: [] }) - 1];
    node.pieces.push(...pieces);
    return node;
  };

  [...(statement?.items ?? []), ...(statement?.heads ?? [])].forEach((item, position) => {
    const isHead = position >= (statement?.items.length ?? 0);
    const nodes = item.nodes.map((piece) => nodeOf(piece.text, [piece]));
    item.links.forEach((link, at) => {
      const [from, to] = link.open.startsWith("<") ? [nodes[at + 1], nodes[at]] : [nodes[at], nodes[at + 1]];
      drawing.edges.push({ key: `edge ${drawing.edges.length}`, item, at, link, from, to, isHead });
    });
    if (item.links.length === 0) drawing.notes.push({ key: `note ${drawing.notes.length}`, item, isHead });
  });
  work.loose.forEach((text) => nodeOf(text, []));
  return drawing;
}

/** @type {string[]} */
let lastKeys = [];

/**
 * Gives a place to each node that has none. One that was renamed in the text keeps that of its old name.
 * @param {DrawnNode[]} nodes
 */
export function placeNodes(nodes) {
  const keys = nodes.map((node) => node.key);
  const gone = lastKeys.filter((key) => !keys.includes(key));
  const distance = (/** @type {Point} */ a, /** @type {Point} */ b) => Math.hypot(2 * (a.x - b.x), a.y - b.y);
  /** @type {Point[]} */
  const taken = [];
  const unplaced = keys.filter((key) => {
    const place = work.places.get(key);
    const isFree = place && taken.every((other) => distance(place, other) > 0.08);
    if (isFree) taken.push(place);
    return !isFree;
  });

  // The first nodes go round a ring from the left, and later ones into the widest gap.
  const ring = (/** @type {number} */ turn) => ({
    x: 0.5 - 0.33 * Math.cos(2 * Math.PI * turn),
    y: 0.55 - 0.33 * Math.sin(2 * Math.PI * turn),
  });
  const room = (/** @type {Point} */ place) => Math.min(...taken.map((other) => distance(place, other)));
  const spots = [...Array.from({ length: 16 }, (_, at) => ring(at / 16)), { x: 0.5, y: 0.55 }];
  for (const key of unplaced) {
    const inherited = gone.length === unplaced.length ? work.places.get(gone[unplaced.indexOf(key)]) : undefined;
    const widest = spots.reduce((best, spot) => (room(spot) > room(best) ? spot : best));
    const place = inherited ?? (unplaced.length === keys.length ? ring(keys.indexOf(key) / keys.length) : widest);
    work.places.set(key, place);
    taken.push(place);
  }
  lastKeys = keys;
}
