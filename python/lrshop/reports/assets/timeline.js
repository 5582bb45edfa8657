// The time axis that all charts share, and the frame of a chart with named rows.
// A time is a number of the axis's unit or, with dates, milliseconds on the shop's wall clock.
// Charts are drawn in x, which is the time less the closed time before it, if that is hidden.
"use strict";

const DATED = REPORT.time.dated;
const [MINUTE, DAY] = [60_000, 86_400_000];
const CLOCK_STEPS = [1, 10, 100, 1000, 5000, 15_000, ...[1, 5, 15, 30, 60, 120, 240, 360, 720].map((n) => n * MINUTE)];
const TICK_PIXELS = 44;
const DAY_LABEL_PIXELS = 72;
const MOST_DAYS = 400;

class Timeline {
  constructor() {
    this.charts = [];
    this.dragmode = "zoom";
    this.onChange = () => {};
    this.gaps = [];
    this.setGaps(REPORT.time.closed);
    this.range = this.whole();
  }

  setGaps(spans) {
    let [removed, reached] = [0, -Infinity];
    this.gaps = [];
    for (const [first, end] of spans) {
      const start = Math.max(first, reached); // The wall clock runs backwards when summer time ends.
      if (start >= end) continue;
      this.gaps.push({ start, end, x: start - removed });
      removed += end - start;
      reached = end;
    }
  }

  x(time) {
    const gap = this.gaps[countBefore(this.gaps, ({ start }) => start > time) - 1];
    return gap ? gap.x + Math.max(0, time - gap.end) : time;
  }

  time(x) {
    const gap = this.gaps[countBefore(this.gaps, (each) => each.x > x) - 1];
    return gap ? gap.end + x - gap.x : x;
  }

  whole() {
    const [first, last] = REPORT.time.range.map((time) => this.x(time));
    const margin = Math.abs(last - first) / 100 || 1;
    return [Math.min(first, last) - margin, Math.max(first, last) + margin];
  }

  isWhole() {
    const [first, last] = this.whole();
    return this.range[0] <= first && this.range[1] >= last;
  }

  hideClosed(hidden) {
    const [times, whole] = [this.range.map((x) => this.time(x)), this.isWhole()];
    this.setGaps(hidden ? REPORT.time.closed : []);
    const range = times.map((time) => this.x(time));
    return this.show(whole || range[0] >= range[1] ? this.whole() : range);
  }

  show(range) {
    if (range[0] < range[1]) this.range = range;
    this.onChange();
    return Promise.all(this.charts.map((chart) => chart.draw()));
  }

  zoom(factor) {
    const [middle, half] = [(this.range[0] + this.range[1]) / 2, ((this.range[1] - this.range[0]) / 2) * factor];
    const [first, last] = this.whole();
    return this.show(2 * half >= last - first ? [first, last] : [middle - half, middle + half]);
  }

  text(time) {
    return DATED ? new Date(time).toISOString().slice(0, 16).replace("T", " ") : Number(time.toPrecision(10)).toLocaleString("en");
  }

  // Round times, as [x, text], no closer than a label is wide. One in hidden time moves to its end.
  ticks(pixel) {
    const room = (DATED ? TICK_PIXELS : 2 * TICK_PIXELS) * pixel;
    const power = 10 ** Math.floor(Math.log10(room));
    const step = (DATED ? CLOCK_STEPS : [power, 2 * power, 5 * power, 10 * power]).find((each) => each >= room);
    const clockEnd = step < 1000 ? 23 : step < MINUTE ? 19 : 16;
    const ticks = [];
    for (let from = this.range[0]; step && from <= this.range[1] && ticks.length < 100; ) {
      const round = Math.ceil(this.time(from) / step) * step;
      const x = Math.max(this.x(round), from);
      const time = this.time(x) - round > step / 1e6 ? this.time(x) : round;
      ticks.push([x, DATED ? new Date(time).toISOString().slice(11, clockEnd) : this.text(time)]);
      from = x + room * 0.9;
    }
    return ticks;
  }

  // Where each day in view begins, as [x, text]. Days that are hidden, or have no room for a label, are left out.
  days(pixel) {
    if (!DATED) return [];
    const [first, last] = this.range.map((x) => Math.floor(this.time(x) / DAY));
    const days = [];
    for (let day = first; day <= last; day += Math.ceil((last - first + 1) / MOST_DAYS)) {
      const [x, end] = [Math.max(this.x(day * DAY), this.range[0]), this.x((day + 1) * DAY)];
      const [weekday, date, month, year] = new Date(day * DAY).toUTCString().split(/,? /);
      const text = last - first > 300 ? `${Number(date)} ${month} ${year}` : `${weekday} ${Number(date)} ${month}`;
      const sliver = day === first && first < last && end - x < DAY_LABEL_PIXELS * pixel;
      if (end > x && !sliver && !(x - days.at(-1)?.[0] < DAY_LABEL_PIXELS * pixel)) days.push([x, text]);
    }
    return days;
  }
}

const timeline = new Timeline();

// One margin for all charts, so that their time axes line up.
const ROW_NAMES = [
  ...[...REPORT.machines.name, NO_MACHINE].map((name) => (byId("moves-chart") ? `${name}, before` : name)),
  ...REPORT.prices.names,
  ...REPORT.resources.map(({ name, capacity }) => `${name} (${capacity})`),
  ...REPORT.jobs.name.slice(0, 500),
];
const MARGIN = {
  l: 18 + ROW_NAMES.reduce((widest, name) => Math.max(widest, textWidth(shortened(name), FONT.size)), 0),
  r: 16,
  t: DATED ? 42 : 24,
  b: 20,
};

// A subclass has `rows`, each with a name, and `rowHeight()`, `traces()` and `describe(row, x)`.
class TimeChart {
  constructor(target) {
    this.element = target;
  }

  async start() {
    timeline.charts.push(this);
    await this.draw();
    this.element.on("plotly_relayout", () => {
      const range = this.element.layout.xaxis.range.map(Number);
      if (range.some((x, n) => x !== timeline.range[n])) timeline.show(range);
    });
    this.element.on("plotly_doubleclick", () => timeline.show(timeline.whole()));
    this.element.addEventListener("mousemove", (event) => {
      const place = !event.buttons && this.locate(event);
      showTooltip(event, ...((place && this.describe(...place)) || []));
    });
    this.element.addEventListener("mouseleave", () => showTooltip());
  }

  // The x that one pixel spans.
  pixel() {
    return (timeline.range[1] - timeline.range[0]) / Math.max(1, this.element.clientWidth - MARGIN.l - MARGIN.r);
  }

  // The row and the x under the pointer.
  locate(event) {
    const box = this.element.getBoundingClientRect();
    const x = timeline.range[0] + (event.clientX - box.left - MARGIN.l) * this.pixel();
    const row = this.rows[Math.floor((event.clientY - box.top - MARGIN.t) / this.rowHeight())];
    return row && x >= timeline.range[0] && x <= timeline.range[1] ? [row, x] : null;
  }

  // The dotted lines across the chart, as [time, text, colour].
  marks() {
    return [[REPORT.time.now, "now", COLORS.text]];
  }

  guides() {
    const [shapes, annotations] = [[], []];
    const [from, to] = timeline.range;
    const lines = (paths, settings) => paths.length && shapes.push({ type: "path", path: paths.join(""), layer: "below", ...settings });
    const days = timeline.days(this.pixel());
    const rule = { color: "#b4bfce", width: 1 };
    for (const [x, text] of days) {
      if (to - x < DAY_LABEL_PIXELS * 0.7 * this.pixel()) continue;
      annotations.push({ x, text, xanchor: "left", yref: "paper", y: 1, yanchor: "bottom", yshift: 19, showarrow: false, font: { weight: 600 } });
    }
    lines(days.filter(([x]) => x > from).map(([x]) => `M${x},0L${x},1`), { yref: "paper", line: rule });
    const borders = this.rows.flatMap((row, n) => (n && row.group !== this.rows[n - 1].group ? [`M0,${n - 0.5}L1,${n - 0.5}`] : []));
    lines(borders, { xref: "paper", line: { color: COLORS.grid, width: 1 } });
    for (const [time, text, color] of this.marks()) {
      const x = time === null ? NaN : timeline.x(time);
      if (!(x >= from && x <= to)) continue;
      shapes.push({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color, width: 1.5, dash: "dot" } });
      annotations.push({ x, text, yref: "paper", y: 0, yanchor: "top", showarrow: false, font: { color } });
    }
    return { shapes, annotations };
  }

  draw() {
    const rowHeight = this.rowHeight();
    const height = Math.round(rowHeight * Math.max(1, this.rows.length)) + MARGIN.t + MARGIN.b;
    const ticks = timeline.ticks(this.pixel());
    // Names are labels of numbered rows, so that "007" or "2027-01" stays a name.
    const named = this.rows.map((_, n) => n).filter((n) => n % Math.ceil(14 / rowHeight) === 0 && this.rows[n].name);
    const axis = { type: "linear", tickmode: "array", ticks: "", zeroline: false, showgrid: false, gridcolor: COLORS.grid };
    this.element.style.height = `${height}px`;
    return plot(this.element, this.traces(), {
      ...this.guides(),
      height,
      width: this.element.clientWidth,
      margin: { ...MARGIN, autoexpand: false },
      hovermode: false,
      dragmode: timeline.dragmode,
      barmode: "overlay",
      xaxis: {
        ...axis,
        range: [...timeline.range],
        side: "top",
        showgrid: !DATED,
        tickvals: ticks.map(([x]) => x),
        ticktext: ticks.map(([, text]) => text),
        tickangle: 0,
        tickfont: { size: 11, color: COLORS.muted },
      },
      yaxis: {
        ...axis,
        range: [Math.max(1, this.rows.length) - 0.5, -0.5],
        tickvals: named,
        ticktext: named.map((n) => literal(shortened(this.rows[n].name))),
        ticklabelstandoff: 6,
        ticklabeloverflow: "allow", // Saves measuring every label at every zoom.
        fixedrange: true,
      },
    });
  }
}

// Collects rectangles by colour, and joins neighbours on a row that are too narrow to tell apart.
// Each colour is one SVG path: a plotly bar for each operation would make a large plan crawl.
class Shapes {
  constructor(pixel) {
    this.pixel = pixel;
    this.byColor = new Map();
  }

  add(color, start, end, top, bottom) {
    if (!this.byColor.has(color)) this.byColor.set(color, []);
    const boxes = this.byColor.get(color);
    const last = boxes.at(-1);
    end = Math.max(end, start + this.pixel);
    if (last && last.top === top && start >= last.start && start - last.end < this.pixel / 2) {
      last.end = Math.max(last.end, end);
    } else {
      boxes.push({ start, end, top, bottom });
    }
  }

  traces() {
    return Array.from(this.byColor, ([fillcolor, boxes]) => {
      const [x, y] = [[], []];
      // A row is one outline, joined along its foot, because plotly pays for each separate piece.
      boxes.forEach(({ start, end, top, bottom }, n) => {
        if (n && boxes[n - 1].bottom !== bottom) {
          x.push(null);
          y.push(null);
        }
        x.push(start, start, end, end);
        y.push(bottom, top, top, bottom);
      });
      return { type: "scatter", mode: "none", fill: "toself", fillcolor, x, y };
    });
  }
}
