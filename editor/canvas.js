// The canvas: shows the drawing, and takes clicks, drags and keys on it.

import { byId, html, onActivation, shortened, svg } from "./dom.js";
import { currentDrawing, focus, isVariable, placeNodes } from "./drawing.js";
import { freshName, withDefine, withItem } from "./edits.js";
import { addEdge, removeSelected, select, showInspector } from "./inspector.js";
import { NODE_HEIGHT, bends, edgeShape, nodeShape, nodeWidth } from "./shapes.js";
import { work } from "./work.js";

/** @import {Point} from "./shapes.js" */
/** @import {DrawnEdge, DrawnNode} from "./drawing.js" */

/** @type {SVGSVGElement} */
const canvas = byId("canvas");

/** A pointer that moves less than this many pixels has clicked. */
const SLACK = 5;

const ARROW_KEYS = new Map([
  ["ArrowLeft", [-12, 0]],
  ["ArrowRight", [12, 0]],
  ["ArrowUp", [0, -12]],
  ["ArrowDown", [0, 12]],
]);

/** @param {DrawnNode} node */
function boxOf({ key, text }) {
  const [place, { width, height }, own] = [
    work.places.get(key) ?? { x: 0.5, y: 0.5 },
    canvas.getBoundingClientRect(),
    nodeWidth(text),
  ];
  const within = (/** @type {number} */ at, /** @type {number} */ margin, /** @type {number} */ size) =>
    Math.max(margin, Math.min(size - margin, at));
  return {
    x: within(place.x * width, own / 2 + 3, width),
    y: within(place.y * height, NODE_HEIGHT / 2 + 3, height),
    width: own,
  };
}

/** @param {PointerEvent | MouseEvent} event */
function pointOf({ clientX, clientY }) {
  const { left, top } = canvas.getBoundingClientRect();
  return { x: clientX - left, y: clientY - top };
}

/** @param {Point} point */
function shareOf({ x, y }) {
  const { width, height } = canvas.getBoundingClientRect();
  return { x: Math.max(0, Math.min(1, x / width)), y: Math.max(0, Math.min(1, y / height)) };
}

/** A drag that ends on another node adds an edge, and one that ends elsewhere moves the node. @param {DrawnNode} node @param {PointerEvent} down */
function drag(node, down) {
  const [start, ghost, listening] = [pointOf(down), svg("g", { class: "edge ghost" }), new AbortController()];
  const nodeAt = (/** @type {Point} */ { x, y }) =>
    currentDrawing().nodes.find(
      (other) =>
        Math.abs(boxOf(other).x - x) < boxOf(other).width / 2 + 6 && Math.abs(boxOf(other).y - y) < NODE_HEIGHT / 2 + 6,
    );
  let hasLeft = false;
  canvas.append(ghost);

  const move = (/** @type {PointerEvent} */ event) => {
    const [point, target] = [pointOf(event), nodeAt(pointOf(event))];
    hasLeft ||= target?.key !== node.key;
    const moved = nodeShape({ ...point, width: boxOf(node).width }, node.text, isVariable(node.text), {
      class: "node",
    });
    ghost.replaceChildren(
      !hasLeft ? "" : target ? edgeShape(boxOf(node), boxOf(target), { label: "new edge", bend: 0 }, {}) : moved,
    );
  };
  const drop = (/** @type {PointerEvent} */ event) => {
    listening.abort();
    ghost.remove();
    const [point, target] = [pointOf(event), nodeAt(pointOf(event))];
    if (target && (hasLeft || target.key !== node.key)) {
      addEdge(node, target);
    } else if (Math.hypot(point.x - start.x, point.y - start.y) < SLACK) {
      select(node.key);
    } else {
      work.change(() => work.places.set(node.key, shareOf(point)));
    }
  };
  addEventListener("pointermove", move, { signal: listening.signal });
  addEventListener("pointerup", drop, { signal: listening.signal });
}

/** What lets a shape be picked and deleted from the keyboard. @param {string} key @param {string} name @param {string[]} classes */
function selectable(key, name, classes) {
  const keydown = (/** @type {KeyboardEvent} */ event) => {
    onActivation(() => select(key))(event);
    if (event.key === "Delete" || event.key === "Backspace") {
      focus.selected = key;
      removeSelected();
    }
  };
  return {
    class: [...classes, key === focus.selected ? "selected" : ""].join(" "),
    "data-key": key,
    tabindex: 0,
    role: "button",
    "aria-label": name,
    keydown,
  };
}

/** @param {DrawnNode} node */
function drawNode(node) {
  const kind = isVariable(node.text) ? "variable" : "constant";
  const shape = nodeShape(boxOf(node), node.text, kind === "variable", {
    ...selectable(node.key, `${kind} ${node.text}`, ["node", kind, work.markOf(node.pieces)]),
    pointerdown: (event) => event.button === 0 && drag(node, event),
  });
  shape.addEventListener("keydown", (event) => {
    const [dx, dy] = ARROW_KEYS.get(event.key) ?? [];
    if (dx !== undefined) {
      event.preventDefault();
      work.change(() => work.places.set(node.key, shareOf({ x: boxOf(node).x + dx, y: boxOf(node).y + dy })), "moving");
    }
  });
  return shape;
}

/** @param {DrawnEdge} edge @param {number} bend */
function drawEdge({ key, item, at, link, from, to, isHead }, bend) {
  const text = link.label.text.trim();
  const remark = `${at === item.links.length - 1 ? item.suffix : ""}${item.optional ? " (optional)" : ""}`;
  const label = `${item.is_negated ? "✕ " : ""}${(text || "label?").replace(/\s+/g, " ")}\n${remark.replace(/\s+/g, " ")}`;
  const looks = {
    closure: /[*+]/.test(text),
    optional: item.optional,
    negated: item.is_negated,
    defined: isHead,
    thick: isHead || link.open.includes("="),
  };
  const classes = Object.entries(looks).flatMap(([name, applies]) => (applies ? [name] : []));
  const around = { start: item.nodes[at].end, end: item.nodes[at + 1].start };
  const tips = link.open.startsWith("<") || link.close.endsWith(">") ? 1 : 0;
  return edgeShape(
    boxOf(from),
    boxOf(to),
    { label, bend, tips },
    {
      ...selectable(key, `edge ${text} from ${from.text} to ${to.text}`, ["edge", ...classes, work.markOf([around])]),
      click: () => select(key),
    },
  );
}

function drawStatements() {
  const { statements } = work.outline;
  const names = statements.map(({ kind, heads }) =>
    heads[0] ? (heads[0].links[0]?.label.text ?? heads[0].whole.text).split("(")[0] : kind,
  );
  if (statements.at(-1)?.kind !== "answer") names.push("answer");
  const shown = focus.statement === Infinity ? Math.max(statements.length - 1, 0) : focus.statement;
  const buttons = names.map((name, at) => {
    const click = () => {
      Object.assign(focus, { statement: at, selected: "" });
      draw();
    };
    const mark = work.markOf(statements[at] ? [statements[at].whole] : []).replace("has-", "");
    return html(
      "button",
      { "aria-pressed": String(at === shown), class: mark, "data-key": `statement ${at}`, click },
      name === "answer" ? "Question" : shortened(name, 16),
    );
  });
  byId("statements").replaceChildren(...(names.length > 1 ? buttons : []));
}

function draw() {
  if (focus.statement > work.outline.statements.length - (work.outline.statements.at(-1)?.kind === "answer" ? 1 : 0)) {
    focus.statement = Infinity;
  }
  const focused = /** @type {HTMLElement | null} */ (document.activeElement)?.dataset?.key;
  const { nodes, edges, notes } = currentDrawing();
  work.loose = work.loose.filter((text) => !nodes.some((node) => node.text === text && node.pieces.length));
  placeNodes(nodes);
  work.save();
  drawStatements();

  const noteButtons = notes.map(({ key, item, isHead }) => {
    const text = `${isHead ? "defines " : ""}${item.whole.text}${item.optional ? " (optional)" : ""}`;
    return html(
      "button",
      {
        "aria-pressed": String(key === focus.selected),
        class: work.markOf([item.whole]),
        "data-key": key,
        click: () => select(key),
      },
      shortened(text, 60),
    );
  });
  byId("notes").replaceChildren(...noteButtons);
  showInspector();

  const curves = bends(edges.map(({ from, to }) => [from.key, to.key]));
  const hint = svg(
    "text",
    { class: "hint", x: "50%", y: "50%" },
    notes.length ? "This statement has no edges." : "Click here to add a node.",
  );
  canvas.replaceChildren(
    ...edges.map((edge, at) => drawEdge(edge, curves[at])),
    ...(nodes.length ? nodes.map(drawNode) : [hint]),
  );
  canvas.classList.toggle("stale", !work.outline.is_whole);
  if (focused)
    /** @type {HTMLElement | null} */ (document.querySelector(`[data-key="${CSS.escape(focused)}"]`))?.focus();
}

/** Without a place, it gets a free one. @param {string} text @param {Point} [place] */
export async function addNode(text, place) {
  if (!currentDrawing().nodes.some((node) => node.text === text)) {
    work.change(() => {
      work.loose.push(text);
      if (place) work.places.set(text, place);
    });
  }
  await select(text);
}

/** @param {Point} [place] */
function addNodeWithTool(place) {
  const number = currentDrawing().nodes.length + 1;
  return addNode(focus.tool === "variable" ? freshName(..."XYZABC") : `"node ${number}"`, place);
}

export function startCanvas() {
  let pressed = /** @type {EventTarget | null} */ (null);
  canvas.addEventListener("pointerdown", (event) => (pressed = event.target));
  canvas.addEventListener("click", (event) => pressed === canvas && addNodeWithTool(shareOf(pointOf(event))));
  for (const tool of ["variable", "constant"]) {
    byId(`add-${tool}`).addEventListener("click", (/** @type {MouseEvent} */ event) => {
      focus.tool = tool;
      ["variable", "constant"].forEach((other) => byId(`add-${other}`).setAttribute("aria-pressed", other === tool));
      // The keyboard cannot click on the canvas.
      if (event.detail === 0) addNodeWithTool();
    });
  }
  byId("add-condition").addEventListener("click", async () => {
    await work.settled();
    const { nodes, notes } = currentDrawing();
    const [one = "X", other = "0"] = nodes.map((node) => node.text).filter((text) => isVariable(text) && text !== "_");
    work.change(() => (work.text = withItem(`${one} != ${other}`)));
    await select(`note ${notes.filter((note) => !note.isHead).length}`);
  });
  byId("add-define").addEventListener("click", async () => {
    await work.settled();
    work.change(() => ([work.text, focus.statement] = withDefine()));
    await select("edge 0");
  });

  ["outline", "diagnostics", "selection"].forEach((event) => work.addEventListener(event, draw));
  new ResizeObserver(() => requestAnimationFrame(draw)).observe(byId("drawing"));
}
