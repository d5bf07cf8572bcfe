// Edits of a drawing, as edits of its text. Each function gives the new text, and keeps every comment.

import { currentDrawing, isVariable } from "./drawing.js";
import { work } from "./work.js";

/** @import {Item, Statement} from "./server.js" */
/** @import {DrawnEdge, DrawnNode} from "./drawing.js" */
/** @typedef {{start: number, end: number, text: string}} Splice */
/** @typedef {{isNegated?: boolean, isThick?: boolean, suffix?: string}} Marks */

/** @param {Splice[]} splices that do not overlap */
export function spliced(splices, base = work.outlined) {
  const backwards = [...splices].sort((a, b) => b.start - a.start || b.end - a.end);
  return backwards.reduce((text, splice) => text.slice(0, splice.start) + splice.text + text.slice(splice.end), base);
}

/** Replaces a range. Comments in it move to its start. @param {{start: number, end: number}} range @param {string} text */
function over({ start, end }, text) {
  const inside = work.outline.tokens.filter(([from, to, kind]) => kind === "comment" && from >= start && to <= end);
  const comments = inside
    .map(([from, to]) => work.outlined.slice(from, to))
    .filter((comment) => !text.includes(comment));
  return { start, end, text: comments.map((comment) => `${comment}\n`).join("") + text };
}

/** @param {number} at @param {string} text */
function insertion(at, text) {
  return { start: at, end: at, text };
}

/** A name that the text does not have yet. @param {string[]} wanted */
export function freshName(...wanted) {
  const taken = new Set([...work.text.split(/[^\p{L}\p{N}_]+/u), ...work.loose]);
  for (let round = 1; ; round += 1) {
    const name = wanted.map((stem) => (round > 1 ? stem + round : stem)).find((candidate) => !taken.has(candidate));
    if (name) return name;
  }
}

/** What was typed for a constant, as a term. Plain words get their quotes. @param {string} typed */
export function constantTerm(typed) {
  const isTerm = /^(-?(0|[1-9]\d*)(\.\d+)?|".*"|<[^<>\s]*>|\$\w+|[a-z]\w*\(.*\)|[a-z]\w*:\w+)$/u.test(typed);
  return isTerm ? typed : JSON.stringify(typed);
}

/** @param {string} typed */
export function variableTerm(typed) {
  const word = typed.trim().replace(/[^\p{L}\p{N}_]/gu, "_");
  const capital = word.charAt(0).toUpperCase() + word.slice(1);
  return isVariable(capital) ? capital : `V${word}`;
}

/** @param {Statement | undefined} statement @param {string} item */
function appended(statement, item) {
  if (!statement) {
    return insertion(work.outlined.length, /(^|\n)$/.test(work.outlined) ? item : `\n${item}`);
  }
  const { text, end } = statement.body;
  const separator = text.endsWith(",") ? "" : ",";
  const space =
    text.includes("\n") || statement.kind === "answer" ? `\n${statement.kind === "answer" ? "" : "    "}` : " ";
  return insertion(end, text ? separator + space + item : ` ${item}`);
}

/** @param {string} item */
export function withItem(item) {
  return spliced([appended(currentDrawing().statement, item)]);
}

/** @param {Item} item */
function statementOf(item) {
  return /** @type {Statement} */ (
    work.outline.statements.find((it) => it.items.includes(item) || it.heads.includes(item))
  );
}

/** Takes an item out with one comma, and its `optional` if nothing else is in that. @param {Item} item */
function removal(item) {
  const statement = statementOf(item);
  const all = statement.heads.includes(item) ? statement.heads : statement.items;
  const inside = all.filter((other) => item.optional && other.optional?.start === item.optional.start);
  const outer = (/** @type {Item} */ own) => (inside.length > 1 ? own.whole : (own.optional ?? own.whole));
  const siblings = inside.length > 1 ? inside : all;
  const [before, after] = [siblings[siblings.indexOf(item) - 1], siblings[siblings.indexOf(item) + 1]];
  const { start, end } = outer(item);
  return over(after ? { start, end: outer(after).start } : { start: before ? outer(before).end : start, end }, "");
}

/** The nodes of a chain. A `_` between two edges gets a name, so that they still meet as separate items. @param {Item} item */
function namedEnds(item) {
  return item.nodes.map(({ text }, position) =>
    text === "_" && position > 0 && position < item.links.length ? freshName(`Node${position}`) : text,
  );
}

/** The edges of a chain as items of their own. @param {Item} item @param {number} at the one that gets the marks @param {Marks} marks */
function split(item, at = -1, marks = {}) {
  const ends = namedEnds(item);
  return item.links.map((link, position) => {
    const {
      isNegated = item.is_negated,
      isThick = link.open.includes("="),
      suffix = item.suffix,
    } = position === at ? marks : {};
    const [open, close] = [link.open, link.close].map((arrow) => arrow.replace(/[-=]/, isThick ? "=" : "-"));
    return `${isNegated ? "not " : ""}${ends[position]} ${open}${link.label.text}${close} ${ends[position + 1]} ${suffix}`.trimEnd();
  });
}

/** Marks on a whole chain mean something else on each of its edges. @param {DrawnEdge} edge */
export function canStandAlone({ item }) {
  return item.links.length === 1 || (!item.is_negated && !item.suffix);
}

/** @param {DrawnEdge} edge */
function edgeRemoval({ item, at }) {
  const others = split(item).filter((_, position) => position !== at);
  return others.length ? over(item.whole, others.join(", ")) : removal(item);
}

/** @param {DrawnEdge} edge */
export function withoutEdge(edge) {
  return spliced([edgeRemoval(edge)]);
}

/** @param {Item} item */
export function withoutItem(item) {
  return spliced([removal(item)]);
}

/** @param {DrawnEdge} edge @param {Marks} marks */
export function withMarks({ item, at }, marks) {
  const { kind, whole, body, items } = statementOf(item);
  const splices = [over(item.whole, split(item, at, marks).join(", "))];
  const thick = items.flatMap((own) => own.links).filter((link) => link.open.includes("="));
  if (marks.isThick && kind === "answer") {
    splices.push(insertion(body.start, "show { "), over({ start: body.end, end: whole.end }, " }"));
  } else if (marks.isThick === false && kind === "show" && thick.length === 1) {
    splices.push(over({ start: whole.start, end: body.start }, ""), over({ start: body.end, end: whole.end }, ""));
  }
  return spliced(splices);
}

/** @param {DrawnEdge} edge */
export function reversed({ item, at }) {
  const edges = split(item);
  const { open, label, close } = item.links[at];
  const [from, to] = namedEnds(item).slice(at);
  edges[at] = `${item.is_negated ? "not " : ""}${to} ${open}${label.text}${close} ${from} ${item.suffix}`.trimEnd();
  return spliced([over(item.whole, edges.join(", "))]);
}

/** Moves an item, or one edge of a chain, into an optional part or out of one. @param {Item} item @param {number} at */
export function withOptional(item, at, isOptional = true) {
  const parts = item.links.length ? split(item) : [item.whole.text];
  if (isOptional) {
    parts[at] = `optional { ${parts[at]} }`;
    return spliced([over(item.whole, parts.join(", "))]);
  }
  const [own] = parts.splice(at, 1);
  const rest = statementOf(item).items.filter((other) => other.optional?.start === item.optional?.start);
  const staying = rest.flatMap((other) => (other === item ? parts : [other.whole.text]));
  return spliced([
    over(item.optional ?? item.whole, staying.length ? `${own}, optional { ${staying.join(", ")} }` : own),
  ]);
}

/** Makes an edge of the body the head of a define, or the other way round. @param {DrawnEdge} edge */
export function withDefined(edge) {
  const statement = statementOf(edge.item);
  const { kind, whole, body, heads } = statement;
  const { link, from, to } = edge;
  if (edge.isHead) {
    const own = appended(statement, `${from.text} -[${link.label.text}]-> ${to.text}`);
    const unwrapping = [
      over({ start: whole.start, end: body.start }, ""),
      over({ start: body.end, end: whole.end }, ""),
    ];
    const isLast = statement === work.outline.statements.at(-1);
    return spliced(heads.length > 1 ? [removal(edge.item), own] : isLast ? [...unwrapping, own] : []);
  }
  // A head is one name, not a regular expression.
  const label = /^[\p{L}"<][^.|*+?{]*$/u.test(link.label.text.trim()) ? link.label.text : freshName("linked");
  const head = `${from.text} -[${label}]-> ${to.text}`;
  if (kind === "define") {
    return spliced([
      insertion(heads.at(-1)?.whole.end ?? whole.start + "define".length, `, ${head}`),
      edgeRemoval(edge),
    ]);
  }
  const opening = over({ start: whole.start, end: body.start }, `define ${head} { `);
  return spliced([opening, edgeRemoval(edge), over({ start: body.end, end: whole.end }, " }")]);
}

/** Adds a define before the question, and gives its position too. @returns {[string, number]} */
export function withDefine() {
  const { statements } = work.outline;
  const question = statements.find((statement) => statement.kind === "answer");
  const define = `define From -[${freshName("linked")}]-> To { }`;
  const splice = question ? insertion(question.whole.start, `${define}\n`) : appended(undefined, define);
  return [spliced([splice]), statements.length - (question ? 1 : 0)];
}

/** Every place of the node. A variable also stands in labels, conditions and heads. @param {DrawnNode} node */
export function occurrences(node) {
  const whole = currentDrawing().statement?.whole;
  if (!whole || node.text === "_" || !isVariable(node.text)) {
    return node.pieces;
  }
  const tokens = work.outline.tokens.filter(
    ([start, end, kind]) => kind === "variable" && start >= whole.start && end <= whole.end,
  );
  return tokens
    .map(([start, end]) => ({ start, end, text: work.outlined.slice(start, end) }))
    .filter(({ text }) => text === node.text);
}
