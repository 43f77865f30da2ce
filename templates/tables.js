// Adds sorting and filtering. Without it the tables are complete and in their first order.
(() => {
  const FEWEST_ROWS_TO_FILTER = 3;
  const byName = new Intl.Collator(undefined, { numeric: true }).compare;

  function sortBy(table, heading) {
    const rising = heading.getAttribute("aria-sort") !== "ascending";
    for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
    const isNumber = heading.classList.contains("number");
    const keyOf = (row) => {
      const text = row.cells[heading.cellIndex].textContent.trim();
      return isNumber ? parseFloat(text.replaceAll(",", "")) : text;
    };
    const isBlank = (key) => key === "" || Number.isNaN(key);
    const rows = [...table.tBodies[0].rows].map((row) => [keyOf(row), row]);
    rows.sort(([a], [b]) => {
      if (isBlank(a) || isBlank(b)) return isBlank(a) - isBlank(b);
      return (isNumber ? a - b : byName(a, b)) * (rising ? 1 : -1);
    });
    table.tBodies[0].append(...rows.map(([, row]) => row));
  }

  function addFilter(table) {
    const box = document.createElement("input");
    box.type = "search";
    box.placeholder = box.ariaLabel = "Filter rows";
    box.addEventListener("input", () => {
      const wanted = box.value.trim().toLowerCase();
      const holds = (cell) => cell.textContent.toLowerCase().includes(wanted);
      for (const row of table.tBodies[0].rows) row.hidden = ![...row.cells].some(holds);
      // The total is of all rows, and would pass for that of the rows left.
      if (table.tBodies[1]) table.tBodies[1].hidden = wanted !== "";
    });
    table.closest(".table").prepend(box);
  }

  for (const table of document.querySelectorAll("table[data-sortable]")) {
    for (const heading of table.tHead.rows[0].cells) {
      heading.tabIndex = 0;
      heading.addEventListener("click", () => sortBy(table, heading));
      heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(table, heading));
    }
    if (table.tBodies[0].rows.length >= FEWEST_ROWS_TO_FILTER) addFilter(table);
  }
})();
