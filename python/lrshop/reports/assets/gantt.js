// A Gantt chart of any rows. A row has `operations`, and may have `setups` and a `calendar`.
"use strict";

const BAR_HALF_HEIGHT = 0.38;
const THIN_HALF_HEIGHT = 0.2;
const LABEL_SIZES = { across: 11, upright: 10 };
const MOST_LABELS = 1500;
const HOVER_REACH_PIXELS = 3;
const PAUSED = "40"; // How opaque a bar is while its work pauses.

// The order that all Gantt charts follow, or null.
let followed = null;

// The parts of a span, in x, that lie outside the pauses of its calendar.
function workingParts({ start, end, calendar }) {
  const [pauses, parts] = [CALENDARS[calendar], []];
  const [first, last] = [timeline.x(start), timeline.x(end)];
  let from = first;
  for (let n = countBefore(pauses, (pause) => pause.end > start); pauses[n]?.start < end; n++) {
    const [low, high] = [timeline.x(pauses[n].start), timeline.x(pauses[n].end)];
    // Reported work may begin or end while its machine is closed.
    if (low === high || low <= first || high >= last) continue;
    parts.push([from, low]);
    from = high;
  }
  return [...parts, [from, last]];
}

// Text on bars: across where it fits, or else upright.
class Labels {
  constructor(pixel, rowHeight) {
    Object.assign(this, { pixel, rowHeight, across: [], upright: [] });
  }

  // `names` are ever shorter ways to say the same.
  add(names, [start, end], row, color) {
    const [left, right] = [Math.max(start, timeline.range[0]), Math.min(end, timeline.range[1])];
    const [width, height] = [(right - left) / this.pixel, 2 * BAR_HALF_HEIGHT * this.rowHeight];
    if (width < 8 || this.rowHeight < 15 || this.across.length + this.upright.length > MOST_LABELS) return;
    for (const [way, room] of [["across", width - 4], ["upright", width >= LABEL_SIZES.upright ? height - 2 : 0]]) {
      const text = names().find((name) => textWidth(name, LABEL_SIZES[way]) <= room);
      if (text) return this[way].push({ x: (left + right) / 2, row, text: literal(text), color });
    }
  }

  traces() {
    // Names on only the first rows would look like a fault, so too many means none.
    if (this.across.length + this.upright.length > MOST_LABELS) return [];
    const columns = (way) => ({
      x: this[way].map(({ x }) => x),
      text: this[way].map(({ text }) => text),
      textfont: { color: this[way].map(({ color }) => color), size: LABEL_SIZES[way] },
    });
    const across = { type: "scatter", mode: "text", ...columns("across") };
    across.y = this.across.map(({ row }) => row + 1 / this.rowHeight); // Plotly sets text a pixel too high.
    // Only a bar's text can be turned, so each upright label gets a bar that cannot be seen.
    const upright = { type: "bar", ...columns("upright"), textangle: -90, textposition: "inside", insidetextanchor: "middle" };
    Object.assign(upright, { base: this.upright.map(({ row }) => row - 0.5), y: this.upright.map(() => 1), width: 10 * this.pixel });
    return [across, { ...upright, constraintext: "none", marker: { color: "#0000", line: { width: 0 } }, zorder: 1 }];
  }
}

// A subclass has `rows`, `colorOf(operation, row)` and `namesOf(operation)`.
class Gantt extends TimeChart {
  async start() {
    await super.start();
    let pressed = null;
    this.element.addEventListener("pointerdown", (event) => (pressed = event), true);
    // Plotly covers the page while the button is down, so the release does not reach the chart.
    window.addEventListener("pointerup", (event) => {
      if (pressed && Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY) < 4) {
        const place = this.locate(event);
        const job = (place && this.find(...place).operation?.job) ?? null;
        follow(job === followed ? null : job);
      }
      pressed = null;
    });
  }

  rowHeight() {
    return Math.min(40, Math.max(900 / this.rows.length, Math.min(22, 2400 / this.rows.length)));
  }

  marks() {
    return followed === null ? super.marks() : [...super.marks(), [JOBS[followed].due, "due", COLORS.late]];
  }

  traces() {
    const pixel = this.pixel();
    const [back, paused, bars, chosen] = [0, 1, 2, 3].map(() => new Shapes(pixel));
    const labels = new Labels(pixel, this.rowHeight());
    // One view's width to either side is drawn too, so that panning does not uncover a blank.
    const [from, to] = timeline.range;
    const [first, last] = [timeline.time(2 * from - to), timeline.time(2 * to - from)];
    const near = ({ start, end }) => end >= first && start <= last;
    const xs = ({ start, end }) => [timeline.x(start), timeline.x(end)];
    const paint = (shapes, color, item, row, half) => {
      const parts = workingParts(item);
      const [start, end] = xs(item);
      if (parts.length > 1) paused.add(color + PAUSED, start, end, row - half, row + half);
      const seam = end - start > 4 * pixel ? pixel : 0;
      for (const [low, high] of parts) shapes.add(color, low, high === end ? high - seam : high, row - half, row + half);
      return parts;
    };
    const faded = (color) => (followed === null ? color : COLORS.dimmed);
    this.rows.forEach((row, n) => {
      for (const [start, end] of (CALENDARS[row.calendar] ?? []).filter(near).map(xs)) {
        if (end - start >= pixel / 2) back.add(COLORS.downtime, start, end, n - 0.5, n + 0.5);
      }
      for (const setup of (row.setups ?? []).filter(near)) paint(bars, faded(COLORS.setup), setup, n, THIN_HALF_HEIGHT);
      for (const operation of row.operations) {
        const isFollowed = operation.job === followed;
        if (operation.blocked && near(operation.blocked)) {
          const color = isFollowed ? COLORS.blocked : faded(COLORS.blocked);
          bars.add(color, ...xs(operation.blocked), n - THIN_HALF_HEIGHT, n + THIN_HALF_HEIGHT);
        }
        if (!near(operation)) continue;
        const color = followed === null || isFollowed ? this.colorOf(operation, row) : COLORS.dimmed;
        const parts = paint(isFollowed ? chosen : bars, color, operation, n, BAR_HALF_HEIGHT);
        for (const part of parts) labels.add(() => this.namesOf(operation), part, n, color === COLORS.dimmed ? COLORS.text : "white");
      }
    });
    return [...[back, paused, bars, chosen].flatMap((shapes) => shapes.traces()), ...labels.traces()];
  }

  // The operation, setup, blocked time or pause at a place.
  find(row, x) {
    const within = (reach) => (span) => span && timeline.x(span.start) - reach <= x && x < timeline.x(span.end) + reach;
    for (const under of [within(0), within(HOVER_REACH_PIXELS * this.pixel())]) {
      const found = { operation: row.operations.find(under), setup: row.setups?.find(under) };
      found.blocker = row.operations.find(({ blocked }) => under(blocked));
      if (Object.values(found).some(Boolean)) return found;
    }
    return { pause: CALENDARS[row.calendar]?.find(within(0)) };
  }

  describe(row, x) {
    const { operation, setup, blocker, pause } = this.find(row, x);
    const span = (item) => [["Start", item.startText], ["End", item.endText]];
    if (operation) {
      const { job, was, needs, family, index, machineText = machineName(operation) } = operation;
      return [`Order ${JOBS[job].name}`, [
        ["Operation", operation.name], ["Machine", machineText], ...span(operation), ["Holds", needs],
        ["Was", was && `${was.machine ?? NO_MACHINE}, ${was.startText}`], ["Family", REPORT.families[family]],
        ["Order due", JOBS[job].dueText], ["Order late by", JOBS[job].lateText],
        ...REPORT.operationDetails.map(([header, texts]) => [header, texts[index]]),
      ]];
    }
    if (setup) return ["Setup", [["From", setup.from], ["To", setup.to], ...span(setup), ["Holds", setup.needs], ["Cost", setup.cost]]];
    if (blocker) {
      const waiting = `${JOBS[blocker.job].name}, after ${blocker.name}`;
      return ["Blocked", [["Machine", machineName(blocker)], ["By order", waiting], ...span(blocker.blocked)]];
    }
    return pause && ["Closed or down", span(pause)];
  }
}
