"use strict";
// Users' text is only ever read here, or set as textContent, so it cannot become markup.

const alphabet = new Intl.Collator(undefined, { numeric: true });

function sortKey(cell) {
  return "value" in cell.dataset ? Number(cell.dataset.value) : cell.textContent;
}

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const sign = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of header.parentNode.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = Array.from(body.rows, (row) => [sortKey(row.cells[header.cellIndex]), row]);
  rows.sort(([a], [b]) => {
    if (typeof a === "string") return sign * alphabet.compare(a, b);
    const missingLast = Number.isNaN(a) - Number.isNaN(b);
    return missingLast || sign * ((a > b) - (a < b));
  });
  body.textContent = "";
  for (const [, row] of rows) body.append(row);
}

for (const header of document.querySelectorAll(".listing th")) {
  const button = document.createElement("button");
  button.textContent = header.textContent;
  header.replaceChildren(button);
  header.addEventListener("click", () => sortBy(header));
}

const controls = document.querySelector(".controls");
if (controls) {
  const choice = controls.querySelector("select");
  const search = controls.querySelector("input");
  const rows = Array.from(controls.nextElementSibling.querySelectorAll("tbody tr"));
  const isChosen = (part) => !choice || ["", part.dataset.choice].includes(choice.value);
  const textOf = (row) =>
    Array.from(row.querySelectorAll("td:not(.number)"), (cell) => cell.textContent).join(" ");
  const filter = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = textOf(row).toLowerCase();
      row.hidden = !isChosen(row) || !words.every((word) => text.includes(word));
    }
    for (const part of document.querySelectorAll("div[data-choice]")) part.hidden = !isChosen(part);
    const shown = rows.filter((row) => !row.hidden).length;
    controls.querySelector("output").textContent = `${shown} of ${rows.length} rows`;
  };
  controls.addEventListener("input", filter);
  window.addEventListener("pageshow", filter); // a reload may bring back the reader's choices
  controls.hidden = false;
  filter();
}
