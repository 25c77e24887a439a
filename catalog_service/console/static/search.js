// Search as you type. The server renders the page for each address, and its live regions replace these.
import { fetchPage } from "./console.js";

const form = document.getElementById("search");
const box = document.getElementById("q");
let pending, timer, typing;

function address() {
  const pairs = [...new FormData(form)].filter(([name, value]) => value || name.startsWith("is."));
  return `${form.getAttribute("action")}?${new URLSearchParams(pairs)}`;
}

function swap(page) {
  const focused = document.activeElement;
  for (const region of form.querySelectorAll("[data-live]")) {
    const opened = [...region.querySelectorAll("details[open]")];
    region.replaceChildren(...page.getElementById(region.id).childNodes);
    for (const { id } of opened) document.getElementById(id)?.setAttribute("open", "");
  }
  if (!focused.isConnected) {
    const successor = document.getElementById(focused.id) ?? form.querySelector(".card a");
    if (focused.matches(".range input") && successor?.id === focused.id) successor.value = focused.value;
    successor?.focus({ preventScroll: true });
  }
  document.title = page.title;
  document.getElementById("announcement").textContent = document.querySelector("#total strong")?.textContent ?? "";
}

// Any newer wish cancels the request before it, so a slow answer never replaces a later one.
function cancel() {
  clearTimeout(timer);
  pending?.abort();
}

async function show(target) {
  cancel();
  const { signal } = (pending = new AbortController());
  form.setAttribute("aria-busy", "true");
  const page = await fetchPage(target, signal).catch(() => null);
  if (signal.aborted) return;
  form.removeAttribute("aria-busy");
  document.getElementById("offline").hidden = Boolean(page);
  if (page?.getElementById("results")) swap(page);
  else if (page) location.reload(); // the login form, or an error page
}

// A run of keystrokes is one step in the history.
function go(target, typed = false) {
  const url = new URL(target, location);
  if (url.href !== location.href) history[typed && typing ? "replaceState" : "pushState"](null, "", url);
  typing = typed;
  return show(url);
}

function followAddress() {
  box.value = new URLSearchParams(location.search).get("q") ?? "";
}

function later(delay, typed) {
  cancel();
  timer = setTimeout(() => go(address(), typed), delay);
}

if (form) {
  if (!box.value && matchMedia("(pointer: fine)").matches) box.focus();
  box.addEventListener("input", () => later(90, true));
  form.addEventListener("change", ({ target }) => {
    // A date field reports each digit of its year as a change: 0002, 0020, 0202.
    const unfinished = target.type === "date" && target.value.startsWith("0");
    if (target !== box && target.name && !unfinished) later(target.type === "date" ? 600 : 0, false);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    go(address());
  });
  form.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-search]");
    if (!link || event.metaKey || event.ctrlKey || event.shiftKey) return;
    event.preventDefault();
    go(link.href).then(() => scrollTo(0, 0));
    followAddress();
  });
  addEventListener("popstate", () => {
    typing = false;
    followAddress();
    if (document.activeElement.matches(".range input")) document.activeElement.blur();
    show(location.href);
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "/" && !event.target.matches("input:not([type=checkbox]), select")) {
      event.preventDefault();
      box.focus();
      box.select();
    }
  });
}
