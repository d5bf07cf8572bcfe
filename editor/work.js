// The user's work: one text, and what the drawing adds to it. It has the history, and outlives a reload.
//
// The text is the only truth about the query. The drawing is made from its outline, and edits it in turn.

import { ask, diagnosticOf } from "./server.js";

/** @import {Diagnostic, Outline} from "./server.js" */
/** @import {Point} from "./shapes.js" */
/**
 * Places are shares of the canvas, by the text of the node. `loose` are the nodes that no edge has yet.
 * @typedef {{text: string, places: [string, Point][], loose: string[]}} Snapshot
 */

const STORAGE_KEY = "graphlog";
const HISTORY = 200;

/** Changes of one kind that follow each other within this many milliseconds are undone together. */
const BURST = 900;

/** The text is checked once it has rested this long. */
const REST = 120;

/** Fires `text` at once, and `outline` and `diagnostics` as the server replies. */
class Work extends EventTarget {
  text = "";
  /** @type {Map<string, Point>} */
  places = new Map();
  /** @type {string[]} */
  loose = [];
  /** @type {Map<string, string>} */
  parameters = new Map();
  /** @type {string[]} */
  parameterNames = [];
  /** @type {Outline} */
  outline = { statements: [], tokens: [], is_whole: true };
  /** The text that the outline is of. */
  outlined = "";
  /** @type {Diagnostic[]} */
  diagnostics = [];
  /** @type {Snapshot[]} */
  past = [];
  /** @type {Snapshot[]} */
  future = [];
  #last = { kind: "", time: 0 };
  #timer = 0;
  #outlining = Promise.resolve();

  /** Changes with the same `kind` may be undone together. @param {() => unknown} apply */
  change(apply, kind = "") {
    const before = this.#snapshot();
    apply();
    if (JSON.stringify(before) === JSON.stringify(this.#snapshot())) {
      return;
    }
    if (!kind || kind !== this.#last.kind || Date.now() - this.#last.time > BURST) {
      this.past = [...this.past.slice(-HISTORY), before];
    }
    [this.future, this.#last] = [[], { kind, time: Date.now() }];
    this.refresh();
  }

  /** @param {string} text */
  replace(text) {
    this.change(() => Object.assign(this, { text, loose: [], places: new Map() }));
  }

  undo() {
    this.#travel(this.past, this.future);
  }

  redo() {
    this.#travel(this.future, this.past);
  }

  /** @param {Snapshot[]} from @param {Snapshot[]} to */
  #travel(from, to) {
    const snapshot = from.pop();
    if (snapshot) {
      to.push(this.#snapshot());
      this.#last.kind = "";
      this.#restore(snapshot);
    }
  }

  /** @returns {Snapshot} */
  #snapshot() {
    return { text: this.text, places: [...this.places], loose: [...this.loose] };
  }

  /** @param {Snapshot} snapshot */
  #restore({ text, places, loose }) {
    Object.assign(this, { text, places: new Map(places), loose: [...loose] });
    this.refresh();
  }

  /** This tab's own work comes first, and else that of the last one. */
  resume() {
    try {
      const saved = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? localStorage.getItem(STORAGE_KEY) ?? "");
      this.parameters = new Map(saved.parameters);
      this.#restore(saved);
    } catch {
      this.refresh();
    }
  }

  save() {
    const saved = JSON.stringify({ ...this.#snapshot(), parameters: [...this.parameters] });
    try {
      [sessionStorage, localStorage].forEach((storage) => storage.setItem(STORAGE_KEY, saved));
    } catch {
      // The browser allows no storage, or has no room.
    }
  }

  question() {
    return { text: this.text, parameters: Object.fromEntries(this.parameters) };
  }

  /** Resolves once the outline is that of the text, unless the server fails. */
  async settled() {
    for (let waited; waited !== this.#outlining;) {
      await (waited = this.#outlining);
    }
  }

  /** @param {Diagnostic[]} diagnostics */
  diagnose(diagnostics) {
    this.diagnostics = diagnostics;
    this.dispatchEvent(new Event("diagnostics"));
  }

  refresh() {
    const question = this.question();
    const ifCurrent = (/** @type {(reply: any) => void} */ take) => (/** @type {any} */ reply) => {
      if (this.text === question.text) take(reply);
    };
    const fail = ifCurrent((error) => this.diagnose([diagnosticOf(error)]));
    this.diagnostics = this.diagnostics.map((diagnostic) => ({ ...diagnostic, start: null, end: null }));
    this.save();
    this.dispatchEvent(new Event("text"));

    const takeOutline = ifCurrent(({ outline, parameters }) => {
      Object.assign(this, { outline, outlined: question.text, parameterNames: parameters ?? this.parameterNames });
      this.dispatchEvent(new Event("outline"));
    });
    this.#outlining = ask("outline", question).then(takeOutline, fail);
    clearTimeout(this.#timer);
    this.#timer = setTimeout(
      () =>
        ask("diagnostics", question).then(
          ifCurrent((found) => this.diagnose(found)),
          fail,
        ),
      REST,
    );
  }

  /** The class that marks the worst diagnostic within any of the pieces. @param {{start: number, end: number}[]} pieces */
  markOf(pieces) {
    const touching = this.diagnostics.filter(({ start, end }) =>
      pieces.some(
        (piece) => start !== null && end !== null && start < piece.end && Math.max(end, start + 1) > piece.start,
      ),
    );
    return touching.length ? `has-${touching.some((it) => it.severity === "error") ? "error" : "warning"}` : "";
  }
}

export const work = new Work();
