// The reviewer's queue: one click ticks every package whose automatic checks pass.
"use strict";

document.addEventListener("click", ({ target }) => {
  if (!target.matches("[data-tick-passing]")) return;
  for (const box of target.form.querySelectorAll("[data-passes]")) box.checked = true;
});
