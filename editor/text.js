// The text box, with its colours, its marks and its messages, and the fields of its parameters.
//
// The box's own letters are transparent. A copy of the text behind it has the colours.

import { addCompletion } from "./completion.js";
import { byId, html } from "./dom.js";
import { work } from "./work.js";

/** @type {HTMLTextAreaElement} */
const box = byId("text");
/** @type {HTMLElement} */
const mirror = byId("mirror");
const caret = html("span");

function paint() {
  // Until the new outline comes, the colours of the part that has not changed stay.
  let same = 0;
  while (same < work.text.length && work.text[same] === work.outlined[same]) same += 1;
  const spans = work.outline.tokens.filter(([, end]) => end <= same);
  for (const { start, end, severity } of work.diagnostics) {
    if (start !== null && end !== null) spans.push([Math.min(start, end - 1), end, `has-${severity}`]);
  }

  const classes = Array.from({ length: work.text.length }, () => "");
  spans.forEach(([start, end, name]) => {
    for (let at = Math.max(start, 0); at < Math.min(end, classes.length); at += 1) classes[at] += ` ${name}`;
  });
  const pieces = document.createDocumentFragment();
  for (let start = 0, end = 1; start < classes.length; end += 1) {
    if (classes[end] !== classes[start] || end === box.selectionStart) {
      pieces.append(
        html("span", { class: classes[start] }, work.text.slice(start, end)),
        end === box.selectionStart ? caret : "",
      );
      start = end;
    }
  }
  mirror.replaceChildren(pieces, "\n");
  mirror.scrollTop = box.scrollTop;
}

function showDiagnostics() {
  const entries = work.diagnostics.map(({ severity, message, hint, line }) => {
    const heading = html("strong", { class: severity }, `${severity}${line ? ` in line ${line}` : ""}: `);
    return html("li", {}, heading, message, html("div", { class: "muted" }, hint ?? ""));
  });
  byId("diagnostics").replaceChildren(...entries);
  paint();
}

let shownParameters = "";

function showParameters() {
  if (shownParameters === work.parameterNames.join()) {
    return;
  }
  shownParameters = work.parameterNames.join();
  const fields = work.parameterNames.map((name) => {
    const input = (/** @type {{target: HTMLInputElement}} */ event) => {
      work.parameters.set(name, event.target.value);
      work.refresh();
    };
    return html(
      "label",
      {},
      `$${name}`,
      html("input", { type: "text", value: work.parameters.get(name) ?? "", input }),
    );
  });
  byId("parameters").replaceChildren(...fields);
}

export function startText() {
  box.addEventListener("input", () => work.change(() => (work.text = box.value), "typing"));
  box.addEventListener("scroll", () => (mirror.scrollTop = box.scrollTop));
  addCompletion(
    box,
    (typed) => /(@\w*|\[([^\]]*[\p{L}_])?)$/u.test(typed),
    () => caret.getBoundingClientRect(),
  );
  work.addEventListener("text", () => {
    if (box.value !== work.text) box.value = work.text;
    paint();
  });
  work.addEventListener("outline", () => {
    paint();
    showParameters();
  });
  work.addEventListener("diagnostics", showDiagnostics);
}
