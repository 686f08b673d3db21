// Connects the page's events. A form with `data-live` is sent at every change, and one with
// `data-in-place` by its buttons. Neither leaves the page.

import { acceptDrops, download, upload } from "./files.js";
import { pasteCells } from "./pasting.js";
import { bringIntoView, followProgress } from "./progress.js";
import { send, sendSoon, settled } from "./sending.js";

const TYPING_PAUSE_MILLISECONDS = 350;

const page = document.getElementById("page");
let revealed = null;

// Scrolls the table to its first marked cell, once.
function revealMark() {
  const cell = page.querySelector("#table [data-cell]");
  if (cell && cell.dataset.cell !== revealed) {
    const table = cell.closest("#table");
    const left = cell.offsetLeft + cell.offsetWidth - table.clientWidth;
    table.scrollTo(left, cell.offsetTop - table.clientHeight / 2);
  }
  revealed = cell?.dataset.cell;
}

function onShown() {
  revealMark();
  followProgress();
}

page.addEventListener("input", ({ target }) => {
  if (target.type === "file") upload(target);
  else if (target.form?.hasAttribute("data-live")) {
    sendSoon(target.form, target.type === "text" ? TYPING_PAUSE_MILLISECONDS : 0);
  }
});

page.addEventListener("paste", pasteCells);

page.addEventListener("submit", async (event) => {
  const { target: form, submitter } = event;
  if (!form.matches("[data-live], [data-in-place]")) return;
  event.preventDefault();
  await send(form, submitter);
  if (submitter?.name === "action") bringIntoView(form.dataset.then);
});

addEventListener("click", async (event) => {
  const link = event.target.closest("a[href]");
  const copy = event.target.closest("[data-copy]");
  if (link?.hasAttribute("data-download")) {
    event.preventDefault();
    download(link);
  } else if (link && page.ariaBusy === "true") {
    event.preventDefault(); // The next page must see what was typed on this one.
    await settled();
    location.assign(link.href);
  } else if (copy) {
    await navigator.clipboard.writeText(copy.dataset.copy);
    copy.textContent = "Copied";
  }
});

// The token has done its work, and need not stay in the address bar.
if (location.pathname === "/") history.replaceState(null, "", document.body.dataset.home);
page.addEventListener("shown", onShown);
acceptDrops();
onShown();
