// Follows a worker while the page shows one, and fetches the page when it has ended.

import { request, send } from "./sending.js";

const PAUSE_MILLISECONDS = 400;

let isFollowing = false;

function show(card, { stage, done, total, seconds, note }) {
  const count = total
    ? `${done.toLocaleString("en-US")} of ${total.toLocaleString("en-US")} · `
    : "";
  const time = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  card.querySelector("[data-stage]").textContent = stage;
  card.querySelector("[data-count]").textContent = `${count}${time}`;
  card.querySelector("[data-note]").textContent = note;
  const bar = card.querySelector("progress");
  if (total) Object.assign(bar, { max: total, value: done });
  else bar.removeAttribute("value");
}

export async function followProgress() {
  if (isFollowing) return;
  isFollowing = true;
  let card;
  while ((card = document.querySelector("[data-progress]"))) {
    const response = await request(`${location.pathname}?progress`);
    if (!response) break;
    const progress = await response.json();
    if (progress) {
      if (card.matches("[data-progress]")) show(card, progress);
    } else {
      await send(null);
      bringIntoView("result");
    }
    await new Promise((resolve) => setTimeout(resolve, PAUSE_MILLISECONDS));
  }
  isFollowing = false;
}

// Unless the user is busy in a field.
export function bringIntoView(id) {
  if (!document.activeElement.matches("input, select"))
    document.getElementById(id)?.scrollIntoView();
}
