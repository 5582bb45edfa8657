// What the charts share: the report's data, the time axis, and plotly settings.
"use strict";

const REPORT = JSON.parse(document.getElementById("report-data").textContent);
const COLORS = REPORT.colors;
const FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: COLORS.text };
const DATED = REPORT.time.dated;

// Tables travel as columns, which halves the file.
function rowsOf(columns) {
  const keys = Object.keys(columns);
  return columns[keys[0]].map((_, n) => Object.fromEntries(keys.map((key) => [key, columns[key][n]])));
}

// Plotly reads tags such as <a> and <b> in every label.
function literal(name) {
  return name.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
}

function shortened(name, length) {
  const letters = Array.from(name);
  return letters.length > length ? letters.slice(0, length - 1).join("") + "…" : name;
}

// Dates are milliseconds on the shop's wall clock. Plotly would shift a number to the reader's time zone, but not text.
function toAxis(time) {
  return DATED ? new Date(time).toISOString().slice(0, -1) : time;
}

function fromAxis(value) {
  if (!DATED) return Number(value);
  const [day, clock = ""] = String(value).split(/[ T]/);
  const [hours = 0, minutes = 0, seconds = 0] = clock.split(":").map(Number);
  return Date.parse(day) + ((hours * 60 + minutes) * 60 + seconds) * 1000;
}

// Formats by the milliseconds between ticks. A planner thinks in weekdays.
const DATE_TICKS = [
  { dtickrange: [null, 999], value: "%H:%M:%S.%L\n%a %-d %b %Y" },
  { dtickrange: [1000, 59_999], value: "%H:%M:%S\n%a %-d %b %Y" },
  { dtickrange: [60_000, 86_399_999], value: "%H:%M\n%a %-d %b" },
  { dtickrange: [86_400_000, "M1"], value: "%a %-d %b\n%Y" },
];

function timeAxis(range) {
  return {
    type: DATED ? "date" : "linear",
    range: range.map(toAxis),
    ticks: "",
    gridcolor: COLORS.grid,
    zeroline: false,
    exponentformat: "none",
    separatethousands: true,
    tickformatstops: DATED ? DATE_TICKS : [],
  };
}

const LABEL_LENGTH = 24;

// An axis of named rows, first on top. Names are labels of numbered rows, so that "007" or "2027-01" stays a name.
function rowAxis(names, every = 1) {
  const rows = names.map((_, row) => row).filter((row) => row % every === 0);
  return {
    type: "linear",
    range: [names.length - 0.5, -0.5],
    tickvals: rows,
    ticktext: rows.map((row) => literal(shortened(names[row], LABEL_LENGTH))),
    ticks: "",
    ticklabelstandoff: 6,
    ticklabeloverflow: "allow", // Saves measuring every label at every zoom.
    showgrid: false,
    zeroline: false,
  };
}

const textRuler = document.createElement("canvas").getContext("2d");

function textWidth(text, size) {
  textRuler.font = `${size}px ${FONT.family}`;
  return textRuler.measureText(text).width;
}

// One margin for the Gantt chart and the heat map, so that their time axes line up.
const MARGIN_LEFT =
  18 +
  [...REPORT.machines.name, ...REPORT.workcenters].reduce(
    (widest, name) => Math.max(widest, textWidth(shortened(name, LABEL_LENGTH), FONT.size)),
    20,
  );
const MARGIN_RIGHT = 16;

function plot(element, traces, layout) {
  const base = {
    font: FONT,
    paper_bgcolor: "white",
    plot_bgcolor: "white",
    showlegend: false,
    hoverlabel: { bgcolor: "white", bordercolor: COLORS.downtime, font: FONT },
  };
  // The page has controls of its own, and plotly's may include one that uploads the chart.
  const config = { responsive: true, displayModeBar: false, showTips: false, typesetMath: false, doubleClick: false };
  return Plotly.react(element, traces, { ...base, ...layout }, config);
}
