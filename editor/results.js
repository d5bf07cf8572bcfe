// Runs the query, and shows its answers: as a table, as a graph, and how they came about.

import { byId, download, html, onActivation } from "./dom.js";
import { graphPane } from "./graph.js";
import { ask, describe, diagnosticOf, request } from "./server.js";
import { work } from "./work.js";

/** @typedef {{name: string, relations: {name: string, columns: string[], rows: number}[], page_rows: number}} Run */

const DOWNLOADS = {
  csv: "Answers as CSV",
  tsv: "Answers as TSV",
  json: "Answers as JSON",
  jsonl: "Answers as JSON Lines",
  dl: "Answers as facts",
  txt: "Answers as a text table",
  graphml: "Graph as GraphML",
  gexf: "Graph as GEXF",
  dot: "Graph as DOT",
  "answers.svg": "Picture of the answers",
  "query.svg": "Picture of the question",
  "nfa.svg": "Picture of the automata",
};

/** @type {HTMLElement} */
const view = byId("view");
/** @type {Run | null} */
let run = null;
let [running, tab, shown] = ["", "table", 0];

const label = () => byId("label").value || null;
const total = () => run?.relations.reduce((sum, { rows }) => sum + rows, 0) ?? 0;
const fields = (more = {}) => ({ run: run?.name, label: label(), ...more });
const message = (/** @type {string} */ text, kind = "") => html("p", { class: `empty ${kind}` }, text);

/** Shows what `make` gives, unless something else was asked for in the meantime. @param {() => Promise<Node[]>} make */
async function show(make) {
  const turn = (shown += 1);
  const content = await make().catch((error) => [message(describe(error), "error")]);
  if (turn === shown) view.replaceChildren(...content);
}

/** @param {number} position @param {HTMLElement} row */
async function showWitness(position, row) {
  view.querySelector("tr.selected")?.classList.remove("selected");
  row.classList.add("selected");
  const pane = await ask("witness", fields({ position })).then(
    (graph) => graphPane(graph, label(), "What makes this an answer"),
    (error) => html("div", { class: "pane" }, message(describe(error), "error")),
  );
  if (row.isConnected && row.classList.contains("selected")) {
    view.children[1]?.remove();
    view.append(pane);
  }
}

/** A page may run from one relation into the next. @param {Run} own @param {number} start */
async function tablePane({ relations, page_rows: size }, start) {
  /** @type {string[][]} */
  const rows = await ask("page", fields({ position: start }));
  let first = 0;
  const tables = relations.flatMap(({ name, columns, rows: count }) => {
    const positions = rows
      .map((_, at) => start + at)
      .filter((position) => position >= first && position < first + count);
    first += count;
    const lines = positions.map((position) => {
      const cells = (columns.length ? rows[position - start] : ["true"]).map((cell) => html("td", {}, cell));
      /** @type {HTMLElement} */
      const line = html(
        "tr",
        {
          tabindex: 0,
          click: () => showWitness(position, line),
          keydown: onActivation(() => showWitness(position, line)),
        },
        ...cells,
      );
      return line;
    });
    const head = html(
      "thead",
      {},
      html("tr", {}, ...(columns.length ? columns : [name]).map((column) => html("th", { scope: "col" }, column))),
    );
    const caption = relations.length > 1 ? [html("caption", {}, name)] : [];
    return lines.length || relations.length === 1
      ? [html("table", {}, ...caption, head, html("tbody", {}, ...lines))]
      : [];
  });

  const go = async (/** @type {number} */ row, /** @type {string} */ key) => {
    await show(() => tablePane({ name: "", relations, page_rows: size }, Math.max(0, Math.min(row, total() - 1))));
    /** @type {HTMLElement | null} */ (view.querySelector(`[data-key="${key}"]`))?.focus();
  };
  const step = (/** @type {string} */ name, /** @type {number} */ row, /** @type {boolean} */ disabled) =>
    html("button", { disabled, "data-key": name, click: () => go(row, name) }, name);
  /** @type {HTMLInputElement} */
  const jump = html("input", {
    type: "number",
    min: 1,
    max: total(),
    value: start + 1,
    "data-key": "row",
    change: () => go(Math.floor(Number(jump.value)) - 1, "row"),
  });
  const pager = [
    step("Previous", start - size, start === 0),
    step("Next", start + size, start + size >= total()),
    html("label", {}, "From row", jump),
  ];
  const hint = html(
    "span",
    { class: "muted" },
    total() ? "Pick a row to see why it is an answer." : "Nothing matches.",
  );
  return [
    html(
      "div",
      { class: "pane" },
      html("div", { class: "scroll" }, ...tables),
      html("div", { class: "bar pager" }, ...(total() > size ? pager : []), hint),
    ),
  ];
}

async function planPane() {
  const { explain, datalog } = await ask("plan", fields());
  const automata = await request("file", fields({ word: "nfa.svg" })).then(
    // As an image, a picture can run no script.
    async (response) => {
      const src = URL.createObjectURL(new Blob([await response.text()], { type: "image/svg+xml" }));
      return html("img", {
        src,
        alt: "The automaton of each edge, with the tuples that reached each state",
        load: () => URL.revokeObjectURL(src),
      });
    },
    (error) => html("p", { class: "muted" }, describe(error)),
  );
  const parts = [
    html("h2", {}, "Automata"),
    automata,
    html("h2", {}, "Plan"),
    html("pre", {}, explain),
    html("h2", {}, "Datalog"),
    html("pre", {}, datalog),
  ];
  return [html("div", { class: "scroll plan", tabindex: 0 }, ...parts)];
}

/** @param {string} name */
function openTab(name) {
  tab = name;
  ["table", "graph", "plan"].forEach((other) => byId(`tab-${other}`).setAttribute("aria-selected", other === tab));
  const own = run;
  if (own && tab === "table") show(() => tablePane(own, 0));
  if (own && tab === "graph")
    show(async () => [total() ? graphPane(await ask("graph", fields()), label()) : message("Nothing matches.")]);
  if (own && tab === "plan") show(planPane);
}

function stop() {
  if (running) ask("stop", { run: running }).catch(() => null);
}

export async function runQuery() {
  stop();
  const [name, earlier, question, started] = [crypto.randomUUID(), run?.name ?? "", work.question(), Date.now()];
  const status = (/** @type {string} */ text) => running === name && byId("status").replaceChildren(text);
  [running, run, byId("download").disabled] = [name, null, true];
  status("Working…");
  show(async () => []);
  const ticker = setInterval(async () => {
    const { phase, memory } = await ask("progress", { run: name }).catch(() => ({}));
    byId("stop").hidden = !running;
    if (phase) status(`${phase}: ${((Date.now() - started) / 1000).toFixed(1)} s, ${memory}`);
  }, 300);

  try {
    const reply = await ask("run", { ...question, run: name, earlier_run: earlier });
    if (running !== name) return;
    run = { ...reply, name };
    status(`${total().toLocaleString()} answer${total() === 1 ? "" : "s"} in ${reply.seconds.toFixed(3)} s`);
    if (reply.warnings.length && work.text === question.text) work.diagnose([...work.diagnostics, ...reply.warnings]);
    openTab(tab);
  } catch (error) {
    if (running !== name) return;
    status("No answers");
    show(async () => [message(describe(error), "error")]);
    if (work.text === question.text && diagnosticOf(error).start !== null) work.diagnose([diagnosticOf(error)]);
  } finally {
    clearInterval(ticker);
    if (running === name) [running, byId("stop").hidden, byId("download").disabled] = ["", true, !run];
  }
}

export function startResults() {
  byId("run").addEventListener("click", () => {
    runQuery();
    byId("results").scrollIntoView({ block: "nearest" });
  });
  byId("stop").addEventListener("click", stop);
  addEventListener("pagehide", stop);
  ["table", "graph", "plan"].forEach((name) => byId(`tab-${name}`).addEventListener("click", () => openTab(name)));
  byId("label").addEventListener("change", () => openTab(tab));

  const menu = byId("download");
  menu.append(
    html("option", { value: "" }, "Download…"),
    ...Object.entries(DOWNLOADS).map(([value, name]) => html("option", { value }, name)),
  );
  menu.addEventListener("change", async () => {
    const word = menu.value;
    menu.value = "";
    try {
      download(word.includes(".") ? word : `answers.${word}`, await (await request("file", fields({ word }))).blob());
    } catch (error) {
      byId("status").replaceChildren(describe(error));
    }
  });
}
