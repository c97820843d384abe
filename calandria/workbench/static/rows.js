// One row of the form: a quantity, which is given or solved for, or an option.

import { readable } from "./chart.js";
import { amend, element } from "./dom.js";
import { slider } from "./slider.js";
import { edit } from "./solving.js";
import { asWritten, quantityAt, state, valueAt } from "./state.js";

const BARE_NUMBER = /^[-+]?[\d.,]+(e[-+]?\d+)?$/i;

/** A bare number takes the unit in which its path is written, or else the one in which it is shown. */
export function withItsUnit(path, typed) {
  const unit = quantityAt(path)?.unit && (state.given[path]?.slider?.unit || quantityAt(path).unit);
  return unit && BARE_NUMBER.test(typed) ? `${typed} ${unit}` : typed;
}

export const give = (path, typed) => edit([{ path, value: typed, typed: true }]);
export const free = (path) => give(path, "free");

/** Whether a value is "given", is a "default" in force, is the "start" of a decision, or is solved for. */
export function originOf(path) {
  if (state.given[path]?.slider) return "given";
  if (state.started.includes(path)) return "start";
  return !state.given[path] && state.specifications?.defaults.includes(path) ? "default" : "solved";
}

function breakable(name) {
  return name.split(/(?<=[._])/).flatMap((part) => [part, element("wbr")]);
}

export function quantityRow(path) {
  const tick = element("input", { type: "checkbox", ariaLabel: `${path} is given`, title: "Given, or solved for" });
  const field = element("input", { className: "value", ariaLabel: path, spellcheck: false, autocomplete: "off" });
  const tag = element("i"), name = element("span", {}, breakable(path.slice(path.indexOf(".") + 1)), " ", tag);
  const bar = slider(path, (typed) => (field.value = typed), () => update());
  const row = element("div", {}, tick, name, field, bar.input);
  let isEdited = false;

  function update(quantity = quantityAt(path)) {
    if (!quantity) return;
    const origin = originOf(path), given = state.given[path], value = valueAt(path);
    const isWanted = state.specifications?.toAdd.includes(path), isSurplus = state.specifications?.toFree.includes(path);
    amend(row, { className: `row ${origin}${isWanted ? " wanted" : ""}${isSurplus ? " surplus" : ""}` });
    amend(name, { title: quantity.meaning });
    amend(tag, { textContent: origin === "default" || origin === "start" ? origin : "" });
    amend(tick, { checked: origin !== "solved", disabled: quantity.fixed || quantity.option });
    amend(field, { readOnly: quantity.fixed, placeholder: quantity.unit });
    amend(bar.input, { hidden: origin !== "given" });
    if (isEdited || bar.isMoving()) return;
    if (origin === "given") bar.follow(given.slider);
    const solved = value === null ? "" : `${readable(value)} ${state.result.units.get(path)}`.trim();
    const text =
      origin === "given" ? given.text
      : origin === "default" ? quantity.default
      : document.activeElement === field ? asWritten(path) : solved;
    amend(field, { value: text });
  }

  tick.onchange = async () => {
    const present = asWritten(path);
    if (tick.checked && !present) {
      tick.checked = false;
      field.focus();
    } else if (!(await (tick.checked ? give(path, present) : free(path)))) update();
  };
  field.onfocus = () => [update(), field.select()];
  field.oninput = () => (isEdited = true);
  field.onblur = () => isEdited || update();
  field.onchange = async () => {
    // An empty field takes the line out of the text, so that any default applies again.
    await give(path, withItsUnit(path, field.value.trim()) || null);
    isEdited = false;
  };
  field.onkeydown = (event) => {
    if (event.key !== "Escape") return;
    isEdited = false;
    update();
  };
  return { row, field, update };
}

/** What a user typed for an option, as the value of an edit. A list may be typed without its brackets. */
export function optionValue({ shape, port }, typed) {
  if (!typed) return { value: null };
  if (shape === "list" && !typed.startsWith("[")) return { value: typed.split(/,\s+/), typed: !port };
  return { value: typed, typed: shape !== "text" };
}

export function optionField(option, value = "") {
  const properties = { name: option.key, title: `${option.meaning} (${option.takes})`, required: option.required };
  if (!option.choices.length) {
    const field = element("input", { ...properties, value, placeholder: option.default, spellcheck: false });
    if (option.shape === "text" && !option.port) field.setAttribute("list", "unit-names");
    if (option.key === "reactions") field.setAttribute("list", "reaction-names");
    return field;
  }
  const words = [...new Set(["", ...option.choices, value])];
  const entries = words.map((word) => element("option", { value: word }, word || (option.default && `(${option.default})`)));
  return Object.assign(element("select", properties, entries), { value });
}

export function optionRow(owner, option) {
  const field = optionField(option, owner.options[option.key]);
  field.ariaLabel = `${owner.name}.${option.key}`;
  field.onchange = () => edit([{ path: field.ariaLabel, ...optionValue(option, field.value.trim()) }]);
  return element("label", { className: "option", title: option.meaning }, element("span", {}, breakable(option.key)), field);
}
