// What the data holds: a search for nodes, some questions to try, and the schema.

import { addNode } from "./canvas.js";
import { bends, byId, edgeShape, html, nodeShape, shortened } from "./dom.js";
import { focus } from "./drawing.js";
import { runQuery } from "./results.js";
import { ask, describe } from "./server.js";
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

/** The kinds of nodes stand in a column. Relations with the same ends share an arrow. @param {string[][]} kinds @param {Relation[]} relations */
function drawSchema(kinds, relations) {
  const drawn = relations.flatMap(({ name, rows, ends }) =>
    ends ? [{ label: `${shortened(name, 18)} · ${compact.format(rows)}`, ends }] : [],
  );
  let y = -55;
  const boxes = kinds.map((_, kind) => {
    const loops = drawn.filter(({ ends }) => ends[0] === kind && ends[1] === kind).length;
    y += kind ? 85 + 18 * loops : 72 + (loops ? 32 + 18 * loops : 0);
    return { x: 135, y, width: 180 };
  });
  const curves = bends(
    drawn.map(({ ends }) => ends),
    90,
  );
  const arrows = drawn.map(({ label, ends: [from, to] }, at) => {
    const detour = Math.abs(from - to) > 1 ? 105 * Math.sign(to - from) * (at % 2 ? 1 : -1) : 0;
    return edgeShape(boxes[from], boxes[to], { label, bend: detour || curves[at] }, { class: "edge" });
  });
  byId("schema").setAttribute("viewBox", `0 0 270 ${kinds.length ? y + 22 : 0}`);
  byId("schema").replaceChildren(
    ...arrows,
    ...kinds.map((members, kind) => nodeShape(boxes[kind], `${members.join(", ")}, …`, true, { class: "node value" })),
  );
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
