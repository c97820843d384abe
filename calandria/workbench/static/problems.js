// The status of the solve, the count of specifications, and the errors and warnings under the text.

import { amend, button, byId, element, sentence } from "./dom.js";
import { goToLine } from "./editor.js";
import { goToPath } from "./inspector.js";
import { free } from "./rows.js";
import { on, state } from "./state.js";

const LABELS = { solved: "Solved", invalid: "Error", infeasible: "Infeasible", failed: "Failed", stopped: "Stopped" };
const FIRST_CANDIDATES = 8;
/** In ms. A solve that is quicker than this does not make the status flicker. */
const QUICK = 500;
let timer = 0;

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function problem(kind, message, line) {
  const place = line && button(`Line ${line}`, () => goToLine(line), "link");
  return element("div", { className: `problem ${kind}` }, place, " ", sentence(message));
}

function candidates(headline, advice, paths, act) {
  const chips = paths.map((path) => button(path, () => act(path), "chip"));
  const rest = chips.slice(FIRST_CANDIDATES);
  const more = rest.length > 0 && button(`${rest.length} more…`, () => more.replaceWith(...rest), "link");
  const list = element("div", { className: "chips" }, chips.slice(0, FIRST_CANDIDATES), more);
  return element("div", { className: "problem count" }, element("b", {}, headline), ` ${advice}`, list);
}

function countProblems({ missing, excess, toAdd, toFree }) {
  return [
    excess && candidates(`${counted(excess, "specification")} too many.`, `Solve for ${excess} of these:`, toFree, free),
    missing && candidates(`${counted(missing, "specification")} missing.`, `Give ${missing} of these:`, toAdd, goToPath),
  ].filter(Boolean);
}

const isMiscounted = (outcome) => /^the case has \d+ specifications? too/.test(outcome.message);

function showProblems() {
  const { outcome, result, started } = state, shown = [];
  if (outcome?.status === "solved") {
    shown.push(problem("fine", "Specifications: none missing, none in excess."));
    if (started.length) shown.push(problem("fine", `Until it is optimised, this is at the middle of the range of ${started.join(", ")}.`));
    shown.push(...result.warnings.map(({ message, line }) => problem("warning", message, line)));
  } else if (outcome?.status === "stopped") {
    shown.push(problem("warning", "The solve was stopped. Change the text, or press Solve."));
  } else if (outcome && isMiscounted(outcome) && outcome.specifications) {
    const advice = outcome.message.match(/(In a closed loop|A component's flow).*?\.(?= It also|$)/);
    shown.push(...countProblems(outcome.specifications), ...(advice ? [problem("fine", advice[0])] : []));
  } else if (outcome) shown.push(problem("error", outcome.message, outcome.line));
  byId("problems").replaceChildren(...shown);
}

function label({ outcome, result }) {
  if (!outcome) return "";
  const { missing, excess } = (isMiscounted(outcome) && outcome.specifications) || {};
  if (missing || excess) return [missing && `${missing} missing`, excess && `${excess} too many`].filter(Boolean).join(", ");
  const warnings = outcome.status === "solved" && result.warnings.length;
  return LABELS[outcome.status] + (warnings ? `, ${counted(warnings, "warning")}` : "");
}

function showStatus(isSlow = false) {
  const status = isSlow ? "solving" : (state.outcome?.status ?? "");
  amend(byId("status"), { className: `pill ${status}`, textContent: isSlow ? "Solving…" : label(state) });
  byId("stop").hidden = !isSlow;
  byId("solve").hidden = !["stopped", "failed"].includes(status);
  const isStale = Boolean(state.result) && status !== "solved";
  byId("stale").hidden = !isStale;
  document.body.classList.toggle("stale", isStale);
}

on(["outcome"], showProblems);
on(["isSolving", "outcome"], () => {
  clearTimeout(timer);
  document.body.dataset.status = state.isSolving ? "solving" : (state.outcome?.status ?? "");
  if (state.isSolving) timer = setTimeout(showStatus, QUICK, true);
  showStatus(state.isSolving && !state.outcome);
});
on(["progress"], () => (byId("progress").textContent = state.progress));
