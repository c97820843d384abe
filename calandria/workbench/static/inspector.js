// The form and the help of the selected unit or stream.

import { button, byId, element, note, suggest } from "./dom.js";
import { give, optionRow, originOf, quantityRow, withItsUnit } from "./rows.js";
import { edit } from "./solving.js";
import { declaredFor, on, ownerNamed, quantityAt, set, state, valueAt } from "./state.js";

const GROUPS = { unit: "Units", stream: "Streams", section: "The whole plant" };
/** The rows of the selected owner by path, and the ranks that keep each in its place while it stays selected. */
let rows = new Map(), ranks = new Map();

function listOwners() {
  const owners = state.outline?.owners ?? [];
  const group = ([role, label]) => {
    const names = owners.filter((owner) => owner.role === role).map((owner) => owner.name);
    return names.length ? [element("optgroup", { label }, names.map((value) => element("option", { value }, value)))] : [];
  };
  byId("owner").replaceChildren(...Object.entries(GROUPS).flatMap(group));
  suggest("unit-names", owners.filter((owner) => owner.role === "unit").map((owner) => owner.name));
  suggest("reaction-names", state.outline?.reactions ?? []);
  if (owners.length && !ownerNamed(state.selected)) set({ selected: owners[0].name });
}

/** What the text gives comes first, then the main results, then the defaults. Rank 3 is folded away, and 4 left out. */
function rankOf(path, quantity) {
  if (state.given[path] || state.started.includes(path)) return 0;
  if (state.specifications?.toAdd.includes(path)) return 1;
  if (quantity.profile || (quantity.fixed && valueAt(path) === null)) return 4;
  if (state.result?.outline === state.outline && valueAt(path) === null) return 4;
  return quantity.main ? 1 : originOf(path) === "default" && ownerNamed(state.selected).role !== "section" ? 2 : 3;
}

/** Put the elements in a holder, and keep the focus where it is. */
function fill(holder, elements) {
  if (elements.length === holder.children.length && elements.every((made, k) => holder.children[k] === made)) return;
  const focused = document.activeElement;
  holder.replaceChildren(...elements);
  if (holder.contains(focused)) focused.focus({ preventScroll: true });
}

function showValues() {
  const owner = ownerNamed(state.selected), shown = [];
  for (const quantity of owner?.quantities ?? []) {
    const { path } = quantity, rank = rankOf(path, quantity);
    if (!(ranks.get(path) < 3)) ranks.set(path, rank);
    if (ranks.get(path) > 3) continue;
    const row = rows.get(path) ?? rows.set(path, quantityRow(path)).get(path);
    row.update(quantity);
    shown.push([ranks.get(path), row.row]);
  }
  shown.sort(([a], [b]) => a - b);
  fill(byId("main-rows"), shown.filter(([rank]) => rank < 3).map(([, row]) => row));
  fill(byId("other-rows"), shown.filter(([rank]) => rank === 3).map(([, row]) => row));
  byId("other-values").hidden = !byId("other-rows").children.length;
}

function about(owner) {
  const link = (name) => button(name, () => set({ selected: name }), "link");
  if (owner.role === "unit") return [element("b", {}, owner.type), `: ${declaredFor(owner)?.summary ?? ""}`];
  if (owner.role === "section") return [owner.unasked ? "The case asks for no costs, so these rest on the defaults." : ""];
  const from = owner.source ? [" from ", link(owner.source)] : [], to = owner.target ? [" to ", link(owner.target)] : [];
  return [`${!owner.source ? "A feed" : owner.target ? "A stream" : "A product"} of ${owner.fluid}`, ...from, ...to];
}

function showHelp(declared) {
  const entries = (title, lines) => !lines.length ? [] : [
    element("h3", {}, title),
    element("dl", {}, lines.flatMap(([name, takes, preset, meaning]) => [
      element("dt", {}, name, " ", element("small", {}, [takes, preset && `default ${preset}`].filter(Boolean).join("; "))),
      element("dd", {}, meaning),
    ])),
  ];
  const options = declared.options.map((option) => [option.key, option.takes, option.default, option.meaning]);
  const paragraphs = declared.help.split("\n\n").map((text) => element("p", { className: /=/.test(text) ? "lines" : "" }, text));
  byId("help").replaceChildren(...paragraphs, ...entries("Options", options), ...entries("Quantities", declared.quantities));
}

function showOwner() {
  const owner = ownerNamed(state.selected), declared = owner && declaredFor(owner);
  const focused = byId("options").contains(document.activeElement) && document.activeElement;
  const hasNoRow = (option) => !quantityAt(`${owner.name}.${option.key}`)?.option;
  const options = declared && owner.role !== "stream" ? declared.options.filter(hasNoRow) : [];
  byId("owner").value = state.selected;
  byId("about").replaceChildren(...(owner ? about(owner) : []));
  // A field that is being typed in is kept, so that a solve that ends meanwhile takes nothing away.
  const isKept = (option) => focused && focused.ariaLabel === `${owner.name}.${option.key}`;
  fill(byId("options"), options.map((option) => (isKept(option) ? focused.parentElement : optionRow(owner, option))));
  byId("options-box").hidden = !options.length;
  byId("give-another").hidden = !owner;
  byId("remove").hidden = !(owner?.role === "unit" || (owner?.role === "stream" && !owner.source && !owner.target));
  byId("remove").textContent = `Remove this ${owner?.role}`;
  suggest("declared", declared?.quantities.map(([name]) => name) ?? []);
  if (declared) showHelp(declared);
  else byId("help").replaceChildren(note("Select a unit or a stream."));
}

/** Select a path's owner, and put the cursor in its field. */
export function goToPath(path) {
  set({ selected: path.split(".")[0] });
  byId("right").querySelector("[data-view=form]").click();
  rows.get(path)?.field.focus();
}

/** Its outlets that lead on become feeds of the same fluid. The tables of those that led nowhere go with it. */
function removeSelected() {
  const owner = ownerNamed(state.selected), outlets = state.outline.owners.filter((other) => other.source === owner.name);
  const repairs = outlets.map(({ name, target, fluid }) =>
    target && target !== owner.name ? { path: `${name}.fluid`, value: fluid } : { within: ["streams"], path: name },
  );
  edit([{ within: [`${owner.role}s`], path: owner.name }, ...repairs]);
}

on(["selected"], () => {
  [rows, ranks] = [new Map(), new Map()];
  byId("form").scrollTop = byId("help").scrollTop = 0;
});
on(["outline"], listOwners);
on(["outline", "selected", "catalogue"], showOwner);
on(["outline", "selected", "given", "specifications", "result"], showValues);

byId("owner").onchange = (event) => set({ selected: event.target.value });
byId("remove").onclick = removeSelected;
byId("give-another").onsubmit = async (event) => {
  event.preventDefault();
  const { quantity, written } = event.target.elements, path = `${state.selected}.${quantity.value.trim()}`;
  if (await give(path, withItsUnit(path, written.value.trim()))) event.target.reset();
};
