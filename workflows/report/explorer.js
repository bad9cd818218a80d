// One cell's day and the list of cells, tied to the map, from the data of explorer.py.
// Plotly reads text as markup, so it is given no name: users' text goes only into text nodes.
"use strict";

const ROWS_AT_ONCE = 100;
const LONGEST_TIP = 120;
const LONGEST_BESIDE = 20;
const DAY_MS = 86400000;
const FORMS = {
  count: new Intl.NumberFormat("en"),
  number: new Intl.NumberFormat("en", { minimumFractionDigits: 2, maximumFractionDigits: 2 }),
  share: new Intl.NumberFormat("en", { style: "percent", minimumFractionDigits: 1, signDisplay: "negative" }),
};

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text, dir: "auto" }, properties);
}

function shown(column, cell) {
  const value = column.values[cell];
  return value === null ? "" : column.form === "text" ? value : FORMS[column.form].format(value);
}

function cutShort(text) {
  const letters = [...text];
  return letters.length > LONGEST_TIP ? letters.slice(0, LONGEST_TIP).join("") + "…" : text;
}

function figuresOf(point, cell) {
  const list = document.createElement("dl");
  for (const column of point.columns.filter((each) => shown(each, cell))) {
    const text = cutShort(shown(column, cell));
    list.append(element("dt", column.label), element("dd", text, { className: text.length > LONGEST_BESIDE ? "long" : "" }));
  }
  return list;
}

function drawDay(root, point, cell) {
  const days = point.days;
  days.decoded ??= new DataView(Uint8Array.from(atob(days.levels), (byte) => byte.charCodeAt(0)).buffer);
  // The loads may begin or end within the day.
  const [begin, end] = [Math.max(0, -days.first[cell]), Math.min(days.length, days.steps - days.first[cell])];
  const steps = Array.from({ length: end - begin + 1 }, (_, at) => begin + at);
  const starts = steps.map((step) => days.origin + days.shift[cell] + (days.first[cell] + step) * days.step);
  const isOneDay = days.length * days.step < 2 * DAY_MS;
  const counted = days.time === "slots" ? "Slot" : days.time === "days" && !isOneDay ? "Day" : "";
  const x = starts.map((at) => (counted === "Slot" ? at : counted ? at / DAY_MS : new Date(at).toISOString().slice(0, -1)));
  const traces = days.labels.map((name, which) => {
    const level = (step) => days.decoded.getUint16(2 * ((2 * cell + which) * days.length + Math.min(step, end - 1)), true);
    const look = which ? { line: { shape: "hv", color: "#0072b2" } } : { line: { shape: "hv", width: 0 }, fill: "tozeroy", fillcolor: "#e69f00" };
    return { name, x, y: steps.map((step) => level(step) * days.perLevel[cell]), mode: "lines", ...look };
  });
  if (!days.labels[1]) traces.pop();
  const capacity = days.capacity?.[cell] ?? null;
  if (capacity !== null) {
    traces.push({ name: "capacity", x, y: x.map(() => capacity), mode: "lines", line: { color: "#000", dash: "dash", width: 1 } });
  }
  const middle = starts[(end - begin) >> 1];
  const form = { dates: { dateStyle: "full" }, months: { day: "numeric", month: "long" }, weekdays: { weekday: "long" } }[days.time];
  const when = form
    ? new Date(middle).toLocaleDateString("en-GB", { ...form, timeZone: "UTC" })
    : `Day ${Math.floor(middle / DAY_MS)} of the trace`;
  const ticks = isOneDay ? "%H:%M" : { months: "%e %b %H:%M", weekdays: "%a %H:%M" }[days.time];
  const clock = ticks ? { tickformat: ticks, hoverformat: ticks } : {};
  const layout = {
    font: FONT,
    margin: { l: 55, r: 15, t: 10, b: 45 },
    xaxis: { title: { text: counted || (isOneDay ? when : "") }, ...(counted ? {} : clock), showgrid: false, fixedrange: true },
    yaxis: { title: { text: days.unit }, rangemode: "tozero", hoverformat: ",.2f", fixedrange: true },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    hovermode: "x unified",
  };
  return Plotly.react(root.querySelector(".day"), traces, layout, { responsive: true, displayModeBar: false });
}

class CellList {
  constructor(root, onPick) {
    [this.table, this.scope, this.search, this.count, this.more] =
      [".cells table", ".scope", ".search", ".count", ".more"].map((name) => root.querySelector(name));
    this.onPick = onPick;
    for (const control of [this.scope, this.search]) control.addEventListener("input", () => this.fill());
    this.more.addEventListener("click", () => this.fill(this.table.tBodies[0].rows.length + 5 * ROWS_AT_ONCE));
  }

  show(point) {
    this.columns = [{ label: "Cell", form: "text", values: point.names }, ...point.columns];
    const labels = this.columns.map((column) => column.label);
    if (String(labels) !== String(this.labels)) {
      const headings = labels.map((label) => element("th", label));
      [this.labels, this.sorted] = [labels, null];
      this.table.tHead.rows[0].replaceChildren(...headings);
      makeSortable(headings, (column, sign) => {
        this.sorted = { column, sign };
        this.fill();
      });
    }
    this.scope.options[0].textContent = `${point.need}: ${FORMS.count.format(point.needing)}`;
    this.scope.options[1].textContent = `All cells: ${FORMS.count.format(point.order.length)}`;
    if (!point.needing) this.scope.value = "all";
    this.point = point;
    this.fill();
  }

  fill(most = ROWS_AT_ONCE) {
    const { names, order, needing } = this.point;
    const sought = this.search.value.trim().toLowerCase();
    const cells = sought
      ? order.filter((cell) => names[cell].toLowerCase().includes(sought))
      : order.slice(0, this.scope.value === "all" ? order.length : needing);
    if (this.sorted) {
      const { values } = this.columns[this.sorted.column];
      cells.sort((one, other) => compareValues(values[one], values[other], this.sorted.sign));
    }
    this.cells = cells.slice(0, most);
    this.table.tBodies[0].replaceChildren(...this.cells.map((cell) => this.row(cell)));
    this.count.textContent = `Showing ${this.cells.length.toLocaleString("en")} of ${cells.length.toLocaleString("en")}.`;
    this.more.hidden = cells.length <= most;
    this.mark(this.picked);
  }

  row(cell) {
    const row = document.createElement("tr");
    row.append(...this.columns.map((column) => element("td", shown(column, cell), { title: shown(column, cell) })));
    row.cells[0].replaceChildren(element("button", this.point.names[cell]));
    row.addEventListener("click", () => this.onPick(cell));
    return row;
  }

  mark(picked) {
    this.picked = picked;
    this.cells.forEach((cell, at) => (this.table.tBodies[0].rows[at].ariaCurrent = cell === picked ? "true" : null));
  }
}

function explore(root) {
  const { points, chosen } = JSON.parse(root.querySelector("script").textContent);
  const [pointChoice, colourChoice] = [".point", ".colour"].map((name) => root.querySelector(name));
  const describe = (cell) => [element("strong", cutShort(point.names[cell])), figuresOf(point, cell)];
  const [map, list] = [new CellMap(root, describe, pick), new CellList(root, pick)];
  let point, picked;

  async function pick(cell) {
    picked = point.names[cell];
    root.querySelector(".cell-name").textContent = picked;
    root.querySelector(".cell-figures").replaceChildren(figuresOf(point, cell));
    list.mark(cell);
    await Promise.all([map.mark(cell), drawDay(root, point, cell)]);
  }

  async function draw() {
    root.ariaBusy = "true";
    const colouring = point.colourings[colourChoice.selectedIndex];
    const placed = point.isPlaced ? "" : "The cells have no positions, so they stand on a circle.";
    root.querySelector(".map-note").textContent = [colouring.ring_meaning, placed, point.note].join(" ");
    await map.draw(point, colouring);
    const same = point.names.indexOf(picked);
    await pick(same < 0 ? point.order[0] : same);
    root.ariaBusy = "false";
  }

  function switchPoint() {
    const colour = colourChoice.selectedIndex;
    const hadAsMany = point?.colourings.length === points[pointChoice.selectedIndex].colourings.length;
    point = points[pointChoice.selectedIndex];
    colourChoice.replaceChildren(...point.colourings.map((each) => element("option", each.label)));
    colourChoice.selectedIndex = hadAsMany ? colour : 0;
    colourChoice.parentElement.hidden = point.colourings.length < 2;
    list.show(point);
    draw();
  }

  root.hidden = false;
  pointChoice.replaceChildren(...points.map((each) => element("option", each.label)));
  pointChoice.selectedIndex = chosen;
  pointChoice.addEventListener("change", switchPoint);
  colourChoice.addEventListener("change", draw);
  switchPoint();
}

document.querySelectorAll(".explorer").forEach(explore);
