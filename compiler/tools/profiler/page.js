// Rows of the source and of the assembly carry `data-line`; rows with the same value light up together.
// A routine, loop or comment carries `data-ranges`, pairs of a first and a last line, and lights up all those lines.
const panes = [...document.querySelectorAll("#groups, #source, #assembly")];
const groups = new Map([...document.querySelectorAll("tr[data-ranges]")].map((row) => [row, JSON.parse(row.dataset.ranges)]));
const rowsOf = new Map();
for (const row of document.querySelectorAll("tr[data-line]")) {
  if (!rowsOf.has(row.dataset.line)) rowsOf.set(row.dataset.line, []);
  rowsOf.get(row.dataset.line).push(row);
}
let lit = [];
let pinned = null;

function counterparts(row) {
  const holds = (ranges, line) => ranges.some(([first, last]) => first <= line && line <= last);
  if (groups.has(row)) return [row, ...[...rowsOf].flatMap(([line, rows]) => (holds(groups.get(row), +line) ? rows : []))];
  return [...rowsOf.get(row.dataset.line), ...[...groups.keys()].filter((group) => holds(groups.get(group), +row.dataset.line))];
}

function light(row) {
  for (const other of lit) other.classList.remove("lit");
  lit = row ? counterparts(row) : [];
  for (const other of lit) other.classList.add("lit");
  for (const pane of panes) if (row && !pane.contains(row)) reveal(pane, groups.has(row));
}

// Scroll the pane to the dearest lit row, or to the start of a group, unless that is in sight already.
function reveal(pane, toStart) {
  const heat = (row) => Number(row.style.getPropertyValue("--share"));
  const rows = lit.filter((row) => pane.contains(row));
  if (!rows.length) return;
  const dearest = rows.reduce((best, row) => (heat(row) > heat(best) ? row : best));
  const place = (toStart ? rows[0] : dearest).getBoundingClientRect();
  const frame = pane.getBoundingClientRect();
  const heading = pane.querySelector("th").offsetHeight;
  if (place.top < frame.top + heading || place.bottom > frame.bottom) {
    pane.scrollTop += place.top - frame.top - frame.height / 3;
  }
}

for (const pane of panes) {
  const rowAt = (event) => event.target.closest("tr[data-line], tr[data-ranges]");
  pane.addEventListener("mouseover", (event) => pinned || light(rowAt(event)));
  pane.addEventListener("mouseleave", () => pinned || light(null));
  pane.addEventListener("focusin", (event) => light(rowAt(event)));
  pane.addEventListener("click", (event) => {
    const row = rowAt(event);
    const isPinned = pinned === row || (row?.dataset.line && pinned?.dataset.line === row.dataset.line);
    pinned = isPinned ? null : row;
    light(row);
  });
}
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") light((pinned = null));
});
