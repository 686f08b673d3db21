// Cells from a spreadsheet, pasted into a field.

import { upload } from "./files.js";
import { alarm } from "./sending.js";

export function pasteCells(event) {
  const text = event.clipboardData.getData("text");
  const rows = text.trimEnd().split(/\r?\n/);
  const cells = rows.flatMap((row) => row.split("\t"));
  const isBlock = rows.length > 1 && cells.length > rows.length;
  const field = event.target;
  if (cells.length < 2 || !field.matches(".stations input, .levels")) return;
  event.preventDefault();
  if (!field.matches(".levels")) {
    if (isBlock) uploadStations(text);
    else fillStations(field, cells);
  } else if (isBlock) {
    alarm("Paste the levels of one factor at a time: one row or one column of cells.");
  } else {
    fill(field, cells.join("; "));
  }
}

function fill(field, text) {
  field.value = text;
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

// A table with its header is read as a sheet of stations is.
function uploadStations(text) {
  const transfer = new DataTransfer();
  transfer.items.add(new File([text], "pasted.tsv"));
  const input = document.querySelector("[type=file][name=stations]");
  input.files = transfer.files;
  upload(input);
}

// One row or one column fills the stations from this one on.
function fillStations(field, cells) {
  const fields = [...field.closest("tr").querySelectorAll("input[name$=']']")];
  const free = fields.slice(Math.max(fields.indexOf(field), 0));
  if (cells.length > free.length) {
    alarm(`There is room for ${free.length} of the ${cells.length} cells. Add stations first.`);
  } else {
    cells.forEach((cell, at) => fill(free[at], cell));
  }
}
