// The views of the last good result: live profiles under the diagram, and the report's plots and tables.

import { fromPage, get } from "./api.js";
import { chart, withUnit } from "./chart.js";
import { byId, element, note, table } from "./dom.js";
import { on, state, valueAt } from "./state.js";

const SHORTEST_PROFILE = 2, MOST_CHARTS = 10, MOST_LINES = 8;
/** The unit whose profiles are shown. It stays while a stream is selected, so that a feed's slider can be watched. */
let watched = "";

/** The owner's profiles by quantity, each with a line for every component. The points of a curve are left to its plot. */
function profilesOf(owner) {
  const profiles = new Map();
  for (const { path, unit, profile, default: preset } of owner.quantities) {
    const value = valueAt(path);
    if (!profile || profile[0] === "point" || value === null || preset !== null) continue;
    const [counter, place, rest] = profile, [family, ...member] = rest.split("."), line = member.join(".");
    const { lines } = profiles.get(family) ?? profiles.set(family, { family, unit, counter, lines: new Map() }).get(family);
    (lines.get(line) ?? lines.set(line, []).get(line)).push([Number(place), value]);
  }
  const isLong = ({ lines }) => [...lines.values()].some((points) => points.length >= SHORTEST_PROFILE);
  const rank = ({ family, lines }) => (family === "temperature" ? 0 : lines.size > 1 ? 1 : 2);
  return [...profiles.values()].filter(isLong).sort((a, b) => rank(a) - rank(b));
}

function showProfiles() {
  const owners = state.result?.outline.owners ?? [], named = (name) => owners.find((owner) => owner.name === name);
  const selected = named(state.selected);
  if (selected && selected.role !== "stream") watched = selected.name;
  const profiles = named(watched) ? profilesOf(named(watched)).slice(0, MOST_CHARTS) : [];
  const charts = profiles.map(({ family, unit, counter, lines }) => {
    const peak = ([, points]) => Math.max(...points.map(([, value]) => Math.abs(value)));
    const largest = [...lines].sort((a, b) => peak(b) - peak(a)).slice(0, MOST_LINES).map(([name]) => name);
    const drawn = [...lines].filter(([name]) => largest.includes(name)).map(([name, points]) => ({ name, points }));
    return chart({ title: withUnit(`${watched}.${family}`, unit), xLabel: counter, lines: drawn });
  });
  byId("profiles").replaceChildren(...charts);
  byId("profiles").hidden = !charts.length;
}

/** Keep a view that the server makes up to date while it is open. It asks for one at a time, and then for the newest. */
function fetchedView(name, fields, request, show) {
  let isOld = true, isFetching = false;
  async function refresh() {
    if (state.view !== name || isFetching || !isOld) return;
    isOld = false;
    if (!state.result) return byId(name).replaceChildren(note("There is no result yet."));
    isFetching = true;
    byId(name).classList.add("busy");
    const parts = await get(name, fromPage(request())).then(show, (error) => [note(error.message)]);
    byId(name).replaceChildren(...parts);
    byId(name).classList.remove("busy");
    isFetching = false;
    refresh();
  }
  on(fields, () => refresh((isOld = true)));
  on(["view"], refresh);
}

on(["result", "selected"], showProfiles);
fetchedView("tables", ["result"], () => ({}), ({ tables }) => tables.map(table));
fetchedView("plots", ["result", "selected"], () => ({ owner: state.selected }), ({ plots }) =>
  plots.length
    ? plots.map(({ title, image }) => element("img", { alt: title, src: image }))
    : [note(`There are no plots of ${state.selected}. Columns, exchangers and the economics are among those that have some.`)],
);
