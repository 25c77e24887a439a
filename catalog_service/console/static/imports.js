// Uploads with a progress bar, and keeps running imports up to date.
import { fetchPage } from "./console.js";

async function poll() {
  const regions = document.querySelectorAll("[data-poll]");
  if (!regions.length) return;
  const page = await fetchPage(location.href).catch(() => null);
  if (page?.querySelector(".login")) return location.reload();
  for (const region of regions) {
    const fresh = page?.getElementById(region.id);
    if (fresh && !fresh.isEqualNode(region)) region.replaceWith(fresh);
  }
  setTimeout(poll, 700);
}
setTimeout(poll, 300);

// The file is the request's body, so the server streams it to disk. Only XMLHttpRequest reports an upload's progress.
function upload(form, file) {
  const [bar, refusal, picker] = [form.querySelector("progress"), form.querySelector("#refusal"), form.elements.file];
  if (!file || picker.disabled) return;
  const request = new XMLHttpRequest();
  request.open("POST", `${form.action}&${new URLSearchParams({ name: file.name })}`);
  request.responseType = "document";
  request.setRequestHeader("Content-Type", "application/octet-stream");
  request.setRequestHeader("X-CSRF-Token", form.elements.csrf.value);
  request.upload.onprogress = ({ loaded, total }) => (bar.value = loaded / (total || 1));
  request.onloadend = () => {
    [bar.hidden, picker.disabled, picker.value] = [true, false, ""];
    if (request.status === 200) return location.assign(request.responseURL);
    const cause = request.response?.querySelector("[role=alert]")?.textContent;
    refusal.textContent = cause || "The upload was cut off. The file may be too large for the server or its proxy.";
    refusal.hidden = false;
  };
  [bar.hidden, refusal.hidden, picker.disabled] = [false, true, true];
  request.send(file);
}

// The import runs with the options that were previewed, so changed ones need a new preview first.
document.addEventListener("input", ({ target }) => {
  if (target.closest("#options")) document.getElementById("confirm")?.setAttribute("disabled", "");
});

const form = document.getElementById("upload");
form?.addEventListener("change", () => upload(form, form.elements.file.files[0]));
form?.addEventListener("dragover", (event) => event.preventDefault());
form?.addEventListener("drop", (event) => {
  event.preventDefault();
  upload(form, event.dataTransfer.files[0]);
});
