// Line charts as SVG, quick enough to follow a slider. A sweep's page and the workbench both use them.

const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a4c93", "#7f7f7f"];
const WIDTH = 340, HEIGHT = 190, LEFT = 54, RIGHT = 20, TOP = 8, BOTTOM = 36;
const MOST_MARKERS = 30;

/** Make an element. Children that are strings become text, so a user's words are never read as markup. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.flat().filter((child) => child || child === 0));
  return made;
}

/** A number with about five digits and its thousands marked, as the reports write it. */
export function readable(value, digits = 5) {
  if (typeof value !== "number") return value === null || value === undefined ? "" : String(value);
  const size = Math.abs(value);
  if (size && (size < 1e-4 || size >= 1e12)) return Number(value.toPrecision(3)).toExponential();
  if (value > 0.99 && value < 1 - 1e-8) digits -= Math.trunc(Math.log10(1 - value));
  const rounded = size >= 10 ** digits ? Math.round(value) : Number(value.toPrecision(digits));
  const [whole, decimals] = String(rounded).split(".");
  return whole.replace(/\B(?=(\d{3})+$)/g, ",") + (decimals ? `.${decimals}` : "");
}

/** Add a shape to a drawing. */
export function addShape(parent, tag, attributes, text = "") {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  shape.textContent = text;
  return parent.appendChild(shape);
}

/** The smallest of 1, 2 and 5 times a power of ten that is at least `size`. */
export function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= size * (1 - 1e-9));
}

/** An axis that covers the values, and runs from one pixel to another. Unless it is tight, it ends at round numbers. */
function axis(values, from, to, isTight = false) {
  let low = values.reduce((a, b) => Math.min(a, b)), high = values.reduce((a, b) => Math.max(a, b));
  if (high - low <= 1e-7 * Math.abs(high)) {
    const margin = 0.01 * Math.abs(high) || 1;
    [low, high] = [low - margin, high + margin];
  }
  const step = Math.max(roundStep((high - low) / (isTight ? 7 : 5)), values.every(Number.isInteger) && high - low >= 1 ? 1 : 0);
  if (!isTight) [low, high] = [Math.floor(low / step + 1e-6) * step, Math.ceil(high / step - 1e-6) * step];
  const first = Math.ceil(low / step - 1e-6), last = Math.floor(high / step + 1e-6);
  const ticks = Array.from({ length: last - first + 1 }, (_, k) => (first + k) * step);
  return { ticks, at: (value) => +(from + ((to - from) * (value - low)) / (high - low)).toFixed(1) };
}

function tickText(value) {
  return Math.abs(value) >= 1e6 && Math.abs(value) < 1e12 ? `${readable(value / 1e6, 8)} M` : readable(value, 7);
}

/**
 * Each of `lines` has `points` as [x, y], and may have a `name` or be `faint`. A null y leaves a gap.
 * `marker` is a point to ring. The axes also cover the values in `cover`, so that they hold still as the lines move.
 */
export function chart({ title, xLabel, lines, marker, cover = [] }) {
  const figure = element("figure", { className: "chart" }, element("figcaption", {}, title));
  const known = lines.flatMap((line) => line.points).filter(([x, y]) => x !== null && y !== null);
  if (!known.length) return figure;
  const across = axis(known.map(([x]) => x), LEFT, WIDTH - RIGHT, true);
  const up = axis([...known.map(([, y]) => y), ...cover], HEIGHT - BOTTOM, TOP);
  const svg = addShape(figure, "svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title, "font-size": 11 });
  const text = (words, x, y, anchor) => addShape(svg, "text", { x, y, "text-anchor": anchor, fill: "#52606d" }, words);
  for (const tick of up.ticks) {
    addShape(svg, "path", { d: `M${LEFT} ${up.at(tick)}H${WIDTH - RIGHT}`, stroke: "#e4e7eb" });
    text(tickText(tick), LEFT - 5, up.at(tick) + 4, "end");
  }
  for (const tick of across.ticks) {
    addShape(svg, "path", { d: `M${across.at(tick)} ${TOP}V${HEIGHT - BOTTOM}`, stroke: "#e4e7eb" });
    text(tickText(tick), across.at(tick), HEIGHT - BOTTOM + 14, "middle");
  }
  text(xLabel, (LEFT + WIDTH - RIGHT) / 2, HEIGHT - 5, "middle");
  const legend = [];
  for (const { name, points, faint } of lines) {
    const colour = faint ? "#c3cad1" : COLOURS[legend.length % COLOURS.length];
    const steps = points.map(([x, y], k) =>
      y === null ? "" : `${k && points[k - 1][1] !== null ? "L" : "M"}${across.at(x)} ${up.at(y)}`,
    );
    addShape(svg, "path", { d: steps.join(""), fill: "none", stroke: colour, "stroke-width": faint ? 1 : 1.8, class: "line" });
    for (const [x, y] of faint || points.length > MOST_MARKERS ? [] : points) {
      if (y !== null) addShape(svg, "circle", { cx: across.at(x), cy: up.at(y), r: 2.2, fill: colour });
    }
    if (name) {
      const key = element("b", {}, "━ ");
      key.style.color = colour;
      legend.push(element("span", {}, key, name));
    }
  }
  if (marker && marker[1] !== null) {
    const ring = { cx: across.at(marker[0]), cy: up.at(marker[1]), r: 5.5, fill: "none", "stroke-width": 2 };
    addShape(svg, "circle", { ...ring, stroke: COLOURS[1] });
  }
  if (legend.length > 1) figure.append(element("p", { className: "legend" }, legend));
  return figure;
}

export function withUnit(name, unit) {
  return unit ? `${name} (${unit})` : name;
}
