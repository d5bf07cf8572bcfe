// Starts the parts of the page, and takes the commands that concern all of it.

import { startCanvas } from "./canvas.js";
import { byId, download, html } from "./dom.js";
import { runQuery, startResults } from "./results.js";
import { describe } from "./server.js";
import { startSidebar } from "./sidebar.js";
import { startText } from "./text.js";
import { work } from "./work.js";

byId("undo").addEventListener("click", () => work.undo());
byId("redo").addEventListener("click", () => work.redo());
work.addEventListener("text", () => {
  [byId("undo").disabled, byId("redo").disabled] = [work.past.length === 0, work.future.length === 0];
});

byId("save").addEventListener("click", () => download("query.gl", new Blob([work.text])));
byId("open").addEventListener("click", () => byId("file").click());
byId("file").addEventListener("change", async () => {
  const [file] = byId("file").files;
  // A text box has only this kind of line break.
  if (file) work.replace((await file.text()).replace(/\r\n?/g, "\n"));
  byId("file").value = "";
});

addEventListener("keydown", (event) => {
  const key = event.ctrlKey || event.metaKey ? event.key.toLowerCase() : "";
  const hasOwnHistory = event.target === byId("search") || byId("parameters").contains(event.target);
  if (key === "enter") {
    runQuery();
  } else if ((key === "z" || key === "y") && !hasOwnHistory) {
    if (key === "y" || event.shiftKey) work.redo();
    else work.undo();
  } else {
    return;
  }
  event.preventDefault();
});

startText();
startCanvas();
startResults();
work.resume();
startSidebar().catch((error) => byId("examples").append(html("li", { class: "error" }, describe(error))));
