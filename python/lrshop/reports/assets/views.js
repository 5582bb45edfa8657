// The Gantt charts of the page: by machine, by order, and before and after rescheduling.
"use strict";

const ORDERS_A_PAGE = 40;

// Rows for operations that may overlap: each goes on the first row that is free. Only the first row has the name.
function lanes(operations, row) {
  const rows = [];
  for (const operation of [...operations].sort((a, b) => a.start - b.start)) {
    let lane = rows.find((each) => each.freeAt <= operation.start);
    if (!lane) rows.push((lane = { ...row, name: rows.length ? "" : row.name, operations: [] }));
    lane.operations.push(operation);
    lane.freeAt = (operation.blocked ?? operation).end;
  }
  return rows;
}

// What all orders' names begin with tells nothing, so a narrow bar says "1041" or "…41" for "SO-1041".
const SHARED_START = REPORT.jobs.name.reduce((shared, name) => {
  while (!name.startsWith(shared)) shared = Array.from(shared).slice(0, -1).join("");
  return shared;
});

function orderNames({ name }) {
  const word = SHARED_START.replace(/\d+$/, "").length;
  const tails = [name.slice(word), name.length > SHARED_START.length ? `…${name.slice(SHARED_START.length)}` : ""];
  return [name, ...tails, /^\D+(\d+)$/.exec(name)?.[1]].filter(Boolean).map((text) => shortened(text));
}

class Schedule extends Gantt {
  constructor(target) {
    super(target);
    this.byOrder = !MACHINES.length;
    this.workcenter = null;
    this.page = 0;
    this.colorBy = JOBS.some(({ due }) => due !== null) ? "lateness" : "job";
    this.layOut();
  }

  layOut() {
    const machines = MACHINES.filter(({ workcenter }) => this.workcenter === null || workcenter === this.workcenter);
    if (this.byOrder) {
      const shown = new Set(machines.map(({ index }) => index));
      this.orders = JOBS.filter((job) => this.workcenter === null || job.operations.some(({ machine }) => shown.has(machine)));
      this.orders.sort((a, b) => b.late - a.late || a.end - b.end);
      const onPage = this.orders.slice(this.page * ORDERS_A_PAGE, (this.page + 1) * ORDERS_A_PAGE);
      this.rows = onPage.flatMap((job) => lanes(job.operations, { name: job.name, group: job.index, job }));
    } else {
      this.rows = machines.map((machine) => ({ ...machine, group: machine.workcenter }));
      if (this.workcenter === null) this.rows.push(...lanes(WITHOUT_MACHINE, { name: NO_MACHINE }));
    }
  }

  // Turn to the order's page, and lift a filter that hides it.
  bringUp(job) {
    if (this.workcenter !== null && !job.operations.some(({ machine }) => MACHINES[machine]?.workcenter === this.workcenter)) {
      this.workcenter = null;
    }
    this.layOut();
    if (this.byOrder) this.page = Math.floor(this.orders.indexOf(job) / ORDERS_A_PAGE);
    this.layOut();
  }

  rowHeight() {
    return Math.min(super.rowHeight(), this.byOrder ? 30 : Infinity);
  }

  colorOf({ job, family }) {
    const pick = (index) => COLORS.categories[index % COLORS.categories.length];
    if (this.colorBy === "job") return pick(job);
    if (this.colorBy === "family") return family === null ? COLORS.muted : pick(family);
    return JOBS[job].late ? COLORS.late : COLORS.on_time;
  }

  namesOf(operation) {
    const name = shortened(operation.name);
    if (!this.byOrder && JOBS.length > 1) return orderNames(JOBS[operation.job]);
    const machine = operation.machine === null || !this.byOrder ? "" : shortened(machineName(operation));
    return machine ? [`${name} · ${machine}`, ...(/^(op)?\s*\d+$/i.test(name) ? [machine, name] : [name])] : [name];
  }

  traces() {
    if (!this.byOrder) return super.traces();
    // A line through each order shows its waits, and a pointer its due date.
    const firsts = this.rows.flatMap(({ name, job }, row) => (name ? [{ job, row }] : []));
    const waits = { type: "scatter", mode: "lines", line: { color: COLORS.dimmed, width: 1.5 } };
    waits.x = firsts.flatMap(({ job }) => [timeline.x(job.start), timeline.x(job.end), null]);
    waits.y = firsts.flatMap(({ row }) => [row, row, null]);
    const due = firsts.filter(({ job }) => job.due !== null);
    const marker = { symbol: "triangle-down", size: 12, color: COLORS.text, line: { color: "white", width: 1 } };
    const dues = { type: "scatter", mode: "markers", marker, x: due.map(({ job }) => timeline.x(job.due)), y: due.map(({ row }) => row - 0.3) };
    return [waits, ...super.traces(), dues];
  }
}

// Two rows for each machine on which something changed: as it was, and as it is.
class BeforeAndAfter extends Gantt {
  constructor(target) {
    super(target);
    const machines = new Map(MACHINES.map(({ name, calendar }) => [name, { calendar, before: [], after: [] }]));
    const of = (name) => machines.get(name) ?? machines.set(name, { before: [], after: [] }).get(name);
    for (const operation of OPERATIONS) {
      const { was, job } = operation;
      const here = of(MACHINES[operation.machine]?.name ?? null);
      here.after.push(operation);
      here.changed ||= Boolean(was || JOBS[job].added);
      if (was) {
        const there = of(was.machine);
        const { start, end, startText, endText } = was;
        const place = { start, end, startText, endText, calendar: there.calendar ?? operation.calendar, machineText: was.machine ?? NO_MACHINE };
        there.before.push({ ...operation, ...place, was: null, blocked: null, gone: true });
        there.changed = true;
      } else if (!JOBS[job].added) {
        here.before.push(operation);
      }
    }
    const rowsFor = (operations, row) => (operations.length ? lanes(operations, row) : [{ ...row, operations }]);
    this.rows = Array.from(machines).flatMap(([name, { calendar, before, after, changed }], group) => {
      const first = { name: `${shortened(name ?? NO_MACHINE, LABEL_LENGTH - 8)}, before`, calendar, group };
      return changed ? [...rowsFor(before, first), ...rowsFor(after, { name: "after", calendar, group })] : [];
    });
  }

  rowHeight() {
    return Math.min(super.rowHeight(), 34);
  }

  colorOf({ gone, was, job }) {
    return gone ? COLORS.muted : was ? COLORS.on_time : JOBS[job].added ? COLORS.bound : COLORS.dimmed;
  }

  namesOf({ job }) {
    return orderNames(JOBS[job]);
  }
}
