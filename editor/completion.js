// Offers labels and functions while one types in a field.

import { html } from "./dom.js";
import { ask } from "./server.js";
import { work } from "./work.js";

const list = html("ul", {
  id: "completions",
  class: "completions",
  role: "listbox",
  "aria-label": "Completions",
  hidden: true,
});
document.body.append(list);

export function hideCompletions() {
  list.hidden = true;
}

/**
 * Tab takes the first word. Enter takes one only after the arrow keys have picked it.
 * @param {HTMLInputElement | HTMLTextAreaElement} field
 * @param {(typed: string) => boolean} isWanted whether to offer words after this text
 * @param {() => DOMRect} anchor what the list hangs under
 */
export function addCompletion(field, isWanted, anchor) {
  /** @type {{replaced: number, words: string[]}} */
  let offer = { replaced: 0, words: [] };
  let picked = -1;
  const typed = () => field.value.slice(0, field.selectionStart ?? 0);

  const take = (/** @type {string} */ word) => {
    field.setRangeText(word, typed().length - offer.replaced, typed().length, "end");
    field.dispatchEvent(new Event("input"));
  };
  const show = () => {
    const option = (/** @type {string} */ word, /** @type {number} */ at) => {
      const mousedown = (/** @type {Event} */ event) => {
        event.preventDefault();
        take(word);
      };
      return html(
        "li",
        { id: `completion-${at}`, role: "option", "aria-selected": String(at === picked), mousedown },
        word,
      );
    };
    list.replaceChildren(...offer.words.map(option));
    list.hidden = offer.words.length === 0;
    const { left, bottom } = anchor();
    Object.assign(list.style, { left: `${Math.min(left, innerWidth - list.offsetWidth)}px`, top: `${bottom + 2}px` });
    list.children[picked]?.scrollIntoView({ block: "nearest" });
    field.setAttribute("aria-activedescendant", picked < 0 ? "" : `completion-${picked}`);
  };
  const update = async () => {
    hideCompletions();
    const word = typed();
    const reply = isWanted(word) && (await ask("completions", { text: work.text, word }).catch(() => null));
    if (reply && word === typed() && document.activeElement === field) {
      const isWhole = reply.words.length === 1 && word.endsWith(reply.words[0]);
      [offer, picked] = [{ ...reply, words: isWhole ? [] : reply.words }, -1];
      show();
    }
  };

  field.setAttribute("aria-controls", list.id);
  field.addEventListener("input", update);
  field.addEventListener("focus", () => field.value === "" && update());
  field.addEventListener("blur", hideCompletions);
  field.addEventListener("click", hideCompletions);
  field.addEventListener("keydown", (/** @type {any} */ event) => {
    const { key, shiftKey } = /** @type {KeyboardEvent} */ (event);
    if (list.hidden) {
      return;
    } else if (key === "ArrowDown" || key === "ArrowUp") {
      const last = offer.words.length - 1;
      if (key === "ArrowDown") picked = picked < last ? picked + 1 : 0;
      else picked = picked > 0 ? picked - 1 : last;
      show();
    } else if ((key === "Tab" && !shiftKey && field.value) || (key === "Enter" && picked >= 0)) {
      take(offer.words[Math.max(picked, 0)]);
    } else {
      hideCompletions();
      if (key !== "Escape") return;
    }
    event.preventDefault();
    event.stopImmediatePropagation();
  });
}
