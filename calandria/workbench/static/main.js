// Starts the page, and gives its buttons and keys their actions.

import { get } from "./api.js";
import "./diagram.js";
import { byId, notify } from "./dom.js";
import { redo, undo } from "./editor.js";
import { chooseCase, downloadFrom, openFirstCase, save, saveAs } from "./files.js";
import { openPalette } from "./palette.js";
import "./panes.js";
import "./problems.js";
import "./results.js";
import { solve, stop } from "./solving.js";
import { set, state } from "./state.js";
import "./studies.js";

const ACTIONS = { open: chooseCase, save, "save-as": saveAs, undo, redo, stop, solve, add: openPalette };
for (const [id, act] of Object.entries(ACTIONS)) byId(id).onclick = () => act();

document.addEventListener("click", ({ target }) => {
  if (target.matches(".downloads button")) downloadFrom(target);
  if (target.matches("dialog .close")) target.closest("dialog").close();
});

function actionOf(event) {
  const key = event.key.toLowerCase(), { shiftKey, target } = event;
  if (document.querySelector("dialog[open]")) return null;
  if (key === "escape") return state.isSolving && stop;
  if (event.altKey && !event.ctrlKey) {
    const tab = byId("centre").querySelectorAll("[role=tab]")[event.code.replace("Digit", "") - 1];
    const others = { KeyA: openPalette, KeyW: () => byId("widen").click(), KeyU: () => byId("owner").focus(), KeyT: () => byId("text").focus() };
    // On a Mac these keys type signs such as # and ™, which must reach a field.
    const isTypingSign = target.matches("input, textarea") && !/^[a-z0-9]$/.test(key);
    return !isTypingSign && (tab ? () => tab.click() : others[event.code]);
  }
  if (!(event.ctrlKey || event.metaKey) || event.altKey) return null;
  const history = target.matches("input:not([type]), [type=search]") ? {} : { z: shiftKey ? redo : undo, y: redo };
  return { s: shiftKey ? saveAs : save, o: chooseCase, enter: solve, ...history }[key];
}

document.addEventListener("keydown", (event) => {
  const act = event.key && actionOf(event);
  if (!act) return;
  event.preventDefault();
  act();
});

set({ system: (byId("system").value = localStorage.system ?? "metric") });
byId("system").onchange = ({ target }) => set({ system: (localStorage.system = target.value) });

const report = (error) => notify(error.message);
openFirstCase().catch(report);
get("catalogue").then((catalogue) => (catalogue.status ? report(catalogue) : set({ catalogue })), report);
