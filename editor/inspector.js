// The bar under the canvas, which edits the node, the edge or the condition that is selected.

import { addCompletion, hideCompletions } from "./completion.js";
import { byId, html } from "./dom.js";
import { currentDrawing, focus, isVariable } from "./drawing.js";
import * as edits from "./edits.js";
import { work } from "./work.js";

/** @import {DrawnEdge, DrawnNode, Note} from "./drawing.js" */

/** @type {HTMLElement} */
const bar = byId("inspector");

/** Selects a part of the drawing, and puts the cursor in its field. @param {string} key */
export async function select(key) {
  focus.selected = key;
  /** @type {HTMLElement | null} */ (document.activeElement)?.blur();
  if (work.outlined !== work.text) await work.settled();
  work.dispatchEvent(new Event("selection"));
  bar.querySelector("input")?.focus();
  bar.querySelector("input")?.select();
}

/** @param {DrawnNode} from @param {DrawnNode} to */
export async function addEdge(from, to) {
  await work.settled();
  const position = currentDrawing().edges.filter((edge) => !edge.isHead).length;
  work.change(() => (work.text = edits.withItem(`${from.text} -[]-> ${to.text}`)));
  await select(`edge ${position}`);
}

/** A node goes with its edges. The other ends of edges stay on the canvas. */
export async function removeSelected() {
  const key = focus.selected;
  focus.selected = "";
  const remove = async (/** @type {() => unknown} */ apply) => {
    work.change(apply, "removing");
    await work.settled();
  };
  await work.settled();
  const note = currentDrawing().notes.find((own) => own.key === key);
  if (note) await remove(() => (work.text = edits.withoutItem(note.item)));

  // Each removal renumbers the edges and the `_` nodes, so only the key of a named node can be looked up again.
  const touches = (/** @type {DrawnEdge} */ edge) => [edge.key, edge.from.key, edge.to.key].includes(key);
  const isNamedNode = !key.startsWith("edge ") && !key.startsWith("_ ");
  const rounds = isNamedNode ? currentDrawing().edges.length : 1;
  for (let round = 0; round < rounds; round += 1) {
    const edge = currentDrawing().edges.find(touches);
    if (!edge) break;
    const text = edits.withoutEdge(edge);
    const ends = [edge.from.text, edge.to.text].filter((end) => end !== "_");
    await remove(() => Object.assign(work, { text, loose: [...new Set([...work.loose, ...ends])] }));
  }
  await remove(() => (work.loose = work.loose.filter((text) => text !== key)));
  work.dispatchEvent(new Event("selection"));
}

/**
 * A field whose text goes into the query as it is typed. Each change starts from the text that the field was
 * made for, so one that does not parse spoils nothing.
 * @param {string} name @param {string} value @param {(typed: string) => unknown} apply
 */
function field(name, value, apply) {
  const input = html("input", {
    type: "text",
    value,
    "aria-label": name,
    placeholder: name,
    spellcheck: "false",
    autocomplete: "off",
  });
  input.addEventListener("input", () => work.change(() => apply(input.value), `field ${name}`));
  return input;
}

/** Applies an edit to the selected part as it is once the outline is current. @template T @param {() => T | undefined} find @param {(part: T) => string} edit */
async function editSelected(find, edit) {
  await work.settled();
  const part = find();
  if (part) work.change(() => (work.text = edit(part)));
}

/** @param {string} name @param {boolean} checked @param {boolean} isAllowed @param {(checked: boolean) => unknown} change */
function checkbox(name, checked, isAllowed, change) {
  /** @type {HTMLInputElement} */
  const box = html("input", {
    type: "checkbox",
    checked,
    disabled: !isAllowed,
    "data-key": `mark ${name}`,
    change: () => change(box.checked),
  });
  return html("label", {}, box, name);
}

/** @param {DrawnNode} node */
function nodeControls(node) {
  const [base, pieces, isOpen] = [work.outlined, edits.occurrences(node), isVariable(node.text)];
  const others = currentDrawing().nodes.filter((other) => other.key !== node.key);
  const rename = (/** @type {string} */ typed) => {
    const [old, text] = [focus.selected, typed ? (isOpen ? edits.variableTerm : edits.constantTerm)(typed) : node.text];
    const place = work.places.get(node.key);
    if (place && !others.some((other) => other.key === text)) work.places.set(text, place);
    work.loose = [
      ...work.loose.filter((loose) => loose !== old || others.some((other) => other.key === old)),
      ...(pieces.length ? [] : [text]),
    ];
    [work.text, focus.selected] = [
      edits.spliced(
        pieces.map((piece) => ({ ...piece, text })),
        base,
      ),
      text,
    ];
  };
  const targets = [...others, node].map((other, at) =>
    html("option", { value: at }, other === node ? "itself" : other.text),
  );
  const connect = html(
    "select",
    { "aria-label": "Add an edge to" },
    html("option", { value: "" }, "Edge to…"),
    ...targets,
  );
  const add = () => {
    const own = currentDrawing().nodes.find((other) => other.key === focus.selected);
    if (own && connect.value) addEdge(own, others[Number(connect.value)] ?? own);
  };
  const shown =
    /^"[^"\\]*"$/.test(node.text) && edits.constantTerm(node.text.slice(1, -1)) === node.text
      ? node.text.slice(1, -1)
      : node.text;
  return [field(isOpen ? "Variable" : "Constant", shown, rename), connect, html("button", { click: add }, "Add edge")];
}

/** @param {DrawnEdge} edge */
function edgeControls(edge) {
  const [base, { item, link, isHead }, kind] = [work.outlined, edge, currentDrawing().statement?.kind];
  // Both fields edit the same base text, so a change in either one writes both.
  const write = () => {
    const splices = [{ ...link.label, text: label.value }];
    if (paths) splices.push({ start: item.whole.end - item.suffix.length, end: item.whole.end, text: paths.value });
    work.text = edits.spliced(splices, base);
  };
  const label = field("Label", link.label.text, write);
  const paths = item.suffix ? field("Paths", item.suffix, write) : null;
  if (paths) paths.title = "To add up a step variable, write: shortest Cost by _P via Path";
  addCompletion(
    label,
    (typed) => /(^|[\p{L}_@.|( ])$/u.test(typed),
    () => label.getBoundingClientRect(),
  );

  const apply = (/** @type {(own: DrawnEdge) => string} */ edit) =>
    editSelected(() => currentDrawing().edges.find((own) => own.key === edge.key), edit);
  const mark = (/** @type {import("./edits.js").Marks} */ marks) => apply((own) => edits.withMarks(own, marks));
  const define = async () => {
    await apply(edits.withDefined);
    await work.settled();
    const { edges } = currentDrawing();
    await select(`edge ${(isHead ? edges.filter((own) => !own.isHead) : edges).length - 1}`);
  };
  const isPlain = !isHead && edits.canStandAlone(edge);
  const shortest = () => `shortest ${edits.freshName("Steps")} via ${edits.freshName("Path")}`;
  return [
    label,
    ...(paths ? [paths] : []),
    html(
      "span",
      { class: "marks" },
      checkbox("Negated", item.is_negated, isPlain && !item.suffix, (isNegated) => mark({ isNegated })),
      checkbox("Shortest", item.suffix.startsWith("shortest"), isPlain && !item.is_negated, (on) =>
        mark({ suffix: on ? shortest() : "" }),
      ),
      checkbox("Optional", item.optional !== null, isPlain, (on) =>
        apply((own) => edits.withOptional(own.item, own.at, on)),
      ),
      checkbox("Shown", link.open.includes("="), isPlain && !item.is_negated && kind !== "define", (isThick) =>
        mark({ isThick }),
      ),
      checkbox("Defined", isHead, isHead || (isPlain && !item.is_negated), define),
    ),
    html(
      "button",
      { disabled: !edits.canStandAlone(edge), "data-key": "reverse", click: () => apply(edits.reversed) },
      "Reverse",
    ),
  ];
}

/** @param {Note} note */
function noteControls({ key, item, isHead }) {
  const base = work.outlined;
  const text = field(
    isHead ? "Head" : "Condition",
    item.whole.text,
    (typed) => (work.text = edits.spliced([{ ...item.whole, text: typed }], base)),
  );
  addCompletion(
    text,
    (typed) => /@\w*$/.test(typed),
    () => text.getBoundingClientRect(),
  );
  const find = () => currentDrawing().notes.find((own) => own.key === key);
  return [
    text,
    checkbox("Optional", item.optional !== null, !isHead, (on) =>
      editSelected(find, (own) => edits.withOptional(own.item, 0, on)),
    ),
  ];
}

let shown = "";

/** The bar stays as it is while one types or chooses in it. */
export function showInspector() {
  const state = JSON.stringify([focus.selected, focus.statement, work.outlined, work.loose]);
  const isTyping = bar.querySelector(":is(input[type=text], select, select + button):focus") && !work.future.length;
  if (state === shown || isTyping) {
    return;
  }
  shown = state;
  hideCompletions();
  const { nodes, edges, notes } = currentDrawing();
  const isSelected = (/** @type {{key: string}} */ part) => part.key === focus.selected;
  const [node, edge, note] = [nodes.find(isSelected), edges.find(isSelected), notes.find(isSelected)];
  const controls = (node && nodeControls(node)) ?? (edge && edgeControls(edge)) ?? (note && noteControls(note));
  const hint = html(
    "span",
    { class: "muted" },
    "Drag a node onto another to add an edge. Click a node or an edge to change it.",
  );
  bar.replaceChildren(...(controls ? [...controls, html("button", { click: removeSelected }, "Delete")] : [hint]));
}

bar.addEventListener("keydown", (event) => {
  const isInField = event.target instanceof HTMLInputElement && event.target.type === "text";
  if (isInField && (event.key === "Escape" || (event.key === "Enter" && !event.ctrlKey && !event.metaKey))) {
    /** @type {HTMLElement | null} */ (document.querySelector(`[data-key="${CSS.escape(focus.selected)}"]`))?.focus();
  }
});
