// The Gantt chart. Bars of one colour form a single SVG path, cut to the view, and hovering is looked up here:
// a plotly bar for each operation would make a large plan crawl.
"use strict";

const BAR_HALF_HEIGHT = 0.36;
const LABEL_SIZE = 11;
const MOST_LABELS = 1500;
const HOVER_REACH_PIXELS = 3;

// Collects rectangles by colour, and joins neighbours on a row that are too narrow to tell apart.
class Shapes {
  constructor(pixel) {
    this.pixel = pixel;
    this.byColor = new Map();
  }

  add(color, start, end, top, bottom) {
    if (!this.byColor.has(color)) this.byColor.set(color, []);
    const boxes = this.byColor.get(color);
    const last = boxes[boxes.length - 1];
    end = Math.max(end, start + this.pixel);
    if (last && last.top === top && start >= last.start && start - last.end < this.pixel / 2) {
      last.end = Math.max(last.end, end);
    } else {
      boxes.push({ start, end, top, bottom });
    }
  }

  traces() {
    return Array.from(this.byColor, ([fillcolor, boxes]) => {
      const x = [];
      const y = [];
      // A row is one outline, joined along its foot, because plotly pays for each separate piece.
      boxes.forEach(({ start, end, top, bottom }, n) => {
        if (n && boxes[n - 1].top !== top) {
          x.push(null);
          y.push(null);
        }
        const [left, right] = [toAxis(start), toAxis(end)];
        x.push(left, left, right, right);
        y.push(bottom, top, top, bottom);
      });
      return { type: "scatter", mode: "none", fill: "toself", fillcolor, x, y };
    });
  }
}

class Gantt {
  constructor(element, onView) {
    this.element = element;
    this.onView = onView;
    this.jobs = rowsOf(REPORT.jobs);
    this.machines = rowsOf(REPORT.machines).map((machine) => ({ ...machine, operations: [], setups: [] }));
    this.calendars = REPORT.calendars.map(rowsOf);
    this.operations = rowsOf(REPORT.operations);
    for (const operation of this.operations) this.machines[operation.machine].operations.push(operation);
    for (const setup of rowsOf(REPORT.setups)) this.machines[setup.machine].setups.push(setup);
    this.margin = { l: MARGIN_LEFT, r: MARGIN_RIGHT, t: DATED ? 44 : 28, b: 22 };
    this.highlighted = null;
    this.colorBy = "lateness";
    this.dragmode = "zoom";
    this.range = REPORT.time.range;
    this.rows = this.machines;
  }

  async start() {
    await this.draw();
    this.element.on("plotly_relayout", () => this.followAxis());
    window.addEventListener("resize", () => this.draw());
    let pressedAt = null;
    this.element.addEventListener("pointerdown", (event) => (pressedAt = event), true);
    // Plotly covers the page while the button is down, so the release does not reach the chart.
    window.addEventListener("pointerup", (event) => {
      const moved = pressedAt && Math.hypot(event.clientX - pressedAt.clientX, event.clientY - pressedAt.clientY);
      if (pressedAt && moved < 4) this.click(event);
      pressedAt = null;
    });
    this.element.addEventListener("mousemove", (event) => this.hover(event));
    this.element.addEventListener("mouseleave", () => showTooltip(null));
  }

  followAxis() {
    const range = this.element.layout.xaxis.range.map(fromAxis);
    if (range[0] !== this.range[0] || range[1] !== this.range[1]) this.show(range);
  }

  show(range) {
    if (!(range[0] < range[1])) return this.draw();
    this.range = range;
    this.onView(range);
    return this.draw();
  }

  zoom(factor) {
    const middle = (this.range[0] + this.range[1]) / 2;
    const half = ((this.range[1] - this.range[0]) / 2) * factor;
    const [first, last] = REPORT.time.range;
    return this.show(2 * half >= last - first ? REPORT.time.range : [middle - half, middle + half]);
  }

  showWorkcenter(workcenter) {
    this.rows = this.machines.filter((machine) => workcenter === null || machine.workcenter === workcenter);
    return this.draw();
  }

  highlight(job) {
    this.highlighted = job;
    showHighlightedJob(job === null ? null : this.jobs[job]);
    return this.draw();
  }

  // Highlight a job and bring it into view, with its due date if it is late.
  reveal(job) {
    const { late, due } = this.jobs[job];
    const times = this.operations.filter((operation) => operation.job === job).flatMap(({ start, end }) => [start, end]);
    if (late) times.push(Math.max(due, REPORT.time.range[0]));
    const [first, last] = [times.reduce((a, b) => Math.min(a, b)), times.reduce((a, b) => Math.max(a, b))];
    if (first < last && (first < this.range[0] || last > this.range[1] || last - first < 60 * this.pixel())) {
      const room = (last - first) / 4;
      this.range = [first - room, last + room];
      this.onView(this.range);
    }
    return this.highlight(job);
  }

  rowHeight() {
    return Math.min(38, Math.max(640 / this.rows.length, Math.min(15, 2400 / this.rows.length)));
  }

  // The time that one pixel spans.
  pixel() {
    return (this.range[1] - this.range[0]) / Math.max(1, this.element.clientWidth - this.margin.l - this.margin.r);
  }

  colorOf(operation) {
    if (this.highlighted !== null && operation.job !== this.highlighted) return COLORS.dimmed;
    const pick = (palette, index) => palette[index % palette.length];
    if (this.colorBy === "job") return pick(COLORS.categories, operation.job);
    if (this.colorBy === "family") {
      return operation.family === null ? COLORS.muted : pick(COLORS.categories, operation.family);
    }
    return this.jobs[operation.job].late ? COLORS.late : COLORS.on_time;
  }

  traces() {
    const pixel = this.pixel();
    const [from, to] = this.range;
    const [bars, chosen, downtime] = [new Shapes(pixel), new Shapes(pixel), new Shapes(pixel)];
    const labels = { type: "scatter", mode: "text", x: [], y: [], text: [], textfont: { color: "white", size: LABEL_SIZE } };
    // One view's width to either side is drawn too, so that panning does not uncover a blank.
    const near = ({ start, end }) => end >= 2 * from - to && start <= 2 * to - from;
    const labelled = this.rowHeight() >= 15;
    this.rows.forEach((machine, row) => {
      const [top, bottom] = [row - BAR_HALF_HEIGHT, row + BAR_HALF_HEIGHT];
      const pauses = this.calendars[machine.calendar].filter(near);
      for (const { start, end } of machine.setups.filter(near)) {
        bars.add(this.highlighted === null ? COLORS.setup : COLORS.dimmed, start, end, row - 0.2, row + 0.2);
      }
      for (const operation of machine.operations.filter(near)) {
        const { start, end, job } = operation;
        const seam = end - start > 4 * pixel ? pixel : 0;
        if (job === this.highlighted) chosen.add(this.colorOf(operation), start, Math.max(end - seam, start + 3 * pixel), top, bottom);
        else bars.add(this.colorOf(operation), start, end - seam, top, bottom);
        if (labelled && labels.x.length <= MOST_LABELS) this.addLabel(labels, operation, row, pauses, pixel);
      }
      // Downtime is translucent and on top, so that an operation that pauses shows through it.
      for (const { start, end } of pauses) {
        if (end - start >= pixel / 2) downtime.add(COLORS.downtime + "d9", start, end, row - 0.5, row + 0.5);
      }
    });
    // Names on only the first rows would look like a fault, so too many means none.
    if (labels.x.length > MOST_LABELS) Object.assign(labels, { x: [], y: [], text: [] });
    return [...bars.traces(), ...chosen.traces(), ...downtime.traces(), labels];
  }

  addLabel(labels, operation, row, pauses, pixel) {
    if (this.highlighted !== null && operation.job !== this.highlighted) return;
    const start = Math.max(operation.start, this.range[0]);
    const end = Math.min(operation.end, this.range[1]);
    if (end - start < 10 * pixel) return;
    const [left, right] = longestStretch(start, end, pauses);
    const name = shortened(this.jobs[operation.job].name, LABEL_LENGTH);
    if (right - left < (textWidth(name, LABEL_SIZE) + 4) * pixel) return;
    labels.x.push(toAxis((left + right) / 2));
    labels.y.push(row + 1 / this.rowHeight()); // Plotly sets text a pixel too high.
    labels.text.push(literal(name));
  }

  // The lines across the chart: "now", the highlighted job's due date, and the borders of work centres.
  guides() {
    const shapes = [];
    const annotations = [];
    const mark = (time, text, color) => {
      if (time === null || time < this.range[0] || time > this.range[1]) return;
      const x = toAxis(time);
      shapes.push({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color, width: 1.5, dash: "dot" } });
      annotations.push({ x, text, yref: "paper", y: 0, yanchor: "top", showarrow: false, font: { color } });
    };
    mark(REPORT.time.now, "now", COLORS.text);
    if (this.highlighted !== null) mark(this.jobs[this.highlighted].due, "due", COLORS.late);
    const borders = this.rows.flatMap((machine, row) =>
      row && machine.workcenter !== this.rows[row - 1].workcenter ? [`M0,${row - 0.5}H1`] : [],
    );
    if (borders.length) {
      shapes.push({ type: "path", path: borders.join(""), xref: "paper", layer: "below", line: { color: COLORS.grid, width: 1 } });
    }
    return { shapes, annotations };
  }

  draw() {
    const rowHeight = this.rowHeight();
    const { margin } = this;
    const height = Math.round(rowHeight * this.rows.length) + margin.t + margin.b;
    const names = this.rows.map((machine) => machine.name);
    this.element.style.height = `${height}px`;
    return plot(this.element, this.traces(), {
      ...this.guides(),
      height,
      margin: { ...margin, autoexpand: false },
      hovermode: false,
      dragmode: this.dragmode,
      xaxis: { ...timeAxis(this.range), side: "top" },
      yaxis: { ...rowAxis(names, Math.ceil(14 / rowHeight)), fixedrange: true },
    });
  }

  // The operation, setup or downtime under the pointer.
  find(event) {
    const box = this.element.getBoundingClientRect();
    const pixel = this.pixel();
    const time = this.range[0] + (event.clientX - box.left - this.margin.l) * pixel;
    const machine = this.rows[Math.floor((event.clientY - box.top - this.margin.t) / this.rowHeight())];
    if (!machine || time < this.range[0] || time > this.range[1]) return {};
    for (const reach of [0, HOVER_REACH_PIXELS * pixel]) {
      const under = ({ start, end }) => start - reach <= time && time < end + reach;
      const [operation, setup] = [machine.operations.find(under), machine.setups.find(under)];
      if (operation || setup) return { machine, operation, setup };
    }
    return { machine, pause: this.calendars[machine.calendar].find(({ start, end }) => start <= time && time < end) };
  }

  click(event) {
    const { operation } = this.find(event);
    const job = operation && operation.job !== this.highlighted ? operation.job : null;
    if (job !== this.highlighted) this.highlight(job);
  }

  hover(event) {
    const { machine, operation, setup, pause } = event.buttons ? {} : this.find(event);
    const span = (item) => [["Machine", machine.name], ["Start", item.startText], ["End", item.endText]];
    if (operation) {
      const job = this.jobs[operation.job];
      const family = REPORT.families[operation.family];
      const details = [["Operation", operation.name], ...span(operation), ["Family", family], ["Job due", job.dueText]];
      showTooltip(event, `Job ${job.name}`, [...details, ["Job late by", job.lateText]]);
    } else if (setup) {
      showTooltip(event, "Setup", [["From", setup.from], ["To", setup.to], ...span(setup), ["Cost", setup.cost]]);
    } else {
      showTooltip(pause && event, "Downtime", pause && span(pause));
    }
  }
}

// The longest part of [start, end) that is free of the sorted pauses.
function longestStretch(start, end, pauses) {
  let best = [start, start];
  for (const pause of [...pauses.filter((p) => p.end > start && p.start < end), { start: end, end }]) {
    if (pause.start - start > best[1] - best[0]) best = [start, pause.start];
    start = pause.end;
  }
  return best;
}
