// Keeps the result in step with the text, and makes the changes that forms ask for.

import { post, run } from "./api.js";
import { notify } from "./dom.js";
import { changeText, isTyping } from "./editor.js";
import { on, set, state } from "./state.js";

const TYPING_PAUSE = 350;
/** In ms. A solve that is younger than this may finish before the next starts, so that a drag shows its steps. */
const PATIENCE = 1000;
/** In ms. News waits this long, so that a quick solve redraws the page only once. */
const NEWS_DELAY = 120;
let newest = 0, startedAt = 0, timer = 0, isRunning = false, isWaiting = false;

function resultOf(answer, outline, text) {
  const values = new Map(), units = new Map();
  for (const owner of outline.owners) {
    for (const { path, index, unit } of owner.quantities) {
      values.set(path, answer.values[index]);
      units.set(path, unit);
    }
  }
  return { text, outline, values, units, diagram: answer.diagram, warnings: answer.warnings };
}

export async function solve(text = state.text) {
  clearTimeout(timer);
  const number = ++newest;
  let outline = state.outline, specifications = null, unshown = {}, showing = 0;
  const show = () => {
    if (number === newest) set(unshown);
    [unshown, showing] = [{}, 0];
  };
  [timer, startedAt, isRunning, isWaiting] = [0, performance.now(), true, false];
  set({ isSolving: true, progress: "" });
  const answer = await run("solve", { text, outline: state.blankDiagram ? outline.name : "" }, (news) => {
    if (number !== newest) return;
    ({ outline = outline, specifications = specifications } = news);
    Object.assign(unshown, news.outline && { blankDiagram: null }, news);
    showing ||= setTimeout(show, NEWS_DELAY);
  });
  clearTimeout(showing);
  if (number !== newest) return;
  isRunning = false;
  const result = answer.status === "solved" ? resultOf(answer, outline, text) : state.result;
  const outcome = { status: answer.status, message: answer.message, line: answer.line, specifications };
  set({ ...unshown, result, outcome, isSolving: timer > 0, progress: "" });
  if (isWaiting) solve();
}

function solveSoon() {
  clearTimeout(timer);
  isWaiting = !isTyping() && isRunning;
  if (isTyping() || isRunning) timer = setTimeout(solve, isTyping() ? TYPING_PAUSE : startedAt + PATIENCE - performance.now());
  else solve();
  set({ isSolving: true });
}

export function stop() {
  clearTimeout(timer);
  [timer, isWaiting] = [0, false];
  if (!isRunning) return set({ isSolving: false, outcome: { status: "stopped" } });
  set({ progress: "Stopping" });
  post("stop", {}).catch((error) => notify(error.message));
}

/** Forget the last case, so that nothing of it is shown beside the next. */
export function forgetCase() {
  newest++;
  isRunning = false;
  const nothing = { outline: null, given: {}, lines: {}, specifications: null, blankDiagram: null, result: null };
  set({ ...nothing, outcome: null, isSolving: false, selected: "" });
}

let editing = Promise.resolve();

/** Have the server make edits to the text, after any that are on their way. Resolves to whether it did. */
export function edit(edits, cause = "") {
  const apply = async () => {
    const text = state.text, answer = await post("edit", { text, edits });
    if (text !== state.text) return apply(); // The user has typed meanwhile, and that must not be lost.
    changeText(answer.text, cause);
    return true;
  };
  return (editing = editing.then(apply).catch((error) => Boolean(notify(error.message))));
}

on(["text"], solveSoon);
on(["system"], () => state.text && solve());
