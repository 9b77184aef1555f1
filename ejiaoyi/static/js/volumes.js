// The volume grid: spreading a total, the running sum, and showing an uploaded table before it is signed.
// Volumes are counted in whole hundredths of a MWh, so that no sum is ever off by a rounding error.
"use strict";

(() => {
  const grid = document.querySelector("[data-volumes]");
  if (!grid) return;
  const WH_PER_STEP = 10000n;
  const cells = [...grid.querySelectorAll("input")];
  const spreader = document.querySelector("[data-spreader]");
  const runningTotal = document.querySelector("[data-running-total]");
  const upload = document.querySelector("#action [type=file]");

  function steps(text) {
    const found = /^(\d*)(?:\.(\d*))?$/.exec(text.normalize("NFKC").replaceAll(",", "").trim());
    return found ? BigInt(found[1] + (found[2] ?? "").padEnd(2, "0").slice(0, 2)) : 0n;
  }

  function written(count, grouped) {
    const size = count < 0n ? -count : count;
    const whole = grouped ? (size / 100n).toLocaleString("en") : size / 100n;
    return `${count < 0n ? "−" : ""}${whole}.${String(size % 100n).padStart(2, "0")}`;
  }

  const sum = (counts) => counts.reduce((total, count) => total + count, 0n);
  const entered = () => sum(cells.map((cell) => steps(cell.value)));

  /** The values of `byMonth` (month to list of slots) in the order of the cells. */
  function inCellOrder(byMonth) {
    const left = structuredClone(byMonth);
    return cells.map((cell) => left[cell.name.split(".")[1]]?.shift() ?? cell.value);
  }

  /** By largest remainders, as the server splits. */
  function split(total, weights) {
    const whole = sum(weights);
    if (!whole) return split(total, weights.map(() => 1n));
    const parts = weights.map((weight) => (total * weight) / whole);
    const remainder = (index) => (total * weights[index]) % whole;
    const order = [...weights.keys()].sort((a, b) => Number(remainder(b) - remainder(a)) || a - b);
    for (const index of order.slice(0, Number(total - sum(parts)))) parts[index] += 1n;
    return parts;
  }

  function fill(values) {
    cells.forEach((cell, index) => (cell.value = values[index]));
    cells[0].dispatchEvent(new Event("input", { bubbles: true }));
  }

  const WEIGHTS = {
    even: () => cells.map(() => 1n),
    present: () => cells.map((cell) => steps(cell.value)),
    usual: () =>
      inCellOrder(JSON.parse(document.getElementById("usual-use").textContent)).map((mwh) => BigInt(Math.round(mwh * 1e6))),
  };

  function spread(button) {
    const typed = spreader.querySelector("[data-total]").value;
    const weights = WEIGHTS[button.dataset.spread]();
    fill(split(typed.trim() ? steps(typed) : entered(), weights).map((part) => written(part)));
  }

  function showTotal() {
    runningTotal.querySelector("[data-sum]").textContent = written(entered(), true);
    if (!runningTotal.dataset.roomWh) return;
    const left = BigInt(runningTotal.dataset.roomWh) / WH_PER_STEP - entered();
    runningTotal.querySelector("[data-left]").textContent = written(left, true);
    runningTotal.classList.toggle("over", left < 0n);
  }

  spreader.addEventListener("click", ({ target }) => target.dataset.spread && spread(target));
  spreader.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("input")) return;
    event.preventDefault();
    spread(spreader.querySelector("button"));
  });
  grid.addEventListener("input", showTotal);

  // The file goes to the server at once and comes back as cells, so that what is signed is what is seen.
  upload.addEventListener("input", (event) => event.stopPropagation());
  upload.addEventListener("htmx:afterRequest", () => (upload.value = ""));
  document.addEventListener("htmx:afterSwap", () => {
    const uploaded = document.getElementById("uploaded-volumes");
    if (!uploaded) return;
    uploaded.remove();
    fill(inCellOrder(JSON.parse(uploaded.textContent)));
  });

  spreader.hidden = cells.length === 1;
  runningTotal.hidden = false;
  showTotal();
})();
