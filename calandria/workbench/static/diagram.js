// The live diagram, which can be moved and zoomed, and in which a unit or a stream can be selected.

import { byId, note } from "./dom.js";
import { on, set, state } from "./state.js";

const pane = byId("diagram");
const LARGEST_FIT = 1.5, LEAST_ZOOM = 0.1, MOST_ZOOM = 5, MARGIN = 10, SMALLEST_DRAG = 4;
/** At a smaller zoom the values cannot be read, so they give way to larger names. */
const LEAST_FOR_VALUES = 0.55;
let svg = null, shownText = "", extent = null, room = { width: 0, height: 0 };
/** The point of the drawing at the middle of the pane, and the zoom. While it is null, the whole plant is fitted. */
let camera = null;

function view() {
  const [left, top, width, height] = extent;
  const fit = Math.min((room.width - 2 * MARGIN) / width, (room.height - 2 * MARGIN) / height, LARGEST_FIT);
  return camera ?? { x: left + width / 2, y: top + height / 2, zoom: fit };
}

function look(from = camera) {
  camera = from;
  if (!svg || !room.width) return;
  const { x, y, zoom } = view(), width = room.width / zoom, height = room.height / zoom;
  svg.setAttribute("viewBox", `${x - width / 2} ${y - height / 2} ${width} ${height}`);
  svg.style.setProperty("--zoom", Math.min(zoom, 1));
  svg.classList.toggle("far", zoom < LEAST_FOR_VALUES);
}

function pan(right, down) {
  const { x, y, zoom } = view();
  look({ x: x - right / zoom, y: y - down / zoom, zoom });
}

/** The point that is `right` and `down` from the middle of the pane stays where it is. */
function zoomBy(factor, right = 0, down = 0) {
  if (!svg) return;
  const old = view(), zoom = Math.min(Math.max(old.zoom * factor, LEAST_ZOOM), MOST_ZOOM);
  const shift = 1 / old.zoom - 1 / zoom;
  look({ x: old.x + right * shift, y: old.y + down * shift, zoom });
}

const groups = () => [...pane.querySelectorAll("[data-name]")];
const selectedGroup = () => groups().find((group) => group.dataset.name === state.selected);

function highlight() {
  for (const group of groups()) group.classList.toggle("selected", group.dataset.name === state.selected);
}

function bringIntoView() {
  const group = selectedGroup();
  if (!camera || !group || !room.width) return;
  const own = group.getBoundingClientRect(), all = pane.getBoundingClientRect();
  if (own.right < all.left || own.left > all.right || own.bottom < all.top || own.top > all.bottom) {
    pan((all.left + all.right - own.left - own.right) / 2, (all.top + all.bottom - own.top - own.bottom) / 2);
  }
}

/** The last good result is shown for as long as it has the same units, joined in the same way, as the text. */
function drawingToShow() {
  const joints = (outline) => JSON.stringify(outline.owners.map((o) => [o.name, o.type, o.source, o.target]));
  const { result, outline, blankDiagram } = state;
  if (!result || !outline) return blankDiagram;
  const isSamePlant = result.outline === outline || joints(result.outline) === joints(outline);
  return isSamePlant || !blankDiagram ? result.diagram : blankDiagram;
}

function draw() {
  const text = drawingToShow();
  if (!state.outline) {
    [svg, shownText, camera] = [null, "", null];
    pane.replaceChildren(note(state.outcome ? "The diagram appears when the case can be read." : "Building the model…"));
  }
  if (!text || text === shownText) return;
  const focused = pane.contains(document.activeElement) && document.activeElement.dataset.name;
  svg = new DOMParser().parseFromString((shownText = text), "image/svg+xml").documentElement;
  extent = svg.getAttribute("viewBox").split(" ").map(Number);
  for (const name of ["width", "height", "style", "role"]) svg.removeAttribute(name);
  svg.querySelector("title").remove();
  pane.replaceChildren(svg);
  for (const group of groups()) {
    group.setAttribute("tabindex", 0);
    group.setAttribute("role", "button");
    group.setAttribute("aria-label", group.dataset.name);
    if (group.dataset.name === focused) group.focus();
  }
  highlight();
  look();
}

on(["outline", "result", "blankDiagram", "outcome"], draw);
on(["selected"], () => [highlight(), bringIntoView()]);
new ResizeObserver(([{ contentRect }]) => {
  room = contentRect;
  look();
}).observe(pane);

pane.onpointerdown = (down) => {
  if (!svg || down.button) return;
  const name = down.target.closest("[data-name]")?.dataset.name;
  let last = down, isDrag = false;
  pane.setPointerCapture(down.pointerId);
  pane.onpointermove = (move) => {
    isDrag ||= Math.hypot(move.clientX - down.clientX, move.clientY - down.clientY) > SMALLEST_DRAG;
    if (!isDrag) return;
    pan(move.clientX - last.clientX, move.clientY - last.clientY);
    last = move;
  };
  pane.onlostpointercapture = () => (pane.onpointermove = null);
  pane.onpointerup = () => name && !isDrag && set({ selected: name });
};
pane.onwheel = (event) => {
  event.preventDefault();
  const { left, top, width, height } = pane.getBoundingClientRect();
  // A pinch on a touchpad arrives as small steps of the wheel with Ctrl held.
  const steps = Math.max(-120, Math.min(event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 5 : 1), 120));
  zoomBy(Math.exp(-steps / 500), event.clientX - left - width / 2, event.clientY - top - height / 2);
};
pane.onkeydown = (event) => {
  const select = () => event.target.dataset.name && set({ selected: event.target.dataset.name });
  const act = {
    ArrowLeft: () => pan(60, 0), ArrowRight: () => pan(-60, 0), ArrowUp: () => pan(0, 60), ArrowDown: () => pan(0, -60),
    "+": () => zoomBy(1.25), "=": () => zoomBy(1.25), "-": () => zoomBy(0.8), 0: () => look(null),
    Enter: select, " ": select,
  }[event.key];
  if (!act || !svg || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  act();
};
byId("zoom-in").onclick = () => zoomBy(1.4);
byId("zoom-out").onclick = () => zoomBy(1 / 1.4);
byId("zoom-fit").onclick = () => look(null);
draw();
