"use strict";

const isLive = "live" in document.body.dataset;

// A live page reloads itself, and must come back as the reader left it.
const remember = (key, value) => isLive && sessionStorage.setItem(key, JSON.stringify(value));
const recall = (key) => (isLive ? JSON.parse(sessionStorage.getItem(key)) : null);

const collator = new Intl.Collator("en", { numeric: true });

function compareCells(a, b) {
  return "value" in a.dataset
    ? a.dataset.value - b.dataset.value
    : collator.compare(a.textContent, b.textContent);
}

// Empty cells go last in either direction.
function sortTable(table, column, order) {
  const sign = order === "ascending" ? 1 : -1;
  const rows = [...table.tBodies[0].rows].sort((first, second) => {
    const [a, b] = [first.cells[column], second.cells[column]];
    if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
    return sign * compareCells(a, b);
  });
  table.tBodies[0].append(...rows);
  table.querySelectorAll("th[scope]").forEach((heading, index) => {
    heading.ariaSort = index === column ? order : null;
  });
  remember(table.id, [column, order]);
}

for (const table of document.querySelectorAll("table")) {
  const saved = recall(table.id);
  table.querySelectorAll("th[scope]").forEach((heading, column) => {
    heading.addEventListener("click", () => {
      sortTable(table, column, heading.ariaSort === "ascending" ? "descending" : "ascending");
    });
    if (saved?.[0] === column) sortTable(table, ...saved);
  });
}

for (const select of document.querySelectorAll(".choices select")) {
  const show = () => {
    for (const figure of select.parentElement.querySelectorAll("figure")) {
      figure.hidden = figure.id !== select.value;
    }
    remember(select.id, select.value);
  };
  if (document.getElementById(recall(select.id))) select.value = recall(select.id);
  select.addEventListener("change", show);
  show();
}

if (isLive) setTimeout(() => location.reload(), 10_000);
