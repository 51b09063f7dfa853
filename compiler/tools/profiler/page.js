// Rows of the source and of the assembly carry `data-line`; rows with the same value light up together.
const panes = [...document.querySelectorAll("#source, #assembly")];
const rowsOf = new Map();
for (const row of document.querySelectorAll("tr[data-line]")) {
  if (!rowsOf.has(row.dataset.line)) rowsOf.set(row.dataset.line, []);
  rowsOf.get(row.dataset.line).push(row);
}
let lit = [];
let pinned = null;

function light(row) {
  for (const other of lit) other.classList.remove("lit");
  lit = row ? rowsOf.get(row.dataset.line) : [];
  for (const other of lit) other.classList.add("lit");
  for (const pane of panes) if (row && !pane.contains(row)) reveal(pane);
}

// Scroll the pane to the dearest lit row, unless that is in sight already.
function reveal(pane) {
  const heat = (row) => Number(row.style.getPropertyValue("--share"));
  const rows = lit.filter((row) => pane.contains(row));
  if (!rows.length) return;
  const place = rows.reduce((best, row) => (heat(row) > heat(best) ? row : best)).getBoundingClientRect();
  const frame = pane.getBoundingClientRect();
  const heading = pane.querySelector("th").offsetHeight;
  if (place.top < frame.top + heading || place.bottom > frame.bottom) {
    pane.scrollTop += place.top - frame.top - frame.height / 3;
  }
}

for (const pane of panes) {
  const rowAt = (event) => event.target.closest("tr[data-line]");
  pane.addEventListener("mouseover", (event) => pinned || light(rowAt(event)));
  pane.addEventListener("mouseleave", () => pinned || light(null));
  pane.addEventListener("focusin", (event) => light(rowAt(event)));
  pane.addEventListener("click", (event) => {
    const row = rowAt(event);
    pinned = row && pinned?.dataset.line !== row.dataset.line ? row : null;
    light(row);
  });
}
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") light((pinned = null));
});
