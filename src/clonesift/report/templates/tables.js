// Sorts, filters and pages each .browser, which holds either a table or its columns as JSON.
"use strict";

const PAGE_ROWS = 20;
const VERDICT_CLASSES = new Map([["PASS", "pass"], ["not tested", "text faint"]]);
const LONG_ALLELE = /([a-z]{4})[a-z]{3,}([a-z]{3})/gi; // Only its ends are shown, but the filter searches all of it.
const collator = new Intl.Collator("en", { numeric: true });

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children); // Strings go in as text, never as markup.
  return made;
}

// A source has the table, each column's sort keys, and for a row its text and its element.
function fromTable(table) {
  const rows = [...table.tBodies[0].rows];
  const keys = [...table.tHead.rows[0].cells].map((header, column) =>
    rows.map(({ cells }) => header.classList.contains("number") ? parseFloat(cells[column].dataset.value) : cells[column].textContent));
  return { table, keys, columns: [], text: (row) => [...rows[row].cells].map((cell) => cell.textContent).join(" "), row: (row) => rows[row] };
}

function fromColumns(columns) {
  const classOf = (kind) => (["count", "percent", "range"].includes(kind) ? "number" : kind);
  const cell = (kind, value) => {
    if (value === null) return element("td", { className: classOf(kind) });
    if (kind === "range") return element("td", { className: "number" }, `${value[0]}`, element("small", {}, `(${value[1]}–${value[2]})`));
    if (kind === "allele") return element("td", { className: "text", title: value }, value.replace(LONG_ALLELE, "$1…$2"));
    if (kind === "verdict") return element("td", { className: VERDICT_CLASSES.get(value) ?? "against" }, value.replaceAll(";", ", "));
    return element("td", { className: classOf(kind) }, kind === "count" ? value.toLocaleString("en") : `${value}`);
  };
  const headers = columns.map(({ title, kind, hint }) => element("th", { className: classOf(kind), title: hint }, title));
  const words = columns.filter(({ kind }) => classOf(kind) !== "number");
  return {
    table: element("table", {}, element("thead", {}, element("tr", {}, ...headers)), element("tbody")),
    // Places come in the genome's order.
    keys: columns.map(({ kind, cells }) => cells.map((value, row) =>
      kind === "place" ? row : classOf(kind) === "number" ? [value ?? NaN].flat()[0] : value ?? "")),
    columns,
    text: (row) => words.map(({ cells }) => cells[row] ?? "").join(" "),
    row: (row) => element("tr", {}, ...columns.map(({ kind, cells }) => cell(kind, cells[row]))),
  };
}

// Each is a control, and the test that a row must pass.
function filtersOf(source) {
  const search = element("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter" });
  const texts = [];
  const filters = [[search, (row) => !search.value || (texts[row] ??= source.text(row).toLowerCase()).includes(search.value.trim().toLowerCase())]];
  const fractions = source.keys[source.columns.findIndex(({ kind }) => kind === "range")];
  if (fractions) {
    const least = element("input", { type: "number", min: 0, max: 100, step: "any" });
    filters.push([element("label", {}, "Fraction at least ", least, " %"), (row) => !(least.value > 0) || fractions[row] >= least.value]);
  }
  const callers = source.columns.filter(({ kind }) => kind === "verdict");
  if (callers.length > 1) {
    const choices = [["any caller", []], ...callers.map((own) => [own.title, [own]]), ["all callers", callers]];
    const chosen = element("select", {}, ...choices.map(([title]) => element("option", {}, title)));
    filters.push([element("label", {}, "Called by ", chosen), (row) => choices[chosen.selectedIndex][1].every(({ cells }) => cells[row] === "PASS")]);
  }
  return filters;
}

function browse(holder) {
  const data = holder.querySelector("script");
  const source = data ? fromColumns(JSON.parse(data.textContent)) : fromTable(holder.querySelector("table"));
  const filters = filtersOf(source);
  // At first, the leading caller's calls stand above the rest.
  const lead = source.columns.find(({ kind }) => kind === "verdict")?.cells ?? [];
  const order = [...source.keys[0].keys()].sort((a, b) => (lead[b] === "PASS") - (lead[a] === "PASS"));
  const tally = element("output");
  const [back, next] = ["Previous", "Next"].map((name) => element("button", { type: "button" }, name));
  let kept = order;
  let first = 0;

  function show(start) {
    first = start;
    const shown = kept.slice(first, first + PAGE_ROWS);
    const [from, to, of, all] = [first + 1, first + shown.length, kept.length, order.length].map((count) => count.toLocaleString("en"));
    source.table.tBodies[0].replaceChildren(...shown.map(source.row));
    tally.value = (shown.length ? `Rows ${from}–${to} of ${of}` : "No rows") + (of === all ? "" : `, filtered from ${all}`);
    back.hidden = next.hidden = kept.length <= PAGE_ROWS;
    back.disabled = first === 0;
    next.disabled = first + PAGE_ROWS >= kept.length;
  }

  function filter() {
    kept = order.filter((row) => filters.every(([, passes]) => passes(row)));
    show(0);
  }

  const headers = [...source.table.tHead.rows[0].cells];
  headers.forEach((header, column) => {
    header.replaceChildren(element("button", { type: "button" }, header.textContent));
    header.onclick = () => {
      const sign = header.ariaSort === "ascending" ? -1 : 1;
      const keys = source.keys[column];
      // Empty cells go last either way.
      order.sort((a, b) => typeof keys[a] === "string"
        ? !keys[a] - !keys[b] || sign * collator.compare(keys[a], keys[b])
        : Number.isNaN(keys[a]) - Number.isNaN(keys[b]) || sign * (keys[a] - keys[b]) || 0);
      for (const other of headers) other.ariaSort = null;
      header.ariaSort = sign > 0 ? "ascending" : "descending";
      filter();
    };
  });
  back.onclick = () => show(first - PAGE_ROWS);
  next.onclick = () => show(first + PAGE_ROWS);
  const controls = element("div", { className: "controls", oninput: filter }, ...filters.map(([control]) => control), tally, back, next);
  holder.replaceChildren(controls, element("div", { className: "scrolling" }, source.table));
  show(0);
}

document.querySelectorAll(".browser").forEach(browse);
