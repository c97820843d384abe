// Adds a unit, a feed, a fluid or a reaction. Its form is made from what the type declares.

import { addShape } from "./chart.js";
import { button, byId, choice, element, note, notify, searchable } from "./dom.js";
import { optionField, optionValue } from "./rows.js";
import { edit } from "./solving.js";
import { on, ownerNamed, set, state } from "./state.js";

const dialog = byId("palette"), form = byId("addition"), showChoices = searchable(dialog);
/** The unit or feed that has just been added, which is selected once it has been built. */
let awaited = "";

function picture({ body, details }) {
  const svg = addShape(document.createDocumentFragment(), "svg", { "aria-hidden": true });
  addShape(svg, "path", { d: body, fill: "#eef2f6" });
  addShape(svg, "path", { d: details, fill: "none" });
  return svg;
}

function frame(svg) {
  const { x, y, width, height } = svg.getBBox();
  svg.setAttribute("viewBox", `${x - 3} ${y - 3} ${width + 6} ${height + 6}`);
}

const otherNames = () => [...(state.outline?.fluids ?? []), ...(state.outline?.reactions ?? [])];

function unusedName(stem, taken) {
  for (let count = 1; ; count++) {
    const name = count > 1 ? `${stem}_${count}` : stem;
    if (ownerNamed(name) || taken.includes(name)) continue;
    taken.push(name);
    return name;
  }
}

function labelled(name, meaning, ...fields) {
  const words = element("span", {}, element("b", {}, name), " ", element("small", {}, meaning));
  return element("label", { className: "entry" }, words, element("span", { className: "line" }, fields));
}

const nameField = (value) => element("input", { name: "name", value, required: true, pattern: "[^.=]{1,80}", spellcheck: false });
const pick = (properties, entries) => element("select", properties, entries.map(([value, label]) => element("option", { value }, label)));

/**
 * The field for one stream of a port. An inlet is a stream that leads nowhere yet, or a new feed of some fluid.
 * An outlet is named, and may be given the name of a feed in order to close a recycle.
 */
function streamField(option, { loose, taken, unitName }, isRequired) {
  const properties = { name: option.key, required: isRequired };
  if (option.port === "out") {
    const value = isRequired ? unusedName(`${unitName}_${option.key.replace(/^outlets?$/, "out")}`, taken) : "";
    const field = element("input", { ...properties, value, className: "outlet", spellcheck: false, pattern: "[^.=]{1,80}" });
    return { field, read: () => ({ stream: field.value.trim() }) };
  }
  const streams = state.outline?.owners.filter((owner) => owner.role === "stream" && !owner.target) ?? [];
  const feeds = (state.outline?.fluids ?? []).map((fluid) => [`=${fluid}`, `a new feed of ${fluid}`]);
  const field = pick(properties, [["", ""], ...streams.map(({ name }) => [name, name]), ...feeds]);
  if (isRequired) field.value = loose.shift() ?? feeds[0]?.[0] ?? "";
  const read = (name) =>
    field.value.startsWith("=")
      ? { stream: unusedName(`${name}_${option.key.replace(/^inlets?$/, "in").replace(/s$/, "")}`, taken), fluid: field.value.slice(1) }
      : { stream: field.value };
  return { field, read };
}

/** A port's entry in the form, and a function that gives its value and notes its streams in `joined`. */
function portEntry(option, context) {
  const slots = [], list = element("span", { className: "slots" });
  const addSlot = (isRequired) => {
    const slot = streamField(option, context, isRequired);
    // A port that is a table gives each of its streams a place, as a column gives each feed a tray.
    slot.place = option.shape === "table" && element("input", { placeholder: "at", ariaLabel: `${option.key} at`, required: isRequired, className: "short" });
    list.append(element("span", { className: "line" }, slot.field, slot.place));
    slots.push(slot);
  };
  const isSeveral = option.shape === "list" || option.shape === "table";
  for (let count = option.shape === "list" && option.required ? 2 : 1; count; count--) addSlot(option.required);
  const entry = labelled(option.key, option.meaning, list, isSeveral && button("+", () => addSlot(false)));
  const read = (name, joined) => {
    const found = slots.map((slot) => ({ ...slot.read(name), place: slot.place?.value?.trim() })).filter((end) => end.stream);
    joined.push(...found.map((end) => ({ ...end, port: option.port })));
    if (!found.length) return { value: null };
    if (option.shape === "table") return { value: Object.fromEntries(found.map((end) => [end.stream, end.place])), typed: true };
    return { value: isSeveral ? found.map((end) => end.stream) : found[0].stream };
  };
  return { entry, read };
}

function plainEntry(option) {
  const field = optionField(option);
  field.placeholder ||= { list: "first, second", table: '{ name = "value" }' }[option.shape] ?? "";
  return { entry: labelled(option.key, option.meaning, field), read: () => optionValue(option, field.value.trim()) };
}

function showForm(title, summary, name, entries, submit) {
  const others = entries.filter(({ option }) => !option.required).map(({ entry }) => entry);
  form.replaceChildren(
    element("h3", {}, title),
    note(summary),
    labelled("name", "", name),
    ...entries.filter(({ option }) => option.required).map(({ entry }) => entry),
    ...(others.length ? [element("details", {}, element("summary", {}, "More options"), others)] : []),
    element("button", { className: "primary" }, `Add the ${title}`),
  );
  let stem = name.value;
  name.oninput = () => {
    name.setCustomValidity("");
    // The outlets that are still named after the unit follow it.
    for (const outlet of form.querySelectorAll(".outlet")) {
      if (outlet.value.startsWith(`${stem}_`)) outlet.value = name.value + outlet.value.slice(stem.length);
    }
    stem = name.value;
  };
  form.onsubmit = (event) => {
    event.preventDefault();
    const chosen = name.value.trim();
    if (ownerNamed(chosen) || otherNames().includes(chosen)) {
      name.setCustomValidity("The case has that name already.");
      return name.reportValidity();
    }
    dialog.close();
    awaited = chosen;
    edit(submit(chosen));
  };
  name.select();
}

/** The form for a unit, a fluid or a reaction. The first two name their type under `typeKey`. */
function showTypeForm(section, typeKey, type, declared) {
  const taken = otherNames(), unitName = unusedName(type.replaceAll("-", "_"), taken);
  const loose = (state.outline?.owners ?? []).filter((owner) => owner.role === "stream" && !owner.target).map((owner) => owner.name);
  const isNear = (name) => name === state.selected || ownerNamed(name).source === state.selected;
  const context = { taken, unitName, loose: loose.sort((a, b) => isNear(b) - isNear(a)) };
  const options = declared.options.filter((option) => option.key !== typeKey);
  const entries = options.map((option) => ({ option, ...(option.port ? portEntry(option, context) : plainEntry(option)) }));
  showForm(section === "fluids" ? `${type} fluid` : type, declared.summary, nameField(unitName), entries, (name) => {
    const joined = [], keys = entries.map(({ option, read }) => ({ within: [section, name], path: option.key, ...read(name, joined) }));
    const feeds = joined.filter((end) => end.fluid).map((end) => ({ within: ["streams", end.stream], path: "fluid", value: end.fluid }));
    const typing = typeKey ? [{ within: [section, name], path: typeKey, value: type }] : [];
    return [...feeds, ...typing, ...keys.filter((key) => key.value !== null)];
  });
}

function showFeedForm() {
  const fluid = pick({ name: "fluid", required: true }, (state.outline?.fluids ?? []).map((name) => [name, name]));
  const entries = [{ option: { required: true }, entry: labelled("fluid", "", fluid) }];
  showForm("feed", "A stream that enters the plant.", nameField(unusedName("feed", [])), entries, (name) => [
    { within: ["streams", name], path: "fluid", value: fluid.value },
  ]);
}

export function openPalette() {
  if (!state.catalogue) return notify("the models are still loading; try again in a moment");
  const { families, unit: units, stream: fluids, reaction } = state.catalogue;
  const unit = (type) => choice(type, units[type].summary, () => showTypeForm("units", "type", type, units[type]), picture(units[type].symbol));
  const fluid = (model) => choice(model, fluids[model].summary, () => showTypeForm("fluids", "model", model, fluids[model]));
  form.replaceChildren(note("Choose what to add. It is written into the text, and the count then says what it needs."));
  showChoices([
    ["Feeds and reactions", [
      choice("feed", "A stream that enters the plant", showFeedForm),
      choice("reaction", reaction.summary, () => showTypeForm("reactions", "", "reaction", reaction)),
    ]],
    ...Object.entries(families).map(([title, types]) => [title, types.map(unit)]),
    ["Fluids", Object.keys(fluids).map(fluid)],
  ]);
  dialog.querySelectorAll(".choice svg").forEach(frame);
}

on(["outline"], () => {
  if (!ownerNamed(awaited)) return;
  set({ selected: awaited });
  awaited = "";
});
