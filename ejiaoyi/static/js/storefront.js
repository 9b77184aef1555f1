// The comparison tray keeps its packages while the shopper filters and turns pages.
"use strict";

{
  const tray = () => document.getElementById("compare");
  const boxes = () => [...document.querySelectorAll("input[type=checkbox][form=compare]")];
  const key = () => `compared:${tray().dataset.market}`;
  const chosen = () => JSON.parse(sessionStorage.getItem(key()) ?? "[]");

  const show = () => {
    if (!tray()) return;
    const ids = chosen();
    for (const box of boxes()) {
      box.checked = ids.includes(box.value);
      box.disabled = !box.checked && ids.length >= Number(tray().dataset.most);
    }
    for (const kept of tray().querySelectorAll("[name=package]")) kept.remove();
    for (const value of ids.filter((id) => !boxes().some((box) => box.value === id))) {
      tray().append(Object.assign(document.createElement("input"), { type: "hidden", name: "package", value }));
    }
    tray().querySelector("[data-count]").textContent = `${ids.length} / ${tray().dataset.most}`;
    tray().hidden = !ids.length;
  };

  const choose = (ids) => {
    sessionStorage.setItem(key(), JSON.stringify(ids));
    show();
  };

  document.addEventListener("change", ({ target }) => {
    if (!boxes().includes(target)) return;
    const others = chosen().filter((id) => id !== target.value);
    choose(target.checked ? [...others, target.value] : others);
  });
  document.addEventListener("reset", ({ target }) => target === tray() && choose([]));
  document.addEventListener("htmx:afterSettle", show);
  window.addEventListener("pageshow", show);
  if (matchMedia("(max-width: 640px)").matches) {
    for (const details of document.querySelectorAll("[data-folds-on-phone]")) details.open = false;
  }
  show();
}
