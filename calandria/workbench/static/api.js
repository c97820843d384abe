// Calls to the server. The token is part of this script's own address, and so of every address made from it.

import { state } from "./state.js";

const page = (sessionStorage.page ??= crypto.randomUUID());
const UNREACHABLE =
  "the server does not answer. Your text is kept in this browser: start `calandria serve` again, and open its new address";

export function address(action, query = {}) {
  return new URL(`../api/${action}?${new URLSearchParams(query)}`, import.meta.url);
}

/** What every request about a result says: which tab asks, and in which units. */
export function fromPage(request) {
  return { page, system: state.system, ...request };
}

async function send(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error(UNREACHABLE);
  });
  if (response.ok) return response;
  const isJson = response.headers.get("content-type")?.includes("json");
  const content = isJson ? await response.json() : { message: await response.text() };
  throw Object.assign(new Error(content.message), content);
}

function posting(request) {
  return { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(request) };
}

export async function get(action, query) {
  return (await send(address(action, query))).json();
}

export async function post(action, request) {
  return (await send(address(action), posting(request))).json();
}

/** Start a job, pass each piece of its news to `tell`, and return how it ended. This never throws. */
export async function run(action, request, tell) {
  try {
    const response = await send(address(action), posting(fromPage(request)));
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = "", part; !(part = await reader.read()).done; ) {
      const lines = (rest + part.value).split("\n");
      rest = lines.pop();
      for (const news of lines.map((line) => JSON.parse(line))) {
        if (news.status) return news;
        tell(news);
      }
    }
    throw new Error(UNREACHABLE);
  } catch (error) {
    return { status: "failed", message: error.message };
  }
}

export async function download(source, extension, name) {
  const file = await (await send(address("download", fromPage({ source, extension })))).blob();
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
