// Files that are chosen or dropped, and downloads.

import { alarm, request, settled } from "./sending.js";

export function upload(input) {
  const { uploadBytes, uploadText } = document.body.dataset;
  const bytes = [...input.files].reduce((total, file) => total + file.size, 0);
  if (bytes > Number(uploadBytes)) {
    input.value = "";
    alarm(uploadText);
  } else if (input.files.length) {
    input.form.requestSubmit();
  }
}

// The whole window takes a file, since a browser would otherwise open it in place of the app.
export function acceptDrops() {
  const zone = () => document.querySelector("[data-drop]");
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    event.dataTransfer.dropEffect = zone() ? "copy" : "none";
    zone()?.classList.add("over");
  });
  addEventListener("dragleave", () => zone()?.classList.remove("over"));
  addEventListener("drop", (event) => {
    if (!hasFiles(event) || !zone()) return;
    event.preventDefault();
    zone().classList.remove("over");
    const input = zone().querySelector("[type=file]");
    input.files = event.dataTransfer.files;
    upload(input);
  });
}

// Through a blob, because systems record with a file the address that it came from.
export async function download(link) {
  const address = link.href;
  await settled();
  link.ariaBusy = true;
  const response = await request(address);
  link.ariaBusy = false;
  if (!response) return;
  const name = response.headers.get("Content-Disposition").split("''")[1];
  const blob = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement("a"), {
    href: blob,
    download: decodeURIComponent(name),
  }).click();
  addEventListener("pagehide", () => URL.revokeObjectURL(blob));
}
