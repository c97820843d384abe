// What the page knows. Each part of the page listens for the fields that it shows.

export const state = {
  text: "",
  system: "metric",
  /** The units, streams and quantities of the last text that could be built, and what that text gives. */
  outline: null,
  given: {},
  lines: {},
  started: [],
  specifications: null,
  blankDiagram: null,
  /** The last good result: its diagram, its warnings, and its values by path. */
  result: null,
  /** How the last solve ended. Unless its status is "solved", the result is older than the text. */
  outcome: null,
  isSolving: false,
  progress: "",
  selected: "",
  view: "flowsheet",
  catalogue: null,
};

const listeners = [];

export function on(fields, listener) {
  listeners.push([fields, listener]);
}

export function set(changes) {
  const changed = Object.keys(changes).filter((field) => state[field] !== changes[field]);
  Object.assign(state, changes);
  for (const [fields, listener] of listeners) {
    if (fields.some((field) => changed.includes(field))) listener();
  }
}

export function ownerNamed(name) {
  return state.outline?.owners.find((owner) => owner.name === name);
}

/** What a unit's type, a stream's property model or a section declares. */
export function declaredFor(owner) {
  return state.catalogue?.[owner.role][owner.type];
}

export function quantityAt(path) {
  const [name] = path.split(".");
  return ownerNamed(name)?.quantities.find((quantity) => quantity.path === path);
}

/** A value of the last good result, in the unit shown. It is null if there is none. */
export function valueAt(path) {
  return state.result?.values.get(path) ?? null;
}

/** That value as a case would write it. Thousands are not marked, because "1,500" could mean 1.5. */
export function asWritten(path) {
  const value = valueAt(path);
  if (value === null) return "";
  const digits = value > 0.99 && value < 1 ? 9 : 6;
  return `${Number(value.toPrecision(digits))} ${state.result.units.get(path)}`.trim();
}
