// A graph of answers that can be moved, zoomed and explored.

import { html, onActivation, svg } from "./dom.js";
import { ask, describe } from "./server.js";
import { bends, edgeShape, nodeShape, nodeWidth } from "./shapes.js";

/** @import {Graph, GraphNode} from "./server.js" */

/** With more edges, a relation that all of them share is written once, in the caption. */
const REPEATED_LABELS = 12;

/** With more edges, a label shows only under the pointer. */
const LABELLED_EDGES = 30;

/** Two edges that differ only in their direction become one arrow with two tips. @param {Graph} graph */
function arrowsOf({ edges }) {
  const arrows = new Map();
  for (const edge of edges) {
    const opposite = edge.from !== edge.to && arrows.get(JSON.stringify([edge.to, edge.from, edge.label]));
    if (opposite) {
      opposite.tips = 2;
    } else {
      arrows.set(JSON.stringify([edge.from, edge.to, edge.label]), { ...edge, tips: 1 });
    }
  }
  return [...arrows.values()];
}

/** The relation that a label starts with, and its opening bracket, if all the labels have the same. @param {Graph} graph */
function sharedStart({ edges }) {
  const start = edges[0]?.label.match(/^\w+\(/)?.[0] ?? "";
  const isShared = edges.every(({ label }) => label.startsWith(start) && label.endsWith(")"));
  return edges.length > REPEATED_LABELS && isShared ? start : "";
}

/** @param {Graph} graph @param {string | null} label the property that names nodes */
export function graphPane(graph, label, caption = graph.notice ?? "") {
  const shared = sharedStart(graph);
  const brief = (/** @type {string} */ text) =>
    shared && text.startsWith(shared) ? text.slice(shared.length, -1) : text;
  if (shared) caption = `${caption} Edges: ${shared}…)`.trim();

  // The pane is wide, and names and labels need their room across it.
  const widest = (/** @type {string[]} */ texts) => texts.reduce((most, text) => Math.max(most, nodeWidth(text)), 0);
  const labels = graph.edges.length > LABELLED_EDGES ? 0 : widest(graph.edges.map((edge) => brief(edge.label)));
  const stretch = Math.max(1.4, (labels + widest(graph.nodes.map((node) => node.name))) / 130);
  graph.nodes.forEach((node) => Object.assign(node, { x: node.x * stretch, y: node.y * (labels ? 0.7 : 1) }));

  const layer = svg("g");
  const surface = svg(
    "svg",
    {
      class: "graph",
      tabindex: 0,
      role: "group",
      "aria-label": "Graph. The arrow keys move it, and plus and minus zoom.",
    },
    layer,
  );
  const details = html("div", { class: "details", hidden: true });
  const view = { x: 0, y: 0, scale: 1 };
  let hasMoved = false;

  const look = (/** @type {Partial<typeof view>} */ change) => {
    Object.assign(view, change);
    layer.setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.scale})`);
  };
  const zoom = (/** @type {number} */ factor, x = surface.clientWidth / 2, y = surface.clientHeight / 2) =>
    look({ scale: view.scale * factor, x: x - (x - view.x) * factor, y: y - (y - view.y) * factor });
  const fit = () => {
    const { x, y, width, height } = layer.getBBox();
    const scale = Math.min(1.15, (surface.clientWidth - 30) / width, (surface.clientHeight - 40) / height);
    if (scale > 0)
      look({
        scale,
        x: surface.clientWidth / 2 - (x + width / 2) * scale,
        y: surface.clientHeight / 2 - (y + height / 2) * scale,
      });
  };

  const draw = () => {
    const [boxes, arrows] = [graph.nodes.map((node) => ({ ...node, width: nodeWidth(node.name) })), arrowsOf(graph)];
    const curves = bends(
      arrows.map(({ from, to }) => [from, to]),
      26,
    );
    const isCrowded = arrows.length > LABELLED_EDGES;
    const shapes = document.createDocumentFragment();
    arrows.forEach((arrow, at) =>
      shapes.append(
        edgeShape(
          boxes[arrow.from],
          boxes[arrow.to],
          { ...arrow, label: brief(arrow.label), bend: curves[at], isCrowded },
          { class: "edge" },
        ),
      ),
    );
    graph.nodes.forEach((node, at) => {
      const attributes = {
        class: `node ${node.is_marked ? "constant" : "value"}`,
        tabindex: 0,
        role: "button",
        "aria-label": node.name,
      };
      shapes.append(
        nodeShape(boxes[at], node.name, false, {
          ...attributes,
          click: () => hasMoved || inspect(node),
          keydown: onActivation(() => inspect(node)),
        }),
      );
    });
    surface.classList.toggle("crowded", isCrowded);
    layer.replaceChildren(shapes);
  };

  /** New nodes go on a spiral round the old one, wherever there is room. @param {GraphNode} node @param {any[]} edges */
  const addNeighbours = (node, edges) => {
    let turn = 1;
    const position = (/** @type {{term: string, name: string}} */ end) => {
      const known = graph.nodes.findIndex((other) => other.term === end.term);
      for (; known < 0; turn += 1) {
        const [x, y] = [
          node.x + 85 * Math.sqrt(turn) * Math.cos(turn * 2.4),
          node.y + 50 * Math.sqrt(turn) * Math.sin(turn * 2.4),
        ];
        if (graph.nodes.every((other) => Math.abs(other.x - x) > 120 || Math.abs(other.y - y) > 42))
          return graph.nodes.push({ ...end, x, y }) - 1;
      }
      return known;
    };
    const added = edges.map((edge) => ({ from: position(edge.from), to: position(edge.to), label: edge.label }));
    graph.edges.push(
      ...added.filter(
        ({ from, to, label: own }) =>
          !graph.edges.some((old) => old.from === from && old.to === to && old.label.split("(")[0] === own),
      ),
    );
    draw();
    fit();
  };

  const inspect = async (/** @type {GraphNode} */ node) => {
    const close = html("button", { click: () => (details.hidden = true) }, "Close");
    try {
      const { properties, edges, all_edges: all } = await ask("node", { word: node.term, label });
      const what =
        edges.length < all ? `Add ${edges.length} of its ${all.toLocaleString()} edges` : "Add its neighbours";
      const add = html("button", { disabled: all === 0, click: () => addNeighbours(node, edges) }, what);
      const rows = properties.flatMap((/** @type {string[]} */ [name, value]) => [
        html("dt", {}, name),
        html("dd", {}, value),
      ]);
      details.replaceChildren(
        html("strong", {}, node.name),
        html("div", { class: "bar" }, add, close),
        html("dl", {}, html("dt", {}, "node"), html("dd", {}, node.term), ...rows),
      );
    } catch (error) {
      details.replaceChildren(html("p", { class: "error" }, describe(error)), close);
    }
    details.hidden = false;
    details.querySelector("button")?.focus();
  };

  surface.addEventListener("pointerdown", () => (hasMoved = false));
  surface.addEventListener("pointermove", ({ buttons, movementX, movementY }) => {
    hasMoved ||= buttons > 0 && Math.hypot(movementX, movementY) > 2;
    if (buttons && hasMoved) look({ x: view.x + movementX, y: view.y + movementY });
  });
  surface.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const { left, top } = surface.getBoundingClientRect();
      zoom(Math.exp(-event.deltaY / 500), event.clientX - left, event.clientY - top);
    },
    { passive: false },
  );
  surface.addEventListener("keydown", (event) => {
    const step = (/** @type {string} */ back, /** @type {string} */ forth) =>
      40 * (Number(event.key === back) - Number(event.key === forth));
    if (event.key.startsWith("Arrow")) event.preventDefault();
    if (["+", "=", "-"].includes(event.key)) zoom(event.key === "-" ? 0.8 : 1.25);
    look({ x: view.x + step("ArrowLeft", "ArrowRight"), y: view.y + step("ArrowUp", "ArrowDown") });
  });

  draw();
  new ResizeObserver(fit).observe(surface);
  const zoomButton = (/** @type {string} */ name, /** @type {string} */ sign, /** @type {number} */ factor) =>
    html("button", { "aria-label": name, click: () => zoom(factor) }, sign);
  const buttons = html(
    "div",
    { class: "bar zoom" },
    zoomButton("Zoom in", "+", 1.25),
    zoomButton("Zoom out", "−", 0.8),
    html("button", { click: fit }, "Fit"),
  );
  return html("div", { class: "pane" }, html("p", { class: "notice" }, caption), surface, buttons, details);
}
