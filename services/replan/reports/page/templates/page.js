"use strict";
const POLL_MS = 1000, PATIENCE_MS = 5000, PAGE_PATIENCE_MS = 30000;
const main = document.querySelector("main"), box = document.getElementById("find");

function find() {
  const wanted = box.value.trim().toLowerCase();
  const matches = (element) => element.dataset.name.toLowerCase().includes(wanted);
  for (const row of main.querySelectorAll("tr[data-name], li[data-name]")) row.hidden = !matches(row);
  for (const lot of main.querySelectorAll("rect[data-name]")) {
    lot.classList.toggle("match", wanted !== "" && matches(lot));
    lot.classList.toggle("passed-over", !matches(lot));
  }
  for (const group of main.querySelectorAll("[data-most]")) {
    // The very name comes first, or "P1" would be lost among "P10" to "P199".
    const exact = (figure) => figure.dataset.name.toLowerCase() === wanted;
    const found = [...group.children].filter(matches).sort((a, b) => exact(b) - exact(a));
    const shown = found.slice(0, Number(group.dataset.most));
    for (const figure of group.children) figure.hidden = !shown.includes(figure);
  }
  for (const table of main.querySelectorAll("details")) {
    const count = table.querySelectorAll("tbody tr:not([hidden])").length;
    table.querySelector(".found").textContent = wanted ? `${count} found in ` : "";
  }
}

function showAges(now) {
  for (const time of main.querySelectorAll("time")) {
    const minutes = Math.floor((now - Date.parse(time.dateTime)) / 60000), hours = Math.floor(minutes / 60);
    time.textContent = minutes < 1 ? "just now" : hours < 1 ? `${minutes} min ago`
      : hours < 48 ? `${hours} h ago` : `${Math.floor(hours / 24)} days ago`;
  }
}

function showTrouble(text) {
  const banner = document.getElementById("trouble");
  if (banner.textContent !== text) banner.textContent = text;
  banner.hidden = !text;
  document.body.classList.toggle("stale", Boolean(text));
  document.getElementById("pulse").textContent = text ? "✕ Not live" : "● Live";
}

// What the reader has opened, scrolled to and typed outlasts a new plan.
function replaceContent(html) {
  const fresh = new DOMParser().parseFromString(html, "text/html").querySelector("main[data-version]");
  const keyOf = (element) => element.tagName + element.dataset.key;
  const kept = new Map([...main.querySelectorAll("[data-key]")].map(
    (element) => [keyOf(element), [element.open, element.scrollLeft, element.scrollTop]]));
  const top = scrollY;
  main.dataset.version = fresh.dataset.version;
  main.replaceChildren(...fresh.childNodes);
  find();
  for (const element of main.querySelectorAll("[data-key]")) {
    if (kept.has(keyOf(element))) [element.open, element.scrollLeft, element.scrollTop] = kept.get(keyOf(element));
  }
  scrollTo(0, top);
}

// Not against the document's own address, which may hold a password: fetch refuses those.
const ask = (path, patience) => fetch(new URL(path + location.search, location.origin + location.pathname),
  { cache: "no-store", signal: AbortSignal.timeout(patience) });

async function follow(lastContact) {
  try {
    const status = await (await ask("status", PATIENCE_MS)).json();
    if (!status.version) throw new Error("not the viewer's answer");
    // A viewer that has just started knows less than this page does.
    if (status.complete && status.version !== main.dataset.version) {
      replaceContent(await (await ask("", PAGE_PATIENCE_MS)).text());
    }
    showAges(Date.parse(status.now));
    showTrouble(status.trouble);
    lastContact = new Date();
  } catch {
    for (const time of main.querySelectorAll("time")) time.textContent = time.title;
    showTrouble(`No connection to the viewer since ${lastContact.toLocaleString()}. These plans may be out of date.`);
  }
  setTimeout(follow, POLL_MS, lastContact);
}

box.addEventListener("input", find);
if (main.dataset.version) follow(new Date());
