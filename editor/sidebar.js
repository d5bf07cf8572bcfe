// What the data holds: a search for nodes, some questions to try, and the schema.

import { addNode } from "./canvas.js";
import { byId, html, shortened, svg } from "./dom.js";
import { focus } from "./drawing.js";
import { runQuery } from "./results.js";
import { ask, describe } from "./server.js";
import { bends, edgeShape, nodeShape } from "./shapes.js";
import { work } from "./work.js";

/**
 * @typedef {{name: string, term: string, columns: string[], rows: number, is_property: boolean, samples: string[][],
 *   ends: [number, number] | null}} Relation
 */

/** Further relations are found by completion. */
const LISTED_RELATIONS = 200;

const compact = new Intl.NumberFormat("en", { notation: "compact" });

/** @param {string} text @param {() => unknown} click @param {string} [remark] */
function choice(text, click, remark = "") {
  return html("li", {}, html("button", { click }, text, html("span", { class: "muted" }, remark)));
}

/**
 * The kinds of nodes stand in a column. One that no edge leaves hangs under the first that leads to it, as in a tree.
 * @param {string[][]} kinds @param {Relation[]} relations
 */
function drawSchema(kinds, relations) {
  const edges = relations.flatMap(({ name, rows, ends }) =>
    ends ? [{ label: `${shortened(name, 18)} · ${compact.format(rows)}`, from: ends[0], to: ends[1] }] : [],
  );
  const isLeaf = (/** @type {number} */ kind) => edges.every(({ from }) => from !== kind);
  const leavesOf = (/** @type {number} */ kind) =>
    edges.filter(({ from, to }) => from === kind && isLeaf(to)).map(({ to }) => to);
  // Leaves hang under their source. Those with the most go last, where no arrow between sources crosses them.
  const sources = [...kinds.keys()].filter((kind) => !isLeaf(kind));
  sources.sort((a, b) => leavesOf(a).length - leavesOf(b).length);
  const order = [...new Set(sources.flatMap((kind) => [kind, ...leavesOf(kind)]))];

  /** @type {Map<number, {x: number, y: number, width: number}>} */
  const boxes = new Map();
  let y = -15;
  for (const kind of order) {
    const above = edges.filter(({ from, to }) => to === kind && (isLeaf(kind) || from === kind)).length;
    y += isLeaf(kind) ? 38 + 14 * above : (boxes.size ? 80 : 32) + (above ? 32 + 18 * above : 0);
    boxes.set(kind, { x: isLeaf(kind) ? 165 : 115, y, width: 200 });
  }
  const boxOf = (/** @type {number} */ kind) => boxes.get(kind) ?? { x: 0, y: 0, width: 0 };
  const curves = bends(
    edges.map(({ from, to }) => [from, to]),
    90,
  );
  const arrows = edges.map(({ label, from, to }, at) => {
    if (!isLeaf(to)) return edgeShape(boxOf(from), boxOf(to), { label, bend: curves[at] }, { class: "edge" });
    const [end, rank] = [boxOf(to).y, edges.slice(0, at).filter((other) => other.to === to).length];
    const shaft = svg("path", { class: "shaft", d: `M35 ${boxOf(from).y + 15}V${end}H60` });
    return svg(
      "g",
      { class: "edge" },
      shaft,
      svg("path", { class: "tip", d: `M64 ${end}l-10 -5v10Z` }),
      svg("text", { x: 165, y: end - 24 - 14 * rank }, label),
    );
  });
  const nodes = order.map((kind) =>
    nodeShape(boxOf(kind), `${kinds[kind].join(", ")}, …`, true, { class: "node value" }),
  );
  byId("schema").setAttribute("viewBox", `0 0 270 ${kinds.length ? y + 22 : 0}`);
  byId("schema").replaceChildren(...arrows, ...nodes);
}

/** @param {Relation} relation */
function describeRelation({ name, term, columns, rows, samples }) {
  const lines = [
    `${term}(${columns.join(", ")})`,
    ...samples.map((sample) => sample.map((cell) => shortened(cell)).join(", ")),
  ];
  return html(
    "details",
    {},
    html("summary", {}, name, html("span", { class: "muted" }, rows.toLocaleString())),
    html("pre", {}, lines.join("\n")),
  );
}

async function search() {
  const word = byId("search").value.trim();
  const entry = (/** @type {{term: string, name: string, property: string | null}} */ { term, name, property }) =>
    choice(shortened(name, 60), () => addNode(term), property ? ` ${property} of ${shortened(term)}` : "");
  const entries =
    word &&
    (await ask("search", { word }).then(
      (found) => found.map(entry),
      (error) => [html("li", { class: "error" }, describe(error))],
    ));
  if (word === byId("search").value.trim()) {
    byId("found").replaceChildren(
      ...(entries.length || !word ? entries : [html("li", { class: "muted" }, "No node has that name.")]),
    );
  }
}

export async function startSidebar() {
  let timer = 0;
  byId("search").addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(search, 150);
  });

  /** @type {{title: string, relations: Relation[], kinds: string[][], properties: string[], label: string | null, examples: {title: string, text: string}[]}} */
  const { title, relations, kinds, properties, label, examples } = await ask("overview");
  byId("title").append(title);
  const tryExample = (/** @type {string} */ text) => {
    Object.assign(focus, { statement: Infinity, selected: "" });
    work.replace(text);
    runQuery();
  };
  byId("examples").append(...examples.map((example) => choice(example.title, () => tryExample(example.text))));
  drawSchema(kinds, relations);
  for (const [heading, isProperty] of Object.entries({ Relations: false, Properties: true })) {
    const listed = relations.filter((relation) => relation.is_property === isProperty).sort((a, b) => b.rows - a.rows);
    if (listed.length)
      byId("relations").append(html("h2", {}, heading), ...listed.slice(0, LISTED_RELATIONS).map(describeRelation));
  }
  const options = properties.map((value) =>
    html("option", { value, selected: value === label }, `Names from ${value}`),
  );
  byId("label").append(html("option", { value: "" }, "Nodes as they are"), ...options);
}
