// Connects the charts, their controls and the tables. Names reach the page only as textContent.
"use strict";

const byId = (id) => document.getElementById(id);

function textElement(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

// Show the details beside the pointer; without an event, hide them.
function showTooltip(event, title, details) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !event;
  if (!event) return;
  const list = document.createElement("dl");
  for (const [term, value] of details) {
    if (value) list.append(textElement("dt", term), textElement("dd", value));
  }
  tooltip.replaceChildren(textElement("strong", title), list);
  const place = (at, size, room) => `${Math.max(0, at + size + 24 > room ? at - size - 14 : at + 14)}px`;
  tooltip.style.left = place(event.clientX, tooltip.offsetWidth, window.innerWidth);
  tooltip.style.top = place(event.clientY, tooltip.offsetHeight, window.innerHeight);
}

function showHighlightedJob(job) {
  const due = job && job.dueText ? `, due ${job.dueText}: ${job.late ? `late by ${job.lateText}` : "on time"}` : "";
  byId("job-note").textContent = job ? `Job ${job.name} ends ${job.endText}${due}.` : "";
  if (document.activeElement !== byId("find-job")) byId("find-job").value = job ? job.name : "";
}

function showLegend(colorBy) {
  for (const key of document.querySelectorAll(".key.by-lateness")) key.hidden = colorBy !== "lateness";
}

function connectControls(gantt) {
  const on = (id, type, action) => byId(id).addEventListener(type, (event) => action(event.target));
  const jobIndex = new Map(REPORT.jobs.name.map((name, job) => [name, job]));
  const offerJobs = (text) => {
    const matches = REPORT.jobs.name.filter((name) => name.toLowerCase().includes(text.toLowerCase()));
    byId("job-names").replaceChildren(...matches.slice(0, 50).map((name) => new Option("", name)));
  };
  offerJobs("");
  on("find-job", "input", ({ value }) => {
    offerJobs(value);
    if (jobIndex.has(value)) gantt.reveal(jobIndex.get(value));
    else if (gantt.highlighted !== null) gantt.highlight(null);
  });
  REPORT.workcenters.forEach((name, n) => byId("workcenter").append(new Option(shortened(name, 40), n)));
  on("workcenter", "change", ({ value }) => gantt.showWorkcenter(value === "" ? null : Number(value)));
  if (REPORT.families.length) byId("color-by").append(new Option("Colour by family", "family"));
  on("color-by", "change", ({ value }) => {
    gantt.colorBy = value;
    showLegend(value);
    gantt.draw();
  });
  on("drag-mode", "change", ({ value }) => {
    gantt.dragmode = value;
    gantt.draw();
  });
  on("zoom-in", "click", () => gantt.zoom(0.5));
  on("zoom-out", "click", () => gantt.zoom(2));
  on("zoom-all", "click", () => gantt.show(REPORT.time.range));
  gantt.element.on("plotly_doubleclick", () => gantt.show(REPORT.time.range));
  document.addEventListener("keydown", (event) => event.key === "Escape" && gantt.highlight(null));
  document.addEventListener("click", (event) => {
    const link = event.target.closest("button.job");
    if (!link) return;
    gantt.reveal(jobIndex.get(JSON.parse(link.dataset.job)));
    byId("schedule").scrollIntoView({ behavior: "smooth" });
  });
}

async function drawReport() {
  const prices = byId("price-chart");
  if (prices) await drawPrices(prices);
  if (byId("gantt")) {
    const gantt = new Gantt(byId("gantt"), (range) => prices && Plotly.update(prices, {}, { "xaxis.range": range.map(toAxis) }));
    await gantt.start();
    connectControls(gantt);
    prices?.on("plotly_relayout", () => {
      const range = prices.layout.xaxis.range.map(fromAxis);
      if (range[0] !== gantt.range[0] || range[1] !== gantt.range[1]) gantt.show(range);
    });
    prices?.on("plotly_doubleclick", () => gantt.show(REPORT.time.range));
  }
  if (byId("convergence-chart")) await drawConvergence(byId("convergence-chart"));
  document.body.dataset.drawn = "true";
}

drawReport();
