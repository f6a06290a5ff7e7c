// Only a page of rows is in the document at a time, which keeps 10,000 sites quick.
const PAGE = 200;
const [table, filter, state, count, more] = ["sites", "filter", "state", "count", "more"].map(
  (id) => document.getElementById(id),
);
const rows = [...table.tBodies[0].rows].map((row) => ({ row, text: row.textContent.toLowerCase() }));
const collator = new Intl.Collator(undefined, { numeric: true });

function show(most = PAGE) {
  const wanted = filter.value.trim().toLowerCase();
  const found = rows.filter(
    ({ row, text }) => text.includes(wanted) && (!state.value || row.dataset.state === state.value),
  );
  table.tBodies[0].replaceChildren(...found.slice(0, most).map(({ row }) => row));
  count.textContent = `Showing ${Math.min(most, found.length)} of ${found.length}`;
  more.hidden = found.length <= most;
  more.onclick = () => show(most * 5);
}

function sortBy(head) {
  const sign = head.ariaSort === "ascending" ? -1 : 1;
  for (const other of head.parentNode.cells) other.ariaSort = null;
  head.ariaSort = sign > 0 ? "ascending" : "descending";
  for (const item of rows) {
    const cell = item.row.cells[head.cellIndex];
    item.key = "sort" in cell.dataset ? parseFloat(cell.dataset.sort) : cell.textContent;
  }
  // Rows with no value go last in either direction.
  rows.sort(({ key: a }, { key: b }) =>
    typeof a === "string" ? sign * collator.compare(a, b) : isNaN(a) - isNaN(b) || sign * (a - b) || 0,
  );
  show();
}

for (const head of table.tHead.rows[0].cells) head.onclick = () => sortBy(head);
filter.oninput = state.onchange = () => show();
onbeforeprint = () => show(Infinity);
show();
document.documentElement.className = "";
