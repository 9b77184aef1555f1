// Shortcuts for the bid grid. The server checks every figure again.
"use strict";

(() => {
  const table = document.querySelector(".bid-grid");
  const rows = [...table.tBodies[0].rows];
  const inputs = (row, name) => [...row.querySelectorAll(`input[name="lines.${name}"]`)];
  const lots = (text) => Math.round(Number(text.replaceAll(",", "")) * 1000);
  const limitOf = (row) => lots(row.querySelector("[data-limit]").textContent);

  function markRowsOverTheirLimit() {
    for (const row of rows) {
      const total = inputs(row, "mwh").reduce((sum, input) => sum + lots(input.value), 0);
      row.classList.toggle("over", total > limitOf(row));
    }
  }

  function copyDown(...names) {
    for (const name of names) {
      const values = inputs(rows[0], name).map((input) => input.value);
      for (const row of rows) {
        const volumes = inputs(row, "mwh");
        inputs(row, name).forEach((input, step) => {
          input.value = name === "mwh" || volumes[step].value ? values[step] : "";
        });
      }
    }
  }

  function fillLimits() {
    for (const row of rows) {
      const [first, ...others] = inputs(row, "mwh");
      const left = others.reduce((rest, input) => rest - lots(input.value), limitOf(row));
      if (!Number.isNaN(left)) first.value = left > 0 ? (left / 1000).toString() : "";
    }
  }

  // Adding the columns here, instead of following the link, keeps what has been typed.
  function addStep(link) {
    const step = inputs(rows[0], "mwh").length + 1;
    const renumbered = (text) => text.replace(/ \d+(\s*)$/, ` ${step}$1`);
    for (const row of table.rows) {
      for (const cell of [...row.cells].slice(-2).map((each) => each.cloneNode(true))) {
        const input = cell.querySelector("input.num");
        if (input) {
          input.value = "";
          input.ariaLabel = renumbered(input.ariaLabel);
        } else {
          cell.firstChild.textContent = renumbered(cell.firstChild.textContent);
        }
        row.append(cell);
      }
    }
    document.forms.action.elements.steps.value = step;
    if (step >= Number(link.dataset.addStep)) link.remove();
  }

  document.addEventListener("click", (event) => {
    const { target } = event;
    if (target.matches("[data-fill-limits]")) fillLimits();
    else if (target.matches("[data-copy-down]")) copyDown("mwh", "price");
    else if (target.matches("[data-copy-prices]")) copyDown("price");
    else if (target.matches("[data-add-step]")) {
      event.preventDefault();
      addStep(target);
    }
    markRowsOverTheirLimit();
  });
  table.addEventListener("input", markRowsOverTheirLimit);
  markRowsOverTheirLimit();
})();
