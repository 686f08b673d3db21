// Sends forms one after another, and shows the page that comes back.

import { morphChildren } from "./morph.js";

const page = document.getElementById("page");
const GONE = "The app does not answer. Start it again: all but this change is saved.";

let queue = Promise.resolve();
let waiting = null; // The form that is to be sent once the typing pauses.
let timer = null;
const unsent = new Set(); // The controls whose values the app has not been given yet.

page.addEventListener("input", ({ target }) => unsent.add(target));

export function alarm(text) {
  Object.assign(document.getElementById("alarm"), { textContent: text, hidden: !text });
}

// Gives null, and says why, unless the answer is a good one.
export async function request(address, options) {
  try {
    const response = await fetch(address, options);
    if (response.ok) {
      alarm("");
      return response;
    }
    alarm((await parsed(response)).querySelector("p[data-reason]")?.textContent ?? GONE);
  } catch {
    alarm(GONE);
  }
  return null;
}

async function parsed(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

// `extras` has the names and values of a pressed button and of chosen files.
function bodyOf(form, extras = []) {
  const entries = [...new FormData(form)].filter(([, value]) => typeof value === "string");
  entries.push(...extras);
  // This encoding keeps quotation marks in the names of fields.
  if (!extras.some(([, value]) => value instanceof File)) return new URLSearchParams(entries);
  const data = new FormData();
  for (const entry of entries) data.append(...entry);
  return data;
}

// Their fields are emptied, so that the same file can be chosen again.
function takeFiles(form) {
  const files = [...new FormData(form)].filter(([, value]) => value.name);
  for (const control of form.elements) if (control.type === "file") control.value = "";
  return files;
}

async function exchange(form, extras) {
  const options = form ? { method: "POST", body: bodyOf(form, extras) } : {};
  const sent = [...unsent].filter((control) => control.form === form);
  for (const control of sent) unsent.delete(control);
  page.ariaBusy = true;
  const response = await request(location.pathname, options);
  if (!response) {
    for (const control of sent) unsent.add(control);
    return; // The result stays dimmed, since it no longer fits the form.
  }
  // Even an answer that is out of date is shown. Else the next change would send the old values
  // back, and undo what a button or an upload has just set.
  const newer = await parsed(response);
  page.ariaBusy = Boolean(waiting);
  const focused = document.activeElement.id;
  morphChildren(page, newer.getElementById("page"), unsent);
  document.title = newer.title;
  if (document.activeElement === document.body) document.getElementById(focused)?.focus();
  page.dispatchEvent(new Event("shown"));
}

function enqueue(step) {
  queue = queue.then(step).catch((error) => alarm(String(error)));
  return queue;
}

// Resolves once all that was typed has been saved.
export function settled() {
  clearTimeout(timer);
  return enqueue(() => {
    const form = waiting;
    waiting = null;
    return form && exchange(form);
  });
}

export function sendSoon(form, milliseconds) {
  waiting = form;
  page.ariaBusy = true;
  clearTimeout(timer);
  timer = setTimeout(settled, milliseconds);
}

// Without a form, it only fetches the page again.
export function send(form, button) {
  // An earlier answer may change the button or a file's field before this form's turn comes.
  const extras = form ? takeFiles(form) : [];
  if (button?.name) extras.push([button.name, button.value]);
  page.ariaBusy = true;
  settled();
  return enqueue(() => exchange(form, extras));
}

addEventListener("pagehide", () => {
  if (waiting) navigator.sendBeacon(location.pathname, bodyOf(waiting));
});
