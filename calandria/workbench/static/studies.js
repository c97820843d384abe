// The Optimise and Sweep views. A study runs in a process of its own, so the rest of the page goes on working.

import { address, fromPage, post, run } from "./api.js";
import { button, byId, element, sentence, suggest, table } from "./dom.js";
import { withItsUnit } from "./rows.js";
import { edit } from "./solving.js";
import { on, state } from "./state.js";

const goal = byId("goal"), grid = byId("grid");

/** A list of rows of fields, which always ends with an empty one. `columns` are their placeholders. */
function rowList(holder, list, columns, onPath = () => {}) {
  const fieldsOf = (row) => [...row.querySelectorAll("input")];
  function add(values = []) {
    const fields = columns.map((placeholder, k) => element("input", { placeholder, ariaLabel: placeholder, value: values[k] ?? "" }));
    const row = element("div", { className: "line" }, fields);
    const remove = () => (row === holder.lastChild ? fields.forEach((field) => (field.value = "")) : row.remove());
    row.append(Object.assign(button("×", remove), { ariaLabel: "Remove this row" }));
    fields[0].setAttribute("list", list);
    fields[0].oninput = () => row === holder.lastChild && add();
    fields[0].onchange = () => onPath(fields);
    holder.append(row);
  }
  return {
    show: (rows) => [holder.replaceChildren(), [...rows, []].forEach((values) => add(values))],
    read: () => [...holder.children].map((row) => fieldsOf(row).map((field) => field.value.trim())).filter(([path]) => path),
  };
}

/** Offer the range of the path's slider. */
function offerRange([path, low, high, count]) {
  const range = state.given[path.value.trim()]?.slider;
  if (!range || low.value || high.value) return;
  const written = (value) => `${Number(value.toPrecision(value > 0.99 && value < 1 ? 7 : 4))} ${range.unit}`.trim();
  [low.value, high.value] = [range.low, range.high].map((end) => written(range.whole ? Math.ceil(end) : end));
  if (count && !range.whole) count.value ||= 11;
}

const decisions = rowList(byId("decisions"), "given-paths", ["path to vary", "from", "to"], offerRange);
const limits = rowList(byId("limits"), "all-paths", ["path to limit", "at least", "at most"]);
const axes = rowList(byId("axes"), "given-paths", ["path to sweep", "from, or a list", "to", "points"], offerRange);

/** Run a study, with its progress and a Stop button in its form. */
async function runStudy(form, action, request, tell = () => {}) {
  const bar = element("progress"), words = element("span", { className: "note" }, "Building the model");
  const stop = button("Stop", () => post("stop", { study: true }).then(() => (words.textContent = "Stopping")), "danger");
  const running = element("span", { className: "running" }, stop, bar, words), starters = document.querySelectorAll(".run .primary");
  form.querySelector(".running")?.remove();
  form.querySelector(".run").append(running);
  for (const starter of starters) starter.disabled = true;
  stop.focus();
  const answer = await run(action, { text: state.text, ...request }, (news) => {
    words.textContent = news.progress;
    if (news.share) bar.value = news.share;
    tell(news);
  });
  for (const starter of starters) starter.disabled = false;
  const isGood = ["solved", "optimal"].includes(answer.status);
  running.replaceChildren(element("b", { className: `pill ${isGood ? "solved" : answer.status}` }, answer.status), sentence(answer.message));
  return answer;
}

// Optimise.

let shownGoal = "";
const CHOICES = "one of";

function showGoal() {
  const written = state.outline?.goal ?? {};
  if (JSON.stringify(written) === shownGoal) return;
  shownGoal = JSON.stringify(written);
  goal.elements.sense.value = written.maximise ? "maximise" : "minimise";
  goal.elements.objective.value = written.minimise ?? written.maximise ?? "";
  const ends = (span) => (span.choices ? [CHOICES, span.choices.join("; ")] : span);
  decisions.show(Object.entries(written.vary ?? {}).map(([path, span]) => [path, ...ends(span)]));
  limits.show(Object.entries(written.limits ?? {}).map(([path, { min, max }]) => [path, min, max]));
}

function goalInForm() {
  const span = (path, low, high) =>
    low === CHOICES ? { choices: high.split(/;\s*/) } : [withItsUnit(path, low), withItsUnit(path, high)];
  const sides = (path, min, max) => ({ ...(min && { min: withItsUnit(path, min) }), ...(max && { max: withItsUnit(path, max) }) });
  const byPath = (rows, make) => (rows.length ? Object.fromEntries(rows.map((row) => [row[0], make(...row)])) : null);
  const objective = { minimise: null, maximise: null, [goal.elements.sense.value]: goal.elements.objective.value.trim() };
  return { ...objective, vary: byPath(decisions.read(), span), limits: byPath(limits.read(), sides) };
}

/** Only what the form has changed is written, so that the rest of [optimise] keeps its layout. */
function goalEdits() {
  const written = state.outline?.goal ?? {}, plain = (value) => JSON.stringify(value ?? null).replace(/^{}$/, "null");
  const changed = Object.entries(goalInForm()).filter(([key, value]) => plain(value) !== plain(written[key]));
  return changed.map(([path, value]) => ({ within: ["optimise"], path, value, typed: true }));
}

goal.onsubmit = async (event) => {
  event.preventDefault();
  if (!(await edit(goalEdits()))) return;
  byId("optimum").replaceChildren();
  const text = state.text, answer = await runStudy(goal, "optimise", {});
  if (!answer.edits || !goal.querySelector(".running")) return; // Without that, another case has been opened.
  const said = element("span", { className: "note" }, text !== state.text && "The text has changed since this began.");
  const use = button("Write this design into the text", async () => {
    if (!(await edit(answer.edits))) return;
    said.textContent = "This design is now in the text. Undo takes it out.";
    use.remove();
  });
  const report = element("button", {}, "↓ Report of this optimum"), downloads = element("span", { className: "downloads" }, report);
  [report.dataset.extension, downloads.dataset.source] = ["html", "optimum"];
  const warnings = answer.warnings.map((warning) => element("div", { className: "problem warning" }, warning));
  byId("optimum").replaceChildren(element("div", { className: "line" }, downloads, use, said), ...answer.tables.map(table), ...warnings);
  if (text === state.text) use.click();
};

// Sweep.

function showSweep(isReady) {
  grid.querySelector(".downloads").hidden = byId("sweep-page").hidden = !isReady;
  if (isReady) byId("sweep-page").src = address("download", fromPage({ source: "sweep" }));
}

grid.onsubmit = async (event) => {
  event.preventDefault();
  const values = (path, low, high, count) =>
    high ? [withItsUnit(path, low), withItsUnit(path, high), count].filter(Boolean).join(":") : low;
  const vary = Object.fromEntries(axes.read().map((row) => [row[0], values(...row)]));
  const of = grid.elements.of.value.split(/,\s+|;\s*/).map((path) => path.trim()).filter(Boolean);
  let hasPoints = false;
  showSweep(false);
  const answer = await runStudy(grid, "sweep", { vary, of, optimise: grid.elements.optimise.checked }, () => (hasPoints = true));
  showSweep(Boolean(grid.querySelector(".running")) && (hasPoints || answer.points > 0));
};

function suggestPaths() {
  if (!state.outline || !["optimise", "sweep"].includes(state.view)) return;
  const paths = (keep) => state.outline.owners.flatMap((o) => o.quantities.filter(keep).map((q) => q.path));
  const given = Object.keys(state.given).filter((path) => state.given[path].slider);
  suggest("all-paths", [...paths((q) => q.main), ...paths((q) => !q.main && !q.profile)]);
  suggest("given-paths", [...new Set([...given, ...paths((q) => q.default !== null && !q.profile)])]);
}

on(["outline"], () => {
  showGoal();
  grid.elements.optimise.disabled = !state.outline?.goal;
  grid.elements.optimise.checked &&= !grid.elements.optimise.disabled;
  if (state.outline) return;
  // Another case has been opened.
  if (document.querySelector(".running progress")) post("stop", { study: true });
  for (const stale of document.querySelectorAll(".running, #optimum > *")) stale.remove();
  axes.show([]);
  showSweep(false);
});
on(["outline", "view"], suggestPaths);
showGoal();
axes.show([]);
