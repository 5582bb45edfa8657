// Connects the charts, their controls and the tables.
"use strict";

// A long plan opens on as much of its start as leaves the usual bar this wide.
const READABLE_BAR_PIXELS = 16;
const schedule = new Schedule(byId("gantt"));

function follow(index, { reveal = false } = {}) {
  if (index === followed && !reveal) return;
  followed = index;
  const job = JOBS[index];
  const due = job?.dueText ? `, due ${job.dueText}: ${job.late ? `late by ${job.lateText}` : "on time"}` : "";
  byId("job-note").textContent = job ? `Order ${job.name} ends ${job.endText}${due}.` : "";
  if (document.activeElement !== byId("find-job")) byId("find-job").value = job ? job.name : "";
  let range = timeline.range;
  if (reveal) {
    schedule.bringUp(job);
    const from = job.late ? Math.max(REPORT.time.range[0], Math.min(job.due ?? job.start, job.start)) : job.start;
    const [first, last] = [timeline.x(from), timeline.x(job.end)];
    if (first < last && (first < range[0] || last > range[1] || last - first < 60 * schedule.pixel())) {
      range = [first - (last - first) / 4, last + (last - first) / 4];
    }
  }
  timeline.show(range);
}

function openingRange() {
  const widths = OPERATIONS.map(({ start, end }) => timeline.x(end) - timeline.x(start)).filter((width) => width > 0);
  const usual = widths.sort((a, b) => a - b)[widths.length >> 1];
  const [first, last] = timeline.whole();
  const span = ((usual / READABLE_BAR_PIXELS) * (last - first)) / schedule.pixel();
  if (!(span < (last - first) / 2)) return [first, last];
  const next = OPERATIONS.reduce((soonest, { start }) => (start >= (REPORT.time.now ?? start) ? Math.min(soonest, start) : soonest), Infinity);
  const from = Math.max(first, Math.min(timeline.x(next) - span / 20, last - span));
  return [from, from + span];
}

// Make the controls show the state of the charts.
function showState() {
  const { byOrder, colorBy, page, workcenter } = schedule;
  byId("by-order").ariaPressed = byOrder;
  byId("by-machine").ariaPressed = !byOrder;
  byId("workcenter").value = workcenter ?? "";
  byId("color-by").value = colorBy;
  for (const [style, shown] of [["by-lateness", colorBy === "lateness"], ["by-order", byOrder], ["by-machine", !byOrder]]) {
    for (const key of document.querySelectorAll(`.key.${style}`)) key.hidden = !shown;
  }
  const count = byOrder ? schedule.orders.length : 0;
  byId("pager").hidden = count <= ORDERS_A_PAGE;
  byId("pager").firstElementChild.textContent =
    `Orders ${page * ORDERS_A_PAGE + 1} to ${Math.min(count, (page + 1) * ORDERS_A_PAGE)} of ${count}, the late ones first`;
  byId("page-back").disabled = page === 0;
  byId("page-on").disabled = (page + 1) * ORDERS_A_PAGE >= count;
  const [[first, last], [from, to]] = [timeline.whole(), timeline.range];
  byId("time-slider").hidden = to - from >= last - first;
  byId("time-slider").lastElementChild.value = (1000 * (from - first)) / (last - first - (to - from));
}

function connectControls() {
  const on = (id, type, action) => byId(id).addEventListener(type, (event) => action(event.target));
  const change = (settings) => {
    Object.assign(schedule, settings).layOut();
    showState();
    schedule.draw();
  };
  const jobIndex = new Map(REPORT.jobs.name.map((name, job) => [name, job]));
  const offerJobs = (text) => {
    const matches = REPORT.jobs.name.filter((name) => name.toLowerCase().includes(text.toLowerCase()));
    byId("job-names").replaceChildren(...matches.slice(0, 50).map((name) => new Option("", name)));
  };
  offerJobs("");
  on("find-job", "input", ({ value }) => {
    offerJobs(value);
    follow(jobIndex.get(value) ?? null, { reveal: jobIndex.has(value) });
  });
  REPORT.workcenters.forEach((name, n) => byId("workcenter").append(new Option(shortened(name, 40), n)));
  byId("workcenter").hidden = REPORT.workcenters.length < 2;
  byId("by-machine").parentElement.hidden = !MACHINES.length;
  if (REPORT.families.length) byId("color-by").append(new Option("Colour by family", "family"));
  on("workcenter", "change", ({ value }) => change({ workcenter: value === "" ? null : Number(value), page: 0 }));
  on("color-by", "change", ({ value }) => change({ colorBy: value }));
  on("by-machine", "click", () => change({ byOrder: false }));
  on("by-order", "click", () => {
    Object.assign(schedule, { byOrder: true, page: 0 });
    if (followed !== null) schedule.bringUp(JOBS[followed]);
    else timeline.range = timeline.whole(); // An order runs for much longer than an operation.
    schedule.layOut();
    timeline.show(timeline.range);
  });
  on("page-back", "click", () => change({ page: schedule.page - 1 }));
  on("page-on", "click", () => change({ page: schedule.page + 1 }));
  on("drag-mode", "change", ({ value }) => Object.assign(timeline, { dragmode: value }).show(timeline.range));
  on("hide-closed", "change", ({ checked }) => timeline.hideClosed(checked));
  on("zoom-in", "click", () => timeline.zoom(0.5));
  on("zoom-out", "click", () => timeline.zoom(2));
  on("zoom-all", "click", () => timeline.show(timeline.whole()));
  on("time-slider", "input", ({ value }) => {
    const [[first, last], span] = [timeline.whole(), timeline.range[1] - timeline.range[0]];
    const from = first + ((last - first - span) * value) / 1000;
    timeline.show([from, from + span]);
  });
  window.addEventListener("resize", () => timeline.show(timeline.range));
  for (const type of ["beforeprint", "afterprint"]) {
    window.addEventListener(type, () => {
      document.body.classList.toggle("printing", type === "beforeprint");
      timeline.show(timeline.range);
    });
  }
  document.addEventListener("keydown", (event) => event.key === "Escape" && follow(null));
  document.addEventListener("click", (event) => {
    const link = event.target.closest("button.job");
    if (!link) return;
    follow(jobIndex.get(JSON.parse(link.dataset.job)), { reveal: true });
    byId("schedule").scrollIntoView({ behavior: "smooth" });
  });
}

async function drawReport() {
  connectOrders();
  connectDispatch();
  connectControls();
  if (!schedule.byOrder) timeline.range = openingRange();
  timeline.onChange = showState;
  showState();
  await schedule.start();
  for (const [id, Chart] of [["moves-chart", BeforeAndAfter], ["resource-chart", ResourceChart], ["price-chart", PriceChart]]) {
    if (byId(id)) await new Chart(byId(id)).start();
  }
  if (byId("convergence-chart")) await drawConvergence(byId("convergence-chart"));
  document.body.dataset.drawn = "true";
}

drawReport();
