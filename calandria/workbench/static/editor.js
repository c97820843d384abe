// The case's text. A transparent text area lies over a coloured copy, which carries the line numbers and the marks.

import { byId, element } from "./dom.js";
import { on, set, state } from "./state.js";

const area = byId("text"), coloured = byId("coloured");
const TOKENS = /(#.*)|("(?:[^"\\]|\\.)*"?|'[^']*'?)|(^\s*\[[^#=,]*\])|((?<![\w-])[-+]?\d[\d._eE+-]*(?![\w-]*\s*=)|\btrue\b|\bfalse\b)/g;
const TOKEN_CLASSES = ["comment", "string", "heading", "numeral"];
const PAUSE_BETWEEN_STEPS = 800, MOST_STEPS = 300;
let shownLines = [];

function colouredLine(line) {
  const made = element("div");
  let done = 0;
  for (const found of line.matchAll(TOKENS)) {
    const className = TOKEN_CLASSES[found.slice(1).findIndex(Boolean)];
    made.append(line.slice(done, found.index), element("span", { className }, found[0]));
    done = found.index + found[0].length;
  }
  made.append(line.slice(done));
  return made;
}

/** Only the lines between the first and the last that changed are made again. */
function colour() {
  const lines = state.text.split("\n"), most = Math.min(lines.length, shownLines.length);
  let first = 0, last = 0;
  while (first < most && lines[first] === shownLines[first]) first++;
  while (last < most - first && lines.at(-1 - last) === shownLines.at(-1 - last)) last++;
  for (const old of [...coloured.children].slice(first, shownLines.length - last)) old.remove();
  const fresh = document.createDocumentFragment();
  for (const line of lines.slice(first, lines.length - last)) fresh.append(colouredLine(line));
  coloured.insertBefore(fresh, coloured.children[first] ?? null);
  shownLines = lines;
}

function mark(className, numbers) {
  for (const line of coloured.querySelectorAll(`.${className}`)) line.classList.remove(className);
  for (const number of numbers) coloured.children[number - 1]?.classList.add(className);
}

function markProblems() {
  const isSolved = state.outcome?.status === "solved";
  mark("error", isSolved ? [] : [state.outcome?.line]);
  mark("warning", isSolved ? state.result.warnings.map((warning) => warning.line) : []);
}

export function scrollToLine(number) {
  const line = coloured.children[number - 1], pane = byId("editor"), top = line?.offsetTop - pane.scrollTop;
  if (line && (top < 0 || top > pane.clientHeight - 100)) pane.scrollTop = line.offsetTop - 60;
}

export function goToLine(number) {
  const end = shownLines.slice(0, number).join("\n").length;
  area.focus({ preventScroll: true });
  area.setSelectionRange(end, end);
  scrollToLine(number);
}

// The browser's own history would miss the changes that forms and sliders make, so the page keeps one for them all.
let past = [], future = [], lastChange = { cause: "", at: 0 };

/** Changes with the same `cause` that follow each other closely are undone together. */
export function changeText(text, cause = "") {
  if (text === state.text) return;
  const now = performance.now();
  if (!cause || cause !== lastChange.cause || now - lastChange.at > PAUSE_BETWEEN_STEPS) {
    past = [...past.slice(-MOST_STEPS), state.text];
  }
  [future, lastChange] = [[], { cause, at: now }];
  set({ text });
}

export function forgetHistory() {
  [past, future, lastChange] = [[], [], { cause: "", at: 0 }];
}

function travel(from, to) {
  if (!from.length) return;
  to.push(state.text);
  lastChange = { cause: "", at: 0 };
  set({ text: from.pop() });
}

export const undo = () => travel(past, future);
export const redo = () => travel(future, past);
export const isTyping = () => lastChange.cause === "typing";

on(["text"], () => {
  if (area.value !== state.text) {
    // The caret goes to the end of what changed.
    const old = area.value, text = state.text;
    let same = 0;
    while (same < Math.min(old.length, text.length) && old.at(-1 - same) === text.at(-1 - same)) same++;
    area.value = text;
    if (document.activeElement === area) area.setSelectionRange(text.length - same, text.length - same);
  }
  colour();
  byId("undo").disabled = !past.length;
  byId("redo").disabled = !future.length;
});
on(["outcome"], markProblems);
on(["selected", "lines"], () => mark("chosen", [state.lines[state.selected]]));
on(["selected"], () => document.activeElement === area || scrollToLine(state.lines[state.selected]));

area.oninput = () => changeText(area.value, "typing");
area.onclick = () => {
  // Clicking in the table of a unit or a stream selects it.
  const caretLine = area.value.slice(0, area.selectionStart).split("\n").length;
  const heading = shownLines.slice(0, caretLine).findLastIndex((line) => /^\s*\[/.test(line)) + 1;
  const selected = Object.keys(state.lines).find((name) => state.lines[name] === heading);
  if (selected) set({ selected });
};
