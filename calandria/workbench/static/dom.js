// Small pieces that several parts of the page use.

import { element } from "./chart.js";

export { element };
export const byId = (id) => document.getElementById(id);

/** Set only the properties that differ, so that the browser has the least to draw again. */
export function amend(target, properties) {
  for (const [name, value] of Object.entries(properties)) if (target[name] !== value) target[name] = value;
}

export function button(label, onclick, className = "") {
  return element("button", { type: "button", onclick, className }, label);
}

export function note(text) {
  return element("p", { className: "note" }, text);
}

export function suggest(listId, values) {
  byId(listId).replaceChildren(...values.map((value) => element("option", { value })));
}

export function table({ title, header, rows, numbers = [] }) {
  const line = (tag, cells) =>
    element("tr", {}, cells.map((cell, k) => element(tag, { className: numbers.includes(k) ? "number" : "" }, cell)));
  const head = header.some(Boolean) && element("thead", {}, line("th", header));
  const body = element("tbody", {}, rows.map((row) => line("td", row)));
  const grid = element("div", { className: "scroll" }, element("table", {}, head, body));
  return element("section", {}, title && element("h3", {}, title), grid);
}

/** Show a message across the top. `actions` are buttons by their labels, and each dismisses it. */
export function notify(message, actions = {}) {
  const buttons = Object.entries({ ...actions, Dismiss: () => {} }).map(([label, act]) =>
    button(label, () => {
      clearNotice();
      act();
    }),
  );
  byId("notice").replaceChildren(element("span", {}, sentence(message)), ...buttons);
  byId("notice").hidden = false;
}

export function clearNotice() {
  byId("notice").hidden = true;
}

/** Start a message with a capital, unless it starts with one of the user's names. */
export function sentence(message) {
  return /^(the|there|a|no|mend|cannot|this) /.test(message) ? message[0].toUpperCase() + message.slice(1) : message;
}

/** Make a dialog's search box filter its choices. Enter takes the first, and the arrow keys move among them. */
export function searchable(dialog) {
  const search = dialog.querySelector("[type=search]"), list = dialog.querySelector(".choices");
  const shown = () => [...list.querySelectorAll(".choice")].filter((choice) => !choice.hidden);
  search.oninput = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const choice of list.querySelectorAll(".choice")) {
      choice.hidden = !words.every((word) => choice.textContent.toLowerCase().includes(word));
    }
  };
  search.onkeydown = list.onkeydown = (event) => {
    const choices = shown(), move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move) (choices[choices.indexOf(event.target) + move] ?? search).focus();
    else if (event.key === "Enter" && event.target === search) {
      const named = (choice) => choice.querySelector("b").textContent;
      const typed = search.value.trim();
      (choices.find((c) => named(c) === typed) ?? choices.find((c) => named(c).includes(typed)) ?? choices[0])?.click();
    } else return;
    event.preventDefault();
  };
  return (groups) => {
    const parts = groups.filter(([, choices]) => choices.length);
    list.replaceChildren(...parts.map(([title, choices]) => element("section", {}, element("h3", {}, title), choices)));
    search.value = "";
    if (!dialog.open) dialog.showModal();
    search.focus();
  };
}

export function choice(name, description, onclick, picture) {
  const words = element("span", {}, element("b", {}, name), " ", element("small", {}, description));
  return element("button", { type: "button", className: "choice", onclick }, picture, words);
}
