
// The sliders of a sweep's page. This follows chart.js in the same script.

const { columns, labels, inputs, points } = JSON.parse(document.getElementById("points").textContent);
const MOST_CHARTS = 4, MOST_FAINT_LINES = 40, SHORTEST_PROFILE = 3;
const range = (from, to) => Array.from({ length: to - from }, (_, k) => from + k);
const heading = (column) => withUnit(columns[column].path, columns[column].unit);
const keyOf = (point, among) => JSON.stringify(among.map((column) => point.cells[column]));
const valuesOf = (column) => points.map((point) => point.cells[column]).filter((value) => value !== null);
const levelCount = (among) => new Set(points.map((point) => keyOf(point, among))).size;

/** Inputs that form a grid get a slider each. The rest come from a table of scenarios, and share one. */
function makeSliders() {
  const varied = range(0, labels + inputs), variesAlone = (column) => {
    const others = varied.filter((other) => other !== column);
    return column >= labels && levelCount(varied) > levelCount(others);
  };
  const alone = varied.filter(variesAlone), together = varied.filter((column) => !alone.includes(column));
  const isGrid = (groups) => groups.reduce((count, group) => count * levelCount(group), 1) <= 2 * points.length;
  const groups = [together, ...alone.map((column) => [column])].filter((group) => group.length);
  return (isGrid(groups) ? groups : [varied]).map((group) => {
    const stops = [...new Map(points.map((point) => [keyOf(point, group), point])).values()];
    const isNumeric = group.length === 1 && stops.every((point) => typeof point.cells[group[0]] === "number");
    if (isNumeric) stops.sort((a, b) => a.cells[group[0]] - b.cells[group[0]]);
    const places = new Map(stops.map((point, place) => [keyOf(point, group), place]));
    const name = group.length === 1 ? heading(group[0]) : "scenario";
    const input = element("input", { type: "range", max: stops.length - 1, value: (stops.length - 1) >> 1 });
    const placeOf = (point) => places.get(keyOf(point, group));
    const x = (point) => (isNumeric ? point.cells[group[0]] : placeOf(point) + 1);
    return { group, stops, name, input, placeOf, x, shown: element("output") };
  });
}

/** Results such as column.temperature.1, .2 and so on form a profile. */
function findProfiles(results) {
  const families = new Map();
  for (const column of results) {
    const [, stem, place, rest] = columns[column].path.match(/^(.+?\..+?)\.(\d+)(?:\.(.+))?$/) ?? [];
    if (!stem) continue;
    const lines = families.get(stem) ?? families.set(stem, new Map()).get(stem);
    (lines.get(rest) ?? lines.set(rest, []).get(rest)).push([Number(place), column]);
  }
  return [...families].map(([stem, lines]) => {
    const members = [...lines.values()].flat().map(([, column]) => column);
    const cover = [Math.min, Math.max].map((pick) => members.flatMap(valuesOf).reduce((a, b) => pick(a, b)));
    return { stem, lines, members, cover };
  }).filter(({ lines, members }) => members.length >= SHORTEST_PROFILE * lines.size);
}

const sliders = makeSliders();
const results = range(labels + inputs, columns.length).filter((column) => valuesOf(column).length);
const profiles = findProfiles(results);
const inProfile = new Set(profiles.flatMap((profile) => profile.members));
const changes = (column) => new Set(valuesOf(column).map((value) => readable(value))).size > 1;
const singles = results.filter((column) => !inProfile.has(column));
const plotted = new Set(singles.filter(changes).slice(0, MOST_CHARTS));
const cells = new Map(singles.map((column) => [column, element("td", { className: "number" })]));
let along = sliders.reduce((best, slider) => (slider.stops.length > best.stops.length ? slider : best));

function resultChart(column, current) {
  const others = sliders.filter((slider) => slider !== along), curves = new Map();
  for (const point of points) {
    const key = others.map((slider) => slider.placeOf(point)).join();
    (curves.get(key) ?? curves.set(key, []).get(key)).push([along.x(point), point.cells[column]]);
  }
  const chosen = others.map((slider) => slider.input.value).join();
  const lines = [...curves]
    .filter(([key]) => key === chosen || curves.size <= MOST_FAINT_LINES)
    .map(([key, curve]) => ({ points: curve.sort((a, b) => a[0] - b[0]), faint: key !== chosen }))
    .sort((a, b) => b.faint - a.faint);
  const marker = current && [along.x(current), current.cells[column]];
  return chart({ title: heading(column), xLabel: along.name, lines, marker, cover: valuesOf(column) });
}

function profileChart({ stem, lines, members, cover }, current) {
  const drawn = [...lines].map(([name, places]) => ({
    name,
    points: places.map(([place, column]) => [place, current ? current.cells[column] : null]),
  }));
  return chart({ title: withUnit(stem, columns[members[0]].unit), xLabel: "place", lines: drawn, cover });
}

function update() {
  const current = points.find((point) => sliders.every((slider) => slider.placeOf(point) === +slider.input.value));
  for (const { group, stops, input, shown } of sliders) {
    const text = (column) => readable(stops[input.value].cells[column]);
    const named = (column) => (column < labels ? text(column) : `${heading(column)}: ${text(column)}`);
    input.ariaValueText = shown.value = group.length === 1 ? text(group[0]) : group.map(named).join("; ");
  }
  document.getElementById("remark").textContent = !current
    ? "This point has not been solved."
    : current.failure ? `No solution here: ${current.failure}` : current.warnings;
  for (const [column, cell] of cells) cell.textContent = current ? readable(current.cells[column]) : "";
  document.getElementById("charts").replaceChildren(
    ...[...plotted].map((column) => resultChart(column, current)),
    ...profiles.map((profile) => profileChart(profile, current)),
  );
}

for (const slider of sliders) {
  const choose = element("input", { type: "radio", name: "along", checked: slider === along });
  choose.onchange = () => update((along = slider));
  slider.input.oninput = update;
  slider.input.ariaLabel = slider.name;
  document.getElementById("sliders").append(
    element("div", {}, element("span", {}, slider.name, " ", slider.shown), slider.input,
      sliders.length > 1 && element("label", { className: "note" }, choose, " Plot along this")),
  );
}
for (const [column, cell] of cells) {
  const tick = element("input", { type: "checkbox", checked: plotted.has(column) });
  tick.onchange = () => update(tick.checked ? plotted.add(column) : plotted.delete(column));
  const name = element("td", {}, element("label", {}, tick, " ", columns[column].path));
  document.getElementById("results").append(element("tr", {}, name, cell, element("td", {}, columns[column].unit)));
}
update();
