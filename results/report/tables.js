// Tables sort by any column, and long ones can be filtered by name.

const byName = new Intl.Collator('en', { numeric: true }).compare;

function sortTable(table, heading) {
  const text = heading.classList.contains('text'), was = heading.getAttribute('aria-sort');
  const ascending = was ? was === 'descending' : text;
  for (const other of heading.parentElement.cells) other.removeAttribute('aria-sort');
  heading.setAttribute('aria-sort', ascending ? 'ascending' : 'descending');
  const rows = [...table.tBodies[0].rows].map(row => ({ row, cell: row.cells[heading.cellIndex] }));
  const order = (a, b) => text ? byName(a.textContent, b.textContent) : a.dataset.key - b.dataset.key;
  const empty = cell => !text && cell.dataset.key < 0;
  rows.sort((a, b) => empty(a.cell) - empty(b.cell) || (ascending ? 1 : -1) * order(a.cell, b.cell));
  table.tBodies[0].replaceChildren(...rows.map(r => r.row));
  table.parentElement.scrollTop = 0;
}

for (const table of document.querySelectorAll('table')) {
  for (const heading of table.tHead.rows[0].cells) heading.addEventListener('click', () => sortTable(table, heading));
  const { rows } = table.tBodies[0];
  if (rows.length <= 15) continue;
  const filter = Object.assign(document.createElement('input'), { type: 'search', placeholder: `Filter ${rows.length} rows`, ariaLabel: 'Filter by name' });
  filter.addEventListener('input', () => {
    for (const row of rows) row.hidden = !row.cells[0].textContent.toLowerCase().includes(filter.value.toLowerCase());
  });
  table.parentElement.before(filter);
}

document.getElementById('save')?.addEventListener('click', event => {
  const href = URL.createObjectURL(new Blob([document.getElementById('scenario').textContent], { type: 'application/yaml' }));
  Object.assign(document.createElement('a'), { href, download: event.target.dataset.name }).click();
});

