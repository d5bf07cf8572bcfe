// Requests to `graphlog ui`, and the shapes of its replies.

/**
 * @typedef {{text: string, start: number, end: number}} Piece
 * @typedef {{open: string, label: Piece, close: string}} Link
 * @typedef {{whole: Piece, is_negated: boolean, optional: Piece | null, nodes: Piece[], links: Link[], suffix: string}} Item
 * @typedef {{kind: string, whole: Piece, body: Piece, heads: Item[], items: Item[]}} Statement
 * @typedef {{statements: Statement[], tokens: [number, number, string][], is_whole: boolean}} Outline
 * @typedef {{severity: string, message: string, hint: string | null, line: number | null,
 *   start: number | null, end: number | null}} Diagnostic
 * @typedef {{term: string, name: string, is_marked?: boolean, x: number, y: number}} GraphNode
 * @typedef {{nodes: GraphNode[], edges: {from: number, to: number, label: string}[], notice?: string | null}} Graph
 */

const token = new URLSearchParams(location.search).get("token") ?? "";

/** A request that the server refused, or that did not reach it. */
export class Refusal extends Error {
  /** @param {Partial<Diagnostic>} reply */
  constructor(reply) {
    super(reply.message);
    /** @type {Diagnostic} */
    this.diagnostic = { severity: "error", message: "", hint: null, line: null, start: null, end: null, ...reply };
  }
}

/** @param {string} name @param {object} fields */
export async function request(name, fields) {
  const headers = { "X-GraphLog-Token": token, "Content-Type": "application/json" };
  const response = await fetch(`/api/${name}`, { method: "POST", headers, body: JSON.stringify(fields) }).catch(() => {
    throw new Refusal({ message: "graphlog ui does not answer", hint: "start it again; this page keeps your text" });
  });
  if (!response.ok) {
    throw new Refusal(await response.json());
  }
  return response;
}

/** @param {string} name @param {object} fields @returns {Promise<any>} */
export async function ask(name, fields = {}) {
  return (await request(name, fields)).json();
}

/** @param {unknown} error @returns {Diagnostic} */
export function diagnosticOf(error) {
  return (error instanceof Refusal ? error : new Refusal({ message: String(error) })).diagnostic;
}

/** @param {unknown} error */
export function describe(error) {
  const { message, hint } = diagnosticOf(error);
  return hint ? `${message} (${hint})` : message;
}
