// Tables that sort, filter and page. With `onOpen`, the first cell of each row is a button.
// With `block.spectra`, each peptide that has a spectrum is one. Returns a function that gives the rows as now chosen and sorted.
"use strict";
paleopep.blocks.table = (parent, block, onOpen) => {
  const { element, format } = paleopep;
  const pageSize = 25;
  const collator = new Intl.Collator(undefined, { numeric: true });
  let [rows, page, sortedBy, direction] = [block.rows, 0, -1, 1];
  let searchable;

  const compare = (first, second) => {
    const [a, b] = [first[sortedBy], second[sortedBy]];
    const [noA, noB] = [a == null || a === "", b == null || b === ""];
    if (noA || noB) return noA - noB;
    const numbers = Number.isFinite(+a) && Number.isFinite(+b);
    return direction * (numbers ? a - b : collator.compare(format(a), format(b)));
  };
  const select = () => {
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    searchable ??= block.rows.map((row) => row.map(format).join("\n").toLowerCase());
    rows = block.rows.filter((_, i) => words.every((word) => searchable[i].includes(word)));
    if (sortedBy >= 0) rows.sort(compare);
    show(0);
  };
  const cell = (value, column, row) => {
    const opens = onOpen && column === 0;
    const words = format(value);
    const { sample, peptide } = block.spectra ?? {};
    const spectrum = column === peptide ? paleopep.spectrumButton(typeof sample === "string" ? sample : row[sample], value) : undefined;
    const content = opens ? element("button", { onclick: () => onOpen(value) }, words) : spectrum ?? words;
    return element("td", { class: words.length > 30 && "long" }, content);
  };
  const show = (wanted, size = pageSize) => {
    const [start, end] = [wanted * size, Math.min((wanted + 1) * size, rows.length)];
    if (size === pageSize) page = wanted;
    body.replaceChildren(...rows.slice(start, end).map((row) => element("tr", {}, row.map(cell))));
    count.textContent = rows.length ? `${start + 1}–${end} of ${rows.length}` : "No rows";
    previous.disabled = page === 0;
    next.disabled = end >= rows.length;
  };
  const sort = (column) => {
    [sortedBy, direction] = [column, sortedBy === column ? -direction : 1];
    headers.forEach((header) => header.removeAttribute("aria-sort"));
    headers[column].setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    select();
  };

  const headers = block.columns.map((name, column) =>
    element("th", { scope: "col" }, element("button", { onclick: () => sort(column) }, name)));
  const body = element("tbody");
  const filter = element("input", { type: "search", placeholder: "Filter", "aria-label": "Filter rows", oninput: select });
  const count = element("span", { role: "status" });
  const previous = element("button", { onclick: () => show(page - 1) }, "Previous");
  const next = element("button", { onclick: () => show(page + 1) }, "Next");
  const controls = block.rows.length > pageSize ? [filter, count, previous, next] : [filter, count];
  const table = element("table", { "aria-label": block.caption }, element("thead", {}, element("tr", {}, headers)), body);
  parent.append(element("div", { class: "table" },
    element("p", { class: "caption" }, block.caption),
    onOpen || block.rows.length > 10 ? element("div", { class: "bar" }, controls) : null,
    element("div", { class: "scroll" }, table)));
  show(0);
  // On paper there is no next page to turn to.
  if (rows.length > pageSize) {
    table.addEventListener("showall", () => show(0, Math.max(rows.length, pageSize + 1)));
    table.addEventListener("showpage", () => show(page));
  }
  return () => rows;
};
