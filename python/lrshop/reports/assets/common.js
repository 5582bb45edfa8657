// What the charts and lists share: the report's data, joined up, and helpers for text.
"use strict";

const byId = (id) => document.getElementById(id);
const REPORT = JSON.parse(byId("report-data").textContent);
const COLORS = REPORT.colors;
const FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: COLORS.text };
const NO_MACHINE = "No machine";
const LABEL_LENGTH = 24;

// Tables travel as columns, which halves the file.
function rowsOf(columns) {
  const keys = Object.keys(columns);
  return columns[keys[0]].map((_, index) => {
    const row = { index };
    for (const key of keys) row[key] = columns[key][index];
    return row;
  });
}

const CALENDARS = REPORT.calendars.map(rowsOf);
const JOBS = rowsOf(REPORT.jobs).map((job) => ({ ...job, operations: [] }));
const MACHINES = rowsOf(REPORT.machines).map((machine) => ({ ...machine, operations: [], setups: [] }));
const OPERATIONS = rowsOf(REPORT.operations);
const WITHOUT_MACHINE = OPERATIONS.filter((operation) => operation.machine === null);
for (const operation of OPERATIONS) {
  JOBS[operation.job].operations.push(operation);
  MACHINES[operation.machine]?.operations.push(operation);
}
for (const setup of rowsOf(REPORT.setups)) {
  MACHINES[setup.machine].setups.push(setup);
  if (setup.operation !== null) OPERATIONS[setup.operation].setup = setup;
}
for (const span of rowsOf(REPORT.blocked)) OPERATIONS[span.operation].blocked = span;
for (const move of rowsOf(REPORT.moves)) OPERATIONS[move.operation].was = move;
for (const job of REPORT.added) JOBS[job].added = true;

const machineName = (operation) => MACHINES[operation.machine]?.name ?? NO_MACHINE;

// Names reach the page only as text nodes.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat()) made.append(child);
  return made;
}

// Plotly reads tags such as <a> and <b> in every label.
function literal(name) {
  return name.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
}

function shortened(name, length = LABEL_LENGTH) {
  const letters = Array.from(name);
  return letters.length > length ? letters.slice(0, length - 1).join("") + "…" : name;
}

const textRuler = document.createElement("canvas").getContext("2d");

function textWidth(text, size) {
  textRuler.font = `${size}px ${FONT.family}`;
  return textRuler.measureText(text).width;
}

// The number of items, in a sorted list, that come before the first one that passes the test.
function countBefore(items, test) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (test(items[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

// Show the details beside the pointer; without a title, hide them.
function showTooltip(event, title, details) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !title;
  if (!title) return;
  const pairs = details.filter(([, value]) => value).flatMap(([term, value]) => [element("dt", {}, term), element("dd", {}, value)]);
  tooltip.replaceChildren(element("strong", {}, title), element("dl", {}, pairs));
  const place = (at, size, room) => `${Math.max(0, at + size + 24 > room ? at - size - 14 : at + 14)}px`;
  tooltip.style.left = place(event.clientX, tooltip.offsetWidth, window.innerWidth);
  tooltip.style.top = place(event.clientY, tooltip.offsetHeight, window.innerHeight);
}

function plot(target, traces, layout) {
  const base = { font: FONT, paper_bgcolor: "white", plot_bgcolor: "white", showlegend: false };
  // The page has controls of its own, and plotly's may include one that uploads the chart.
  const config = { responsive: true, displayModeBar: false, showTips: false, typesetMath: false, doubleClick: false };
  return Plotly.react(target, traces, { ...base, ...layout }, config);
}
