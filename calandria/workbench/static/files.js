// Opens and saves cases. Until a text is saved, the browser keeps it as a draft.

import { download, get, post } from "./api.js";
import { byId, choice, clearNotice, notify, searchable } from "./dom.js";
import { changeText, forgetHistory } from "./editor.js";
import { forgetCase, solve } from "./solving.js";
import { on, set, state } from "./state.js";

const NEW_CASE = `title = "A new plant"

[fluids.aromatics]
model = "raoult"
components = ["benzene", "toluene"]

[streams.feed]
fluid = "aromatics"
molar_flow = "100 kmol/h"
temperature = "25 degC"
pressure = "1 atm"
mole_fraction = { benzene = 0.5, toluene = 0.5 }
`;

let folder = "";
/** The open case: its `name`, its `text` as it was opened or saved, and the `version` of its file if it has one. */
let opened = null;
/** The draft that this tab stored last. It removes only that one, and never one that another tab stored. */
let lastDraft = null;

const isChanged = () => state.text !== opened.text;
const draftPrefix = () => `draft ${JSON.stringify(folder)} `;
const draftKey = ({ name, version }) => `${draftPrefix()}${version ? "file" : "copy"} ${name}`;

function keepDraft() {
  if (!opened) return;
  const draft = JSON.stringify({ opened, text: state.text, solvedText: state.result?.text });
  try {
    // This tab reads its own copy after a reload, so another tab with the same file cannot replace it.
    sessionStorage[draftPrefix()] = draft;
    if (isChanged()) localStorage[draftKey(opened)] = draft;
    else if (localStorage[draftKey(opened)] === lastDraft) delete localStorage[draftKey(opened)];
    lastDraft = draft;
    window.onbeforeunload = null;
  } catch {
    window.onbeforeunload = (event) => event.preventDefault();
    notify("the browser has no room to keep a draft, so save your work");
  }
}

function showName() {
  const mark = isChanged() ? " • unsaved" : opened.version ? "" : " (a copy)";
  byId("file-name").textContent = opened.name + mark;
  document.title = `${isChanged() ? "• " : ""}${opened.name} – Calandria`;
}

function begin(draft) {
  clearNotice();
  opened = null;
  forgetCase();
  forgetHistory();
  const { solvedText } = draft;
  [opened, lastDraft] = [draft.opened, localStorage[draftKey(draft.opened)]];
  set({ text: draft.text });
  // A draft that has no solution is shown beside the last one that had.
  if (solvedText && solvedText !== draft.text) solve(solvedText).then(() => state.isSolving || solve());
  else if (!state.isSolving) solve();
  keepDraft();
  showName();
  byId("editor").scrollTop = 0;
}

function open(file) {
  const draft = localStorage[draftKey(file)];
  begin(draft ? JSON.parse(draft) : { opened: file, text: file.text });
  if (draft) notify(`this is your unsaved draft of ${file.name}`, { "Discard the draft": () => adopt(file) });
  if (draft) checkDisk();
}

/** Take a file's text in place of the page's. Undo brings the page's back. */
function adopt(file) {
  opened = file;
  changeText(file.text);
  keepDraft();
  showName();
}

function offerChoice(message, name, version) {
  const takeTheirs = () => post("open", { name }).then(adopt, (error) => notify(error.message));
  notify(message, {
    "Overwrite it": () => write(name, version),
    ...(name === opened.name && opened.version && { "Load it": takeTheirs }),
    "Save as…": saveAs,
  });
}

/** Follow a file that another editor has changed, unless that would lose something typed here. */
async function checkDisk() {
  const checked = opened;
  const file = checked?.version && (await post("open", { name: checked.name }).catch(() => null));
  if (!file || checked !== opened || file.version === opened.version) return;
  if (isChanged()) offerChoice(`${file.name} has changed on disk since it was opened`, file.name, file.version);
  else adopt(file);
}

async function write(name, version) {
  const before = opened;
  try {
    const saved = await post("save", { name, text: state.text, version });
    if (opened !== before) return;
    if (localStorage[draftKey(before)] === lastDraft) delete localStorage[draftKey(before)];
    opened = saved;
    clearNotice();
    keepDraft();
    showName();
  } catch (error) {
    if (error.version) offerChoice(error.message, name, error.version);
    else notify(error.message);
  }
}

export function save() {
  return opened.version ? write(opened.name, opened.version) : saveAs();
}

export function saveAs() {
  const form = byId("namer").querySelector("form");
  form.querySelector(".note").textContent = `Save under ${folder} as`;
  form.elements.file.value = opened.name;
  form.onsubmit = () => {
    const name = form.elements.file.value.trim().replace(/(\.toml)?$/i, (ending) => ending || ".toml");
    write(name, name === opened.name ? opened.version : null);
  };
  byId("namer").showModal();
  form.elements.file.select();
}

const showChoices = searchable(byId("opener"));

export async function chooseCase() {
  const entry = (name, description, act) =>
    choice(name, description, async () => {
      byId("opener").close();
      try {
        await act();
      } catch (error) {
        notify(error.message);
      }
    });
  const fetched = (request) => async () => open(await post("open", request));
  try {
    const { files, examples } = await get("cases");
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(draftPrefix()));
    const drafts = keys.map((key) => JSON.parse(localStorage[key]).opened);
    const unused = (count) => {
      const name = `untitled${count > 1 ? `-${count}` : ""}.toml`;
      return [...files, ...drafts.map((draft) => draft.name)].includes(name) ? unused(count + 1) : name;
    };
    showChoices([
      ["Start", [entry("New case", "One feed, to build on", () => open({ name: unused(1), text: NEW_CASE }))]],
      ["Unsaved drafts", drafts.map((file) => entry(file.name, "Kept by this browser", () => open(file)))],
      [`Files in ${folder}`, files.map((name) => entry(name, "", fetched({ name })))],
      ["Examples", Object.entries(examples).map(([name, title]) => entry(name, title, fetched({ name, example: true })))],
    ]);
  } catch (error) {
    notify(error.message);
  }
}

export async function downloadFrom(clicked) {
  const { source } = clicked.closest(".downloads").dataset, { extension } = clicked.dataset;
  const stem = opened.name.split("/").at(-1).replace(/\.toml$/i, "");
  clicked.classList.add("busy");
  try {
    await download(source, extension, `${stem}${source === "result" ? "" : `-${source}`}.${extension}`);
    if (source === "result" && state.result?.text !== state.text) {
      notify("the download is of the last good result, and the text has changed since");
    }
  } catch (error) {
    notify(error.message);
  }
  clicked.classList.remove("busy");
}

export async function openFirstCase() {
  const start = await get("start");
  folder = start.folder;
  // A reload goes on with the tab's own case. The address changes when the server is started again.
  const own = sessionStorage.address === location.href && sessionStorage[draftPrefix()];
  sessionStorage.address = location.href;
  if (own) {
    begin(JSON.parse(own));
    await checkDisk();
  } else {
    open(start.first ?? { name: "untitled.toml", text: NEW_CASE });
    if (!start.first) await chooseCase();
  }
}

on(["text", "result"], keepDraft);
on(["result", "text"], () => {
  for (const button of document.querySelectorAll("[data-source=result] button")) button.disabled = !state.result;
});
on(["text"], () => opened && showName());
window.addEventListener("focus", checkDisk);
