// The tabs, and the splitters that size the side panes.

import { byId } from "./dom.js";
import { set } from "./state.js";

const NARROWEST = 220;

for (const list of document.querySelectorAll("[role=tablist]")) {
  const tabs = [...list.children];
  for (const [place, tab] of tabs.entries()) {
    tab.onclick = () => {
      for (const other of tabs) {
        Object.assign(other, { ariaSelected: String(other === tab), tabIndex: other === tab ? 0 : -1 });
        byId(other.dataset.view).hidden = other !== tab;
      }
      if (byId("centre").contains(tab)) set({ view: tab.dataset.view });
    };
    tab.onkeydown = (event) => {
      const next = tabs[place + { ArrowLeft: -1, ArrowRight: 1 }[event.key]];
      next?.focus();
      next?.click();
    };
  }
  tabs[0].click();
}

for (const splitter of document.querySelectorAll(".splitter")) {
  const pane = byId(splitter.dataset.pane), direction = pane.id === "left" ? 1 : -1, key = `width of ${pane.id}`;
  const widen = (by) => {
    localStorage[key] = pane.style.width = `${Math.min(Math.max(pane.offsetWidth + direction * by, NARROWEST), innerWidth / 2)}px`;
  };
  pane.style.width = localStorage[key] ?? "";
  splitter.onpointerdown = (down) => {
    down.preventDefault();
    splitter.setPointerCapture(down.pointerId);
    splitter.onpointermove = (move) => widen(move.clientX - splitter.getBoundingClientRect().left - 2);
    splitter.onlostpointercapture = () => (splitter.onpointermove = null);
  };
  splitter.onkeydown = (event) => /^Arrow(Left|Right)$/.test(event.key) && widen(event.key === "ArrowLeft" ? -30 : 30);
}

byId("widen").onclick = () => (byId("widen").ariaPressed = String(document.body.classList.toggle("wide")));
