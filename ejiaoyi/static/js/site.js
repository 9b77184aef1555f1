// What the design system adds to plain HTML. Every form also works without it.
"use strict";

const ENTRY = "input:not([type=hidden]), select";
const changed = (element) => element.dispatchEvent(new Event("input", { bubbles: true }));

function showConditionalFields() {
  for (const field of document.querySelectorAll("[data-show-when]")) {
    const [name, values] = JSON.parse(field.dataset.showWhen);
    const form = field.closest("form");
    if (!form.elements[name]) continue;
    const controller = form.querySelector(`[name="${name}"]`).closest("[data-show-when]");
    field.hidden = Boolean(controller?.hidden) || !values.includes(new FormData(form).get(name) ?? "");
  }
  for (const section of document.querySelectorAll(".form-section")) {
    section.hidden = !section.querySelector(".field:not([hidden])");
  }
}

function addRow(table) {
  const row = table.tBodies[0].lastElementChild.cloneNode(true);
  for (const entry of row.querySelectorAll(ENTRY)) entry.value = "";
  return table.tBodies[0].appendChild(row);
}

function fill(entry, text) {
  const option = entry.options && [...entry.options].find((each) => each.text === text.trim());
  entry.value = option ? option.value : text.trim();
}

function pasteCells(event) {
  const start = event.target;
  const text = event.clipboardData.getData("text").replace(/[\r\n]+$/, "");
  const grid = start.closest("[data-series], table.entry");
  if (!grid || !/[\t\n]/.test(text)) return;
  event.preventDefault();
  const lines = text.split(/\r?\n/).map((line) => line.split("\t"));
  if (grid.matches("[data-series]")) {
    const entries = [...grid.querySelectorAll(ENTRY)];
    const following = entries.slice(entries.indexOf(start));
    lines.flat().forEach((cell, index) => following[index] && fill(following[index], cell));
  } else {
    let row = start.closest("tr");
    const column = [...row.querySelectorAll(ENTRY)].indexOf(start);
    lines.forEach((cells, index) => {
      if (index && row) row = row.nextElementSibling || (grid.matches("[data-rows]") ? addRow(grid) : null);
      const entries = row ? [...row.querySelectorAll(ENTRY)].slice(column) : [];
      cells.forEach((cell, offset) => entries[offset] && fill(entries[offset], cell));
    });
  }
  changed(start);
}

document.addEventListener("click", ({ target }) => {
  if (target.matches(".menu-switch")) {
    target.setAttribute("aria-expanded", target.getAttribute("aria-expanded") === "false");
  } else if (target.matches("[data-add-row]")) {
    addRow(target.closest("fieldset").querySelector("[data-rows]")).querySelector(ENTRY).focus();
  } else if (target.matches("[data-copy-first]")) {
    const entries = target.closest("fieldset").querySelectorAll(ENTRY);
    for (const entry of entries) entry.value = entries[0].value;
    changed(entries[0]);
  }
});
document.addEventListener("paste", pasteCells);
document.addEventListener("input", showConditionalFields);
showConditionalFields();
